"""Maximising the likelihood with some coefficients held at 0, and the three tests that compare such fits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Bools, Floats, pseudo_inverse
from marksurv.stats.cox.search import Maximum, find_maximum
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.shares import Shares
from marksurv.stats.sieve_model.likelihood import Likelihood, Point
from marksurv.stats.variance.clusters import at_least

_NO_INFORMATION = 1e-6
"""The search leaves about 1e-10 in a flat direction of standardised terms."""
_CLEAR_EXCESS = 1.645
"""In standard errors: a one-sided test at 5%."""


@dataclass(frozen=True)
class Fit(Maximum[Point]):
    likelihood: Likelihood
    weights: MarkWeights | None

    @cached_property
    def _information(self) -> Floats:
        return self.point.information(self.likelihood.weights)

    @cached_property
    def flat(self) -> Floats:
        """Orthonormal columns for the directions in which the coefficients are infinite, or are not determined."""
        if not self.is_highest:
            return np.eye(self.likelihood.size)
        values, axes = np.linalg.eigh(self._information)
        return axes[:, values <= (1e-13 * values.max(initial=0) if self.exists else _NO_INFORMATION)]

    @cached_property
    def inverse(self) -> Floats:
        """Of the information, in the directions that are not flat."""
        if self.exists:
            return pseudo_inverse(self._information)
        along = self.flat @ self.flat.T
        return pseudo_inverse(np.nan_to_num(self._information) * self.is_highest + along) - along

    @cached_property
    def offset(self) -> Floats:
        """At each failure, the log of the treated arm's risk over the controls'. Infinite if one has nobody at risk."""
        control, treated = self.likelihood.risks(self.likelihood.slopes(self.point.coefficients))
        return treated[0] - control[0]

    @cached_property
    def by_failure(self) -> tuple[Point, Floats]:
        """The point, with a row for each failure; and the failures' weights, of which none is below 0."""
        shares, weights = self.likelihood.shares, np.maximum(self.likelihood.weights, 0)
        if shares is None:
            return self.point, weights
        return self.point.by_failure(shares), shares.means(weights / shares.share)

    @cached_property
    def _time_dispersion(self) -> float:
        """The variance of the failures' times since enrolment, over what the model expects; or 1 if not clearly more.

        The model takes log risk to be linear in that time. If it is far from that, the estimate of waning still holds,
        since both arms have the same curve, but its variance grows by this factor.
        """
        if not (self.likelihood.ends_with_time and self.exists):
            return 1.0
        point, weights = self.by_failure
        squares = weights * point.residuals[:, -1] ** 2
        expected = self._information[-1, -1]
        is_clear = squares.sum() - expected > _CLEAR_EXCESS * squares.std() * np.sqrt(len(squares))
        return float(squares.sum() / expected) if is_clear and expected > 0 else 1.0

    @cached_property
    def covariance(self) -> Floats:
        """The sandwich covariance of the coefficients. In the plainest case it is the inverse information."""
        shares, (by_failure, weights) = self.likelihood.shares, self.by_failure
        if not (self.weights or self.likelihood.clusters or shares) and self._time_dispersion == 1:
            return self.inverse
        meat = self._dispersed(by_failure).information(weights)
        if shares:
            meat += self._added_by_variants(shares)
        if self.weights is not None:
            meat += self.weights.excess(by_failure.residuals)
        if self.likelihood.clusters is not None and self.is_highest:
            point, weights = self.point, np.maximum(self.likelihood.weights, 0)
            leverages = (
                (weights * point.share * (1 - point.share))[:, np.newaxis] * point.gaps * (point.gaps @ self.inverse)
            )
            meat = at_least(meat, self.likelihood.clusters.unshrunk(self.likelihood.cluster_scores(point), leverages))
        return self.inverse @ meat @ self.inverse

    def _added_by_variants(self, shares: Shares) -> Floats:
        """The part of each failure's score that is the same whichever its arm; and the effect of unequal depths."""
        (point, weights), likelihood = self.by_failure, self.likelihood
        fixed = shares.means((self.point.share - point.share[shares.owner])[:, np.newaxis] * self.point.gaps)
        to_axes, back = shares.axes(likelihood.x)
        effects = shares.depth_effects(likelihood.x @ to_axes, shares.means(likelihood.treated) > 0.5)
        spread, x = weights * point.share * (1 - point.share), shares.means(likelihood.x @ to_axes)
        excess = (effects - 1) * (spread @ (x - spread @ x / max(spread.sum(), 1e-300)) ** 2)
        return np.asarray(
            fixed.T * weights @ fixed + np.pad(back.T * excess @ back, (0, likelihood.size - len(to_axes)))
        )

    def _dispersed(self, point: Point) -> Point:
        if self._time_dispersion == 1:
            return point
        stretch = np.ones(len(point.within))
        stretch[[0, -1]] = np.sqrt(self._time_dispersion)
        return replace(point, within=point.within * np.outer(stretch, stretch)[:, :, np.newaxis])

    def expected_covariance(self, chances: Floats) -> Floats:
        """With each failure's weight averaged over the two arms, given its `chances` of a mark in each.

        The sandwich is too small just when an arm happens to lack its heavy weights, and the estimate is furthest off.
        """
        point, weights = self.by_failure
        weights = weights * (point.share / chances[:, 0] + (1 - point.share) / chances[:, 1])
        return self.inverse @ point.information(weights) @ self.inverse


def maximise(likelihood: Likelihood, weights: MarkWeights | None, held: Bools | None = None) -> Fit:
    def derivatives(point: Point) -> tuple[Floats, Floats]:
        return likelihood.weights @ point.residuals, point.information(likelihood.weights)

    found = find_maximum(likelihood.at, derivatives, np.ones(likelihood.size, bool) if held is None else ~held)
    return Fit(**vars(found), likelihood=likelihood, weights=weights)


@dataclass(frozen=True)
class SignedChiSquare:
    """NaN if the test cannot be made."""

    statistic: float = np.nan
    sign: float = np.nan
    """Of the first coefficient tested."""

    @property
    def root(self) -> float:
        return float(self.sign * np.sqrt(self.statistic))


def quadratic_form(estimates: Floats, covariance: Floats) -> SignedChiSquare:
    values, axes = np.linalg.eigh(covariance)
    if not values[0] > 1e-12 * values[-1] > 0:
        return SignedChiSquare()
    return SignedChiSquare(float(np.sum((estimates @ axes) ** 2 / values)), float(np.sign(estimates[0])))


def score_test(null: Fit, tested: Bools) -> SignedChiSquare:
    """Of the first step that Newton's method would take from the null fit."""
    if not null.is_highest or (np.abs(null.flat[tested]) > 1e-5).any():
        return SignedChiSquare()
    step = null.inverse @ (null.likelihood.weights @ null.point.residuals)
    return quadratic_form(step[tested], null.covariance[np.ix_(tested, tested)])


def wald_test(full: Fit, tested: Bools) -> SignedChiSquare:
    if not full.exists:
        return SignedChiSquare()
    return quadratic_form(full.point.coefficients[tested], full.covariance[np.ix_(tested, tested)])


def likelihood_ratio(full: Fit, null: Fit, tested: Bools) -> SignedChiSquare:
    """There is no such test with weights, clusters or variants."""
    if full.weights or full.likelihood.clusters or full.likelihood.shares or not (full.is_highest and null.is_highest):
        return SignedChiSquare()
    gain = max(full.point.value - null.point.value, 0)
    return SignedChiSquare(2 * gain, float(np.sign(full.point.coefficients[tested][0])))
