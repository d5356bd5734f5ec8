"""Numbers at risk, the Kaplan–Meier estimator, and the one rule for tied times."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints

TIE_TOLERANCE = 1e-8


def merge_near_ties(times: Floats) -> Floats:
    """Give times that differ only by rounding their smallest value. Done once, at input."""
    in_order = bool((times[:-1] <= times[1:]).all())
    ordered = times if in_order else np.sort(times)
    gaps = np.diff(ordered)
    close = gaps <= TIE_TOLERANCE * np.abs(ordered[1:])
    if not (close & (gaps > 0)).any():
        return times
    # Only times that are close to the one before can move: each to the start of its run.
    later = np.flatnonzero(close) + 1
    starts = np.maximum.accumulate(np.where(np.diff(later, prepend=-1) > 1, later - 1, 0))
    rows = later if in_order else np.argsort(times)[later]
    merged = times.copy()
    merged[rows] = ordered[starts]
    return merged


def snap_to_times(asked: Floats, ordered: Floats) -> Floats:
    """Apply the tie rule to times named in a request: each becomes the time in the data that it equals."""
    if len(ordered) == 0:
        return asked
    slack = TIE_TOLERANCE * np.abs(asked)
    nearest = ordered[np.minimum(np.searchsorted(ordered, asked - slack), len(ordered) - 1)]
    return np.where(np.abs(nearest - asked) <= slack, nearest, asked)


@dataclass(frozen=True)
class LifeTable:
    """One entry for each distinct failure time, in order."""

    times: Floats
    at_risk: Ints
    """The number at risk, Y(t). A subject censored at t is at risk at t."""
    failures: Ints
    survival: Floats
    """The Kaplan–Meier S(t)."""

    @property
    def survival_before(self) -> Floats:
        """The Kaplan–Meier estimate just before each time, S(t-)."""
        return np.concatenate(([1.0], self.survival))[:-1]


def life_table(time: Floats, failed: Bools) -> LifeTable:
    times, failures = np.unique(time[failed], return_counts=True)
    at_risk = len(time) - np.searchsorted(np.sort(time), times, side="left")
    return LifeTable(times, at_risk, failures, np.cumprod(1 - failures / at_risk, dtype=np.float64))
