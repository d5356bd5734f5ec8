"""The test of Pepe and Mori (1993): the weighted area between two groups' curves.

The weight is K(t) = n C1 C2 / (n1 C1 + n2 C2), up to a constant, where C is a group's Kaplan–Meier estimate of
being uncensored. It fades as either group's follow-up runs out.
"""

import math
from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cumulative_incidence.bands import Window
from marksurv.stats.cumulative_incidence.curves import Counts, Incidence
from marksurv.stats.cumulative_incidence.influence import MULTINOMIAL, Amounts, terms
from marksurv.stats.cumulative_incidence.pooled import PooledPair
from marksurv.stats.cumulative_incidence.samples import Group, step_at


@dataclass(frozen=True)
class PepeMori:
    """The integral of K from each of a group's steps onward. It serves every cause."""

    first_areas: Floats
    second_areas: Floats

    @classmethod
    def of(cls, first: Group, second: Group, window: Window, steps: Floats | None = None) -> "PepeMori":
        """With `steps`, which hold all the groups' failure times while both are followed, it is from each of those."""
        start, end = max(window[0], 0.0), min(window[1], first.last_time, second.last_time)
        a, b = (
            (group.exits, group.times, group.survival)
            if steps is None
            else (group.exits, steps, group.survival[step_at(group.times, steps)])
            for group in (first, second)
        )
        return cls(*_areas_onward(*a, *b, start, end)) if start < end else cls(np.zeros(len(a[1])), np.zeros(len(b[1])))

    def _moments(self, first: Counts, second: Counts) -> tuple[float, float, float]:
        """Each group's area, and the standard error of their difference."""
        first_area, first_variance = _area_under(MULTINOMIAL, *first, self.first_areas)
        second_area, second_variance = _area_under(MULTINOMIAL, *second, self.second_areas)
        return first_area, second_area, math.sqrt(first_variance + second_variance)

    def z_value(self, first: Incidence, second: Incidence, error: float | None = None) -> float:
        """Positive if the first curve is the higher; NaN if the area has no variance.

        By default the standard error comes from each group's own failures.
        """
        first_area, second_area, own_error = self._moments(first.counts, second.counts)
        error = own_error if error is None else error
        return (first_area - second_area) / error if error > 1e-10 * (first_area + second_area) else np.nan

    @classmethod
    def pooled_error(cls, first: Group, second: Group, window: Window, pooled: PooledPair) -> float:
        """The standard error under the null."""
        return cls.of(first, second, window, pooled.times)._moments(*pooled.counts)[2]


@kernel
def _areas_onward(
    exits_a: Floats,
    times_a: Floats,
    survival_a: Floats,
    exits_b: Floats,
    times_b: Floats,
    survival_b: Floats,
    start: float,
    end: float,
) -> tuple[Floats, Floats]:
    """Walk back through both groups' exits. Just after t, n C(t) is the number still at risk over S(t)."""
    areas_a, areas_b = np.zeros(len(times_a)), np.zeros(len(times_b))
    i, j, step_a, step_b = len(exits_a) - 1, len(exits_b) - 1, len(times_a) - 1, len(times_b) - 1
    area, later = 0.0, end
    while i >= 0 or j >= 0:
        exit_a, exit_b = exits_a[i] if i >= 0 else -1.0, exits_b[j] if j >= 0 else -1.0
        time = max(exit_a, exit_b)
        step_a -= times_a[step_a] > time
        step_b -= times_b[step_b] > time
        earlier = max(time, start)
        if earlier < later:
            inverse = survival_a[step_a] / (len(exits_a) - 1 - i) + survival_b[step_b] / (len(exits_b) - 1 - j)
            area += (later - earlier) / (end - start) / inverse
            later = earlier
        areas_a[step_a], areas_b[step_b] = area, area
        i -= exit_a == time
        j -= exit_b == time
    return areas_a, areas_b


@kernel
def _area_under(
    rule: int, at_risk: Ints, failures: Amounts, own: Amounts, survival: Floats, onward: Floats
) -> tuple[float, float]:
    """The integral of K F, and the variance of the same integral of W-hat."""
    area = variance = 0.0
    for step in range(len(own) - 1, 0, -1):
        mine, others, hazard = terms(rule, at_risk[step], failures[step], own[step], survival[step - 1])
        variance += own[step] * (mine * onward[step] - hazard * area) ** 2
        variance += (failures[step] - own[step]) * (others * onward[step] - hazard * area) ** 2
        area += survival[step - 1] * own[step] / at_risk[step] * onward[step]
    return area, variance
