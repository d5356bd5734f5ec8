"""The Kaplan–Meier curve with late entry and weights; its variance, its quantiles and its area."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, SameRows

_SAME_LEVEL = 1.5e-8
"""As in R: a curve that is so near a quantile's level is at it."""


@dataclass(frozen=True)
class Rows(SameRows):
    """Each is at risk over (start, stop]. They are in order of stop."""

    start: Floats
    stop: Floats
    failed: Bools
    weight: Floats
    unit: Ints | None
    """Each row's independent unit, such as its cluster, if the variance is to be robust."""

    @cached_property
    def _entries(self) -> Floats:
        return np.sort(self.start)

    def at_risk(self, times: Floats) -> Ints:
        """Unweighted. One who is censored at a time is at risk then."""
        return self._entries.searchsorted(times) - self.stop.searchsorted(times)

    def reversed(self) -> "Rows":
        """With censoring as the event, for the length of follow-up (Schemper and Smith, 1996)."""
        return replace(self, failed=~self.failed, unit=None)


class SurvivalCurve:
    """Arrays have an entry for the start, before any failure, and then one for each of `times`."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        ends = rows.stop[rows.failed]
        self.times = ends[np.diff(ends, prepend=-np.inf) > 0]
        self._entered, self._left = self.steps_at(rows.start), self.steps_at(rows.stop)
        """A row is at risk at the steps after the first, and up to the second."""
        size = len(self.times) + 1
        self._failures = np.bincount(self._left, rows.weight * rows.failed, size)
        change = np.bincount(self._left, rows.weight, size) - np.bincount(self._entered, rows.weight, size)
        self._at_risk = np.append(1, np.cumsum(change[:0:-1])[::-1])
        survivors = self._at_risk - self._failures
        survivors[1:][rows.at_risk(self.times) == np.bincount(self._left[rows.failed], minlength=size)[1:]] = 0
        self.estimate: Floats = np.cumprod(survivors / self._at_risk)
        self._per_survivor = np.divide(1, survivors, out=np.zeros(size), where=survivors > 0)
        self._increments = self._failures / self._at_risk * self._per_survivor
        """Those of Greenwood's sum."""

    def steps_at(self, times: Floats) -> Ints:
        return self.times.searchsorted(times, side="right")

    @cached_property
    def standard_error(self) -> Floats:
        """Greenwood's; or with units, the infinitesimal jackknife's, as in R's survfit."""
        of_log = np.cumsum(self._increments) if self.rows.unit is None else self._sum_of_squared_influences()
        return self.estimate * np.sqrt(np.maximum(of_log, 0))

    def _sum_of_squared_influences(self) -> Floats:
        """On log S, at every step at once.

        A unit's influence is A + W H, where H is Greenwood's sum, W is the unit's weight at risk, and A changes only as
        its rows enter and leave. So the sum of squares needs only the running sums of A², A W and W².
        """
        rows, sums = self.rows, np.cumsum(self._increments)
        assert rows.unit is not None
        seen = self._left > self._entered
        weight, entered, left = rows.weight[seen], self._entered[seen], self._left[seen]
        step, unit = np.append(entered, left), np.tile(rows.unit[seen], 2)
        order = np.argsort(unit * len(sums) + step)
        fixed = np.append(-weight * sums[entered], weight * (sums[left] - rows.failed[seen] * self._per_survivor[left]))
        changes = np.array([fixed, np.append(weight, -weight)])[:, order]
        after = np.cumsum(changes, axis=1)
        firsts = np.maximum.accumulate(np.arange(len(order)) * (np.diff(unit[order], prepend=-1) != 0))
        after -= (after - changes)[:, firsts]
        (a, w), (earlier_a, earlier_w) = after, after - changes
        gains = a**2 - earlier_a**2, 2 * (a * w - earlier_a * earlier_w), w**2 - earlier_w**2
        constant, linear, square = (np.cumsum(np.bincount(step[order], gain, len(sums))) for gain in gains)
        return np.asarray((constant + sums * (linear + sums * square)) * (sums > 0))

    def area(self, tau: float) -> tuple[float, float, Floats | None]:
        """The restricted mean up to tau; its variance; and with units, each row's influence on it."""
        parts = self.estimate * np.diff(np.minimum(np.concatenate(([0], self.times, [tau])), tau))
        remaining, rows = np.cumsum(parts[::-1])[::-1], self.rows
        if rows.unit is None:
            return float(remaining[0]), float(remaining**2 @ self._increments), None
        expected = np.cumsum(remaining * self._increments)
        own = rows.failed * (remaining * self._per_survivor)[self._left]
        influence = rows.weight * (expected[self._left] - expected[self._entered] - own)
        return float(remaining[0]), float(np.sum(np.bincount(rows.unit, influence) ** 2)), influence

    def times_of(self, values: Floats, levels: Floats) -> Floats:
        """When the curve, or one of its limits, first falls to one minus each level. NaN if it never does.

        Where it stays at just that height for a while, it is the middle of that while, as in R.
        """
        fallen, times = 1 - np.minimum.accumulate(values[1:]), np.append(self.times, np.nan)
        reaches, passes = (times[fallen.searchsorted(levels + slack)] for slack in (-_SAME_LEVEL, _SAME_LEVEL))
        return np.asarray((reaches + np.where(np.isnan(passes), self.rows.stop[-1], passes)) / 2)
