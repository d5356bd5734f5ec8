"""Draws of W-hat (section 2) for one group, and their suprema.

Failures with one time and one cause share a *cell*, whose multiplier is drawn as the sum of theirs. So row order
cannot matter, and tied data is quick. Draws run along the inner axis, which the compiler vectorises.
"""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel
from marksurv.stats.cumulative_incidence.bands import BAND_RULES, Band, BandMethod
from marksurv.stats.cumulative_incidence.curves import Incidence
from marksurv.stats.cumulative_incidence.influence import terms
from marksurv.stats.cumulative_incidence.samples import Group


@dataclass(frozen=True)
class Cells:
    """In order of time, and then of cause."""

    step: Ints
    cause: Ints
    failures: Ints

    @classmethod
    def of(cls, group: Group) -> "Cells":
        causes = int(group.failure_cause.max(initial=0)) + 1
        keys, failures = np.unique(group.failure_step * causes + group.failure_cause, return_counts=True)
        return cls(keys // causes, keys % causes, failures)

    def multipliers(self, rng: np.random.Generator, count: int, method: BandMethod) -> Floats:
        """A row for each cell: sums of standard normals, or of centred Poisson(1) variables."""
        shape, tied = (len(self.step), count), np.flatnonzero(self.failures > 1)
        if method == "lin":
            normals = rng.standard_normal(shape)
            normals[tied] *= np.sqrt(self.failures[tied, np.newaxis])
            return normals
        if len(tied) == 0:  # One mean for all is quicker.
            return np.subtract(rng.poisson(1, shape), 1, dtype=np.float64)
        means = self.failures[:, np.newaxis].astype(np.float64)
        return rng.poisson(means, shape) - means


def resample(
    incidence: Incidence, bands: tuple[Band, Band, Band], cells: Cells, multipliers: Floats, method: BandMethod
) -> tuple[Floats, Floats]:
    """W-hat / sqrt(n), a row for each of the curve's steps, and a row of weighted suprema for each band."""
    paths, suprema = np.empty((len(incidence.steps), multipliers.shape[1])), np.zeros((3, multipliers.shape[1]))
    weights = bands[0].weight, bands[1].weight, bands[2].weight
    is_own = cells.cause == incidence.cause
    _walk(BAND_RULES[method], *incidence.counts, cells.step, is_own, multipliers, *weights, paths, suprema)
    return paths, suprema


@kernel
def _walk(
    rule: int,
    at_risk: Ints,
    failures: Ints,
    own: Ints,
    survival: Floats,
    cell_step: Ints,
    is_own: Bools,
    multipliers: Floats,
    equal_precision: Floats,
    hall_wellner: Floats,
    conditional: Floats,
    paths: Floats,
    suprema: Floats,
) -> None:
    """W-hat is `direct - F(t) * hazards`: two running sums over the failures."""
    count = multipliers.shape[1]
    direct, hazards = np.zeros(count), np.zeros(count)
    paths[0] = 0
    incidence, cell, at = 0.0, 0, 0
    for step in range(1, len(own)):
        mine, others, hazard = terms(rule, at_risk[step], failures[step], own[step], survival[step - 1])
        incidence += survival[step - 1] * own[step] / at_risk[step]
        while cell < len(cell_step) and cell_step[cell] == step:
            share = (mine if is_own[cell] else others) + hazard * incidence
            for draw in range(count):
                direct[draw] += share * multipliers[cell, draw]
                hazards[draw] += hazard * multipliers[cell, draw]
            cell += 1
        weight = conditional[step] * survival[step] / (incidence + survival[step]) ** 2 if conditional[step] else 0.0
        for draw in range(count):
            suprema[2, draw] = _larger(suprema[2, draw], weight * abs(direct[draw]))
        if own[step]:
            at += 1
            first_weight, second_weight = equal_precision[at], hall_wellner[at]
            for draw in range(count):
                paths[at, draw] = value = direct[draw] - incidence * hazards[draw]
                suprema[0, draw] = _larger(suprema[0, draw], first_weight * abs(value))
                suprema[1, draw] = _larger(suprema[1, draw], second_weight * abs(value))


@kernel
def _larger(held: float, new: float) -> float:
    """Unlike `max`, this vectorises."""
    return held if held > new else new
