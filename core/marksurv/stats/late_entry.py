"""Whether follow-up begins with so few at risk that the early hazard goes unseen."""

import numpy as np

from marksurv.stats.arrays import Bools, Floats

FEW_AT_RISK, ENOUGH_AT_RISK = 10, 20


def starts_sparsely(entries: Floats, exits: Floats, failed: Bools, origin: float) -> bool:
    """For one group, whose curves begin at `origin`. The time that counts is before its risk set is at its largest.

    A failure while few are at risk moves a curve for good. Without one the curve misses that period's hazard, and its
    standard error does not show it. That matters once the hazard, taken at the group's overall rate, is half the
    standard error of the cumulative hazard up to the median failure.
    """
    times = np.unique(np.append(entries, exits))
    ordered = np.sort(entries), np.sort(exits)

    def at_risk(when: Floats) -> Floats:
        return 1.0 * (ordered[0].searchsorted(when) - ordered[1].searchsorted(when))

    counts, failures = at_risk(times), np.sort(exits[failed])
    peak, at_failures = times[counts.argmax()], at_risk(failures)
    if ((at_failures < min(FEW_AT_RISK, counts.max())) & (failures < peak)).any():
        return True
    sparse = np.diff(times, prepend=origin) @ ((counts < min(FEW_AT_RISK, counts.max())) & (times < peak))
    variance = np.sum(at_failures[: (len(failures) + 1) // 2] ** -2)
    return bool(len(failures) and sparse * len(failures) / np.sum(exits - entries) > np.sqrt(variance) / 2)


def well_filled_from(entries: Floats, exits: Floats) -> float:
    """The first time after which enough are at risk, or else the most that ever are."""
    entries = np.sort(entries)
    counts = np.arange(1, len(entries) + 1) - np.sort(exits).searchsorted(entries, side="right")
    return float(entries[np.argmax(counts >= min(ENOUGH_AT_RISK, counts.max()))])
