"""The curves and bands of a design, and which column of the draws belongs to each band."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import Band, band_rule
from marksurv.stats.cumulative_incidence.curves import Curve
from marksurv.stats.cumulative_incidence.differences import Difference
from marksurv.stats.cumulative_incidence.estimators import Estimator
from marksurv.stats.cumulative_incidence.influence import AALEN, JACKKNIFE, LIN
from marksurv.stats.cumulative_incidence.pooled import PooledPair

CURVE_BANDS = ("equal_precision", "hall_wellner", "conditional")
VARIANCE_RULES = {"aalen": AALEN, "lin": LIN, "jackknife": JACKKNIFE}
NO_VARIATION = 1e-12
"""A supremum below this is zero, but for rounding."""


class CauseFit:
    """One cause, in every group and pair of groups."""

    def __init__(self, design: IncidenceSample, estimator: Estimator, label: str, position: int) -> None:
        self.design, self.options, self.label = design, design.options, label
        self.estimator, self.cause = estimator, design.causes[label]
        self.incidences = estimator.incidences(self.cause)
        self.differences = [Difference.of(self.incidences[a], self.incidences[b]) for a, b in design.pairs]
        self.rule = VARIANCE_RULES[design.variance]
        """For standard errors."""
        self._first_column = position * columns_per_cause(design)

    @cached_property
    def bands(self) -> list[Sequence[Band]]:
        return [self.estimator.bands(group, self.cause, self.design.window) for group in range(len(self.incidences))]

    @cached_property
    def pooled(self) -> dict[int, PooledPair]:
        """The lopsided pairs under the null, by position."""
        pairs = {at: self.differences[at] for at in self.design.lopsided[self.label]}
        return {at: PooledPair.of(pair.first, pair.second) for at, pair in pairs.items()}

    @property
    def drawn_pooled(self) -> dict[int, PooledPair]:
        """Those whose Kolmogorov–Smirnov test is pooled, which the paper's own recipe never is."""
        return {} if self.options.band_method == "lin" else self.pooled

    @cached_property
    def difference_curves(self) -> list[Curve]:
        return [pair.curve(self.rule) for pair in self.differences]

    @cached_property
    def difference_bands(self) -> list[Band]:
        curves, weight = self.difference_curves, self.options.weight
        if weight == "standardized":
            curves = [pair.curve(band_rule(pair.first.group, self.options.band_method)) for pair in self.differences]
        return [
            pair.band(curves[at], weight, self.design.window, self.drawn_pooled.get(at))
            for at, pair in enumerate(self.differences)
        ]

    def curve_column(self, group: int, band: int) -> int:
        return self._first_column + group * len(CURVE_BANDS) + band

    def pair_column(self, pair: int) -> int:
        return self._first_column + len(self.incidences) * len(CURVE_BANDS) + pair

    def test_column(self, pair: int) -> int:
        """Of the Kolmogorov–Smirnov test. Unless that is pooled, it repeats the column of the pair's band."""
        return self.pair_column(pair) + len(self.differences)

    def suprema(self, multipliers: Any, rng: np.random.Generator) -> Floats:
        """A row for each of this cause's columns of the draws, from the estimator's `draw`."""
        drawn = [
            self.estimator.resample(group, self.cause, multipliers, [band.weight for band in bands])
            for group, bands in enumerate(self.bands)
        ]
        pairs = [
            difference.suprema(band, drawn[a][0], drawn[b][0])
            for difference, band, (a, b) in zip(self.differences, self.difference_bands, self.design.pairs, strict=True)
        ]
        tests = pairs.copy()
        for at, pooled in self.drawn_pooled.items():
            tests[at] = pooled.suprema(self.difference_bands[at].weight, rng, len(pairs[at]))
        return np.vstack([*(suprema for _, suprema in drawn), *pairs, *tests])


def columns_per_cause(design: IncidenceSample) -> int:
    return len(design.groups) * len(CURVE_BANDS) + 2 * len(design.pairs)
