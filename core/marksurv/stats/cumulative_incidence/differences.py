"""The difference of two groups' curves, the Kolmogorov–Smirnov statistic Q, and the band that goes with it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel, raised
from marksurv.stats.cumulative_incidence.bands import FEWEST_AT_RISK, Band, Window, in_force
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.pooled import PooledPair
from marksurv.stats.cumulative_incidence.samples import step_at
from marksurv.stats.monte_carlo import ROUNDING

Weight = Literal["unit", "at_risk", "standardized"]

FEWEST_FAILURES = 5
"""In each group, before a difference is divided by its standard error."""


@dataclass(frozen=True)
class PairAtTimes:
    """Two groups' estimates, which are NaN past their follow-up, with their variances and their covariance."""

    first: Floats
    second: Floats
    first_variance: Floats
    second_variance: Floats
    covariance: Floats | float

    def difference(self) -> tuple[Floats, Floats]:
        """And its standard error."""
        variance = self.first_variance + self.second_variance - 2 * self.covariance
        return self.first - self.second, np.sqrt(np.maximum(variance, 0))

    def log_ratio(self) -> tuple[Floats, Floats]:
        """And its variance. Both are NaN if either estimate is 0."""
        ours, theirs = (np.where(estimate > 0, estimate, np.nan) for estimate in (self.first, self.second))
        variance = self.first_variance / ours**2 + self.second_variance / theirs**2
        return np.log(ours / theirs), np.maximum(variance - 2 * self.covariance / (ours * theirs), 0)


@dataclass(frozen=True)
class Difference:
    """The first group's curve less the second's, up to the earlier of their last times."""

    first: Incidence
    second: Incidence
    times: Floats
    first_steps: Ints
    second_steps: Ints

    @classmethod
    def of(cls, first: Incidence, second: Incidence) -> "Difference":
        end = min(first.group.last_time, second.group.last_time)
        return cls(first, second, *_merge(first.times, second.times, end))

    def curve(self, rule: int) -> Curve:
        first, second = self.first.curve(rule), self.second.curve(rule)
        variance = first.variance[self.first_steps] + second.variance[self.second_steps]
        variance -= 2 * self.first.covariance(self.second, self.first_steps, self.second_steps)
        return Curve(
            self.times,
            first.estimate[self.first_steps] - second.estimate[self.second_steps],
            np.maximum(variance, 0),
            min(first.last_time, second.last_time),
        )

    def at(self, times: Floats, rule: int) -> "PairAtTimes":
        """Unlike `curve`, it goes on past the end of a group in which everyone has failed."""
        (first, first_se), (second, second_se) = (each.curve(rule).at(times) for each in (self.first, self.second))
        steps = step_at(self.first.times, times), step_at(self.second.times, times)
        return PairAtTimes(first, second, first_se**2, second_se**2, self.first.covariance(self.second, *steps))

    def band(self, curve: Curve, weight: Weight, window: Window, pooled: PooledPair | None = None) -> Band:
        """Its `weight` is the paper's K(t), so it leaves out zero somewhere just when the test rejects.

        A `pooled` pair is standardised by what the null expects, so that its weights do not follow its luck.
        """
        start, end = max(window[0], 0.0), min(window[1], curve.last_time)
        groups = self.first.group, self.second.group
        if weight == "standardized":
            events = np.minimum(
                self.first.events_so_far[self.first_steps], self.second.events_so_far[self.second_steps]
            )
            if pooled:
                curve, events = pooled.with_null_variance(curve), pooled.fewest_expected
            start = max(start, float(self.times[events >= FEWEST_FAILURES].min(initial=np.inf)))
            end = min(end, *(float(g.exits[-FEWEST_AT_RISK:][0]) for g in groups))
            end = min(end, float(np.nextafter(self.times[1:][curve.variance[1:] == 0].min(initial=np.inf), -np.inf)))
        values, inside = np.zeros(len(self.times)), in_force(self.times, start, end)
        if weight == "unit":
            values[inside] = 1
        elif weight == "standardized":
            values[inside] = curve.variance[inside] ** -0.5
        else:
            at_start = sum(1 / len(group.exits) for group in groups)
            values[inside] = at_start / sum(1 / np.maximum(group.at_risk_at(self.times[inside]), 1) for group in groups)
        return Band(curve, start, end, values, "linear")

    def suprema(self, band: Band, first_paths: Floats, second_paths: Floats) -> Floats:
        """Draws of sup K(t) |D(t)|, from the two groups' draws of W-hat."""
        return _suprema(first_paths, second_paths, self.first_steps, self.second_steps, band.weight)


def kolmogorov_smirnov(band: Band) -> float:
    """Q, or NaN if neither group has a failure from the cause by the end of the range."""
    if not band.weight[1:].any():
        return np.nan
    return float(np.max(band.weight * np.abs(band.curve.estimate)))


def critical_values_in_step(band: Band, own: float, pooled: float) -> tuple[float, float]:
    """For the lower and upper limits, such that the band leaves out zero just when a pooled test rejects.

    `own` is from the groups' own failures, and suits a difference near the estimate; `pooled` suits one near zero.
    Both sides take the larger, except that the side towards zero stops just short of it if the test rejects.
    """
    gaps = band.weight * band.curve.estimate
    widest, away = float(gaps[np.abs(gaps).argmax()]), max(own, pooled)
    towards = min(away, abs(widest) * (1 - ROUNDING)) if abs(widest) * (1 - ROUNDING) > pooled else away
    return (towards, away) if widest > 0 else (away, towards)


@kernel
def _merge(first: Floats, second: Floats, end: float) -> tuple[Floats, Ints, Ints]:
    """The times up to `end` at which either curve steps, and the step of each that is then in force."""
    most = len(first) + len(second)
    times, first_steps, second_steps = np.empty(most), np.empty(most, np.int64), np.empty(most, np.int64)
    i, j, count, time = 0, 0, 0, -np.inf
    while time <= end:
        times[count], first_steps[count], second_steps[count] = time, i, j
        count += 1
        next_first = first[i + 1] if i + 1 < len(first) else np.inf
        next_second = second[j + 1] if j + 1 < len(second) else np.inf
        time = min(next_first, next_second)
        i += next_first == time
        j += next_second == time
    return times[:count], first_steps[:count], second_steps[:count]


@kernel
def _suprema(first: Floats, second: Floats, first_steps: Ints, second_steps: Ints, weight: Floats) -> Floats:
    suprema = np.zeros(first.shape[1])
    for step in range(len(weight)):
        i, j, factor = first_steps[step], second_steps[step], weight[step]
        for draw in range(len(suprema)):
            suprema[draw] = raised(factor * abs(first[i, draw] - second[j, draw]), suprema[draw])
    return suprema
