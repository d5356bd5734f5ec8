"""Draws of W-hat (section 2) for one group, and their suprema.

Failures with one time and one cause share a *cell*, whose multiplier is drawn as the sum of theirs. So row order
cannot matter, and tied data is quick. Draws run along the inner axis, which the compiler vectorises.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel, raised
from marksurv.stats.cumulative_incidence.bands import BAND_RULES, BandMethod
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.curves import Counts, Incidence
from marksurv.stats.cumulative_incidence.influence import Amounts, terms
from marksurv.stats.cumulative_incidence.jackknife import Perturbed
from marksurv.stats.cumulative_incidence.samples import Group
from marksurv.stats.poisson import centred_poisson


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
        if method == "small_sample":
            return centred_poisson(rng, self.failures, count)
        normals, tied = rng.standard_normal((len(self.step), count)), np.flatnonzero(self.failures > 1)
        normals[tied] *= np.sqrt(self.failures[tied, np.newaxis])
        return normals


class FailureDraws:
    """A multiplier for each cell of a group's failures."""

    def __init__(self, group: Group, method: BandMethod, *, normal: bool = False) -> None:
        """`normal` multipliers suit a band on the log scale, which has already taken out the skew of small counts."""
        self._cells, self._method, self._normal = Cells.of(group), method, normal

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Every cause's curves and bands use the same ones."""
        return self._cells.multipliers(rng, count, "lin" if self._normal else self._method)

    def resample(self, incidence: Incidence, drawn: Floats, weights: Sequence[Floats] = ()) -> tuple[Floats, Floats]:
        """See `walk`."""
        is_own = self._cells.cause == incidence.cause
        return walk(BAND_RULES[self._method], incidence.counts, self._cells.step, is_own, drawn, weights)


class SubjectDraws:
    """A multiplier for each subject. Weights may depend on a subject's risk, so those who survive add variance too."""

    def __init__(self, cohort: Cohort) -> None:
        self._cohort = cohort

    def draw(self, rng: np.random.Generator, count: int) -> Perturbed:
        return Perturbed.draw(self._cohort, rng, count)

    def resample(self, incidence: Incidence, drawn: Perturbed, weights: Sequence[Floats] = ()) -> tuple[Floats, Floats]:
        return incidence.influence.resample(drawn, incidence.steps, weights or [np.zeros(1)] * 3)


def walk(
    rule: int, counts: Counts, cell_step: Ints, is_own: Bools, multipliers: Floats, band_weights: Sequence[Floats] = ()
) -> tuple[Floats, Floats]:
    """W-hat / sqrt(n), a row for each of the curve's steps, and a row of weighted suprema for each band."""
    count, no_weight = multipliers.shape[1], np.zeros(len(counts.own))
    paths, suprema = np.empty((1 + np.count_nonzero(counts.own), count)), np.zeros((3, count))
    equal_precision, hall_wellner, conditional = band_weights or (no_weight, no_weight, no_weight)
    _walk(rule, *counts, cell_step, is_own, multipliers, equal_precision, hall_wellner, conditional, paths, suprema)
    return paths, suprema


@kernel
def _walk(
    rule: int,
    at_risk: Ints,
    failures: Amounts,
    own: Amounts,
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
            suprema[2, draw] = raised(suprema[2, draw], weight * abs(direct[draw]))
        if own[step]:
            at += 1
            first_weight, second_weight = equal_precision[at], hall_wellner[at]
            for draw in range(count):
                paths[at, draw] = value = direct[draw] - incidence * hazards[draw]
                suprema[0, draw] = raised(suprema[0, draw], first_weight * abs(value))
                suprema[1, draw] = raised(suprema[1, draw], second_weight * abs(value))
