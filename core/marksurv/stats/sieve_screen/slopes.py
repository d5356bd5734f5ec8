"""Efficacy by each mark alone: logit P(treated) = offset + alpha + beta x, among the failures whose x is known.

This is Cox's likelihood, with Breslow's ties, on data that is repeated and stratified by the mark.
A failure with several values has a term for each, weighted by its share, and the variance is that of the sieve model.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints, kernel
from marksurv.stats.shares import Shares
from marksurv.stats.variance.clusters import sums_by

_MOST_STEPS = 200
_LONGEST_STEP = 2.0
Mixtures = Mapping[int, tuple[Shares, Floats]]
"""By their places, the marks of which some failure has several values: the variants' shares, and those values."""


@dataclass(frozen=True)
class Slopes:
    """Arrays have a value for each mark, which is NaN if the mark separates the arms."""

    centre: Floats
    """The value of the mark at which the log hazard ratio is uncorrelated with its slope."""
    level: Floats
    """The log hazard ratio there."""
    level_variance: Floats
    slope: Floats
    se: Floats

    def log_ratio(self, marks: Floats) -> tuple[Floats, Floats]:
        """At one value of each mark, and its standard error."""
        offsets = marks - self.centre
        return self.level + self.slope * offsets, np.sqrt(self.level_variance + (self.se * offsets) ** 2)

    def with_clusters(
        self, marks: Floats, treated: Bools, offset: Floats, cluster: Ints, between: float, mixtures: Mixtures
    ) -> "Slopes":
        """Slopes get the sandwich's errors where those are larger.

        Failures alone cannot show how much clusters add to the variance of a level, so that is given, as `between`.
        """
        centred = marks.T - self.centre
        residuals = treated[:, np.newaxis] - special.expit(offset[:, np.newaxis] + self.level + self.slope * centred)
        robust = self.se**2 * np.linalg.norm(sums_by(cluster, np.nan_to_num(residuals * centred)), axis=0)
        for at, (shares, values) in mixtures.items():
            x, owner = values - self.centre[at], shares.owner
            chances = special.expit(offset[owner] + self.level[at] + self.slope[at] * x)
            terms, spread = np.column_stack((np.ones(len(x)), x)), shares.share * chances * (1 - chances)
            if np.isfinite(spread).all():
                loadings = np.linalg.solve(terms.T * spread @ terms, terms.T)[1]
                influence = shares.share * (treated[owner] - chances) * loadings
                robust[at] = np.linalg.norm(np.bincount(cluster[owner], influence))
        return replace(self, se=np.maximum(self.se, robust), level_variance=self.level_variance + between)


def fit_slopes(marks: Floats, treated: Bools, offset: Floats, mixtures: Mixtures, depth_effects: Floats) -> Slopes:
    """`marks` has a row for each mark, and a column for each failure."""
    fitted = np.full((5, len(marks)), np.nan)
    plain = np.setdiff1d(_overlapping(marks, treated), list(mixtures)).astype(np.int64)
    _fit_each(marks, plain, treated.astype(np.float64), offset, np.ones(len(offset)), fitted)
    for at, (shares, values) in mixtures.items():
        fitted[:, at] = _fit_mixture(shares, values, treated[shares.owner], offset[shares.owner], depth_effects[at])
    return Slopes(*fitted)


def _overlapping(marks: Floats, treated: Bools) -> Ints:
    """The marks that do not separate the arms."""
    known = ~np.isnan(marks)
    lows, highs = (
        np.array([extreme(marks, axis=1, where=known & arm, initial=start) for arm in (~treated, treated)])
        for extreme, start in ((np.min, np.inf), (np.max, -np.inf))
    )
    return np.flatnonzero((lows < highs[::-1]).all(axis=0))


def _fit_mixture(shares: Shares, values: Floats, treated: Bools, offset: Floats, depth_effect: float) -> Floats:
    """The fields of `Slopes`. The arrays have a value for each variant."""
    marks, fitted = np.ascontiguousarray(values[np.newaxis]), np.full((5, 1), np.nan)
    _fit_each(marks, _overlapping(marks, treated), treated.astype(np.float64), offset, shares.share, fitted)
    centre, level, level_variance, slope, se = fitted[:, 0]
    chances = special.expit(offset + level + slope * (x := values - centre))
    chance, mean, product = shares.means(np.column_stack((chances, x, chances * x))).T
    terms = np.column_stack((shares.have_any, mean))
    meat = terms.T * (chance * (1 - chance)) @ terms
    meat[1, 1] = depth_effect * meat[1, 1] + np.sum((product - chance * mean) ** 2)
    inverse = np.diag([level_variance, se**2])
    (variance, crossed), (_, slope_variance) = inverse @ meat @ inverse
    shift = -crossed / slope_variance if slope_variance > 0 else np.nan
    least_variance = max(variance + crossed * shift, 0)
    return np.array([centre + shift, level + slope * shift, least_variance, slope + 0 * shift, np.sqrt(slope_variance)])


@kernel
def _fit_each(marks: Floats, overlapping: Ints, treated: Floats, offset: Floats, shares: Floats, out: Floats) -> None:
    """By Newton's method, on the standardised mark. A step that goes well past the maximum is halved."""
    for mark in overlapping:
        known = ~np.isnan(marks[mark])
        x, z, shift, counts = marks[mark][known], treated[known], offset[known], shares[known]
        mean, spread = x.mean(), x.std()
        x = (x - mean) / spread
        alpha, beta = math.log(z.mean() / (1 - z.mean())) - shift.mean(), 0.0
        to_alpha = to_beta = gain = 0.0
        for _ in range(_MOST_STEPS):
            total = first = second = score = slope_score = 0.0
            for case in range(len(x)):
                share = 1 / (1 + math.exp(-shift[case] - alpha - beta * x[case]))
                weight, residual = counts[case] * share * (1 - share), counts[case] * (z[case] - share)
                total, first, second = total + weight, first + weight * x[case], second + weight * x[case] ** 2
                score, slope_score = score + residual, slope_score + residual * x[case]
            centre = first / total
            squares = second - centre * first
            if score * to_alpha + slope_score * to_beta < -gain / 2 or not squares > 0:
                to_alpha, to_beta, gain = to_alpha / 2, to_beta / 2, gain / 2
                alpha, beta = alpha - to_alpha, beta - to_beta
                continue
            to_beta = (slope_score - centre * score) / squares
            to_alpha = score / total - centre * to_beta
            cut = max(1.0, max(abs(to_alpha), abs(to_beta)) / (_LONGEST_STEP + abs(beta)))
            to_alpha, to_beta = to_alpha / cut, to_beta / cut
            alpha, beta, gain = alpha + to_alpha, beta + to_beta, score * to_alpha + slope_score * to_beta
            if gain < 1e-15:
                level, error = alpha + beta * centre, 1 / (spread * math.sqrt(squares))
                out[:, mark] = np.array([mean + centre * spread, level, 1 / total, beta / spread, error])
                break
