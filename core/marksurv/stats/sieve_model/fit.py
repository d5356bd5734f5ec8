"""Maximising the likelihood with some coefficients held at 0, and the three tests that compare such fits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Bools, Floats, pseudo_inverse
from marksurv.stats.sieve.weights import MarkWeights
from marksurv.stats.sieve_model.likelihood import Likelihood, Point

_MOST_STEPS = 100
_LONGEST_STEP = 5.0
_SETTLED = 1e-7


@dataclass(frozen=True)
class Fit:
    likelihood: Likelihood
    weights: MarkWeights | None
    point: Point
    """The maximum; or under separation a point at which the likelihood is as good as at its bound."""
    unsettled: Bools
    """The coefficients that were still moving when the likelihood had stopped rising."""
    is_highest: bool
    """False if the search stalled, as it can with negative weights."""

    @property
    def exists(self) -> bool:
        return self.is_highest and not self.unsettled.any()

    @cached_property
    def inverse(self) -> Floats:
        return pseudo_inverse(self.point.information(self.likelihood.weights))

    @cached_property
    def covariance(self) -> Floats:
        """S. Without weights it is the inverse information."""
        if self.weights is None:
            return self.inverse
        meat = self.point.information(np.maximum(self.weights.weight, 0)) + self.weights.excess(self.point.residuals)
        covariance: Floats = self.inverse @ meat @ self.inverse
        return covariance


def maximise(likelihood: Likelihood, weights: MarkWeights | None, held: Bools | None = None) -> Fit:
    """By Newton's method from 0. The terms are standardised, so steps can be judged by their size."""
    free = np.ones(likelihood.size, bool) if held is None else ~held
    point, step, idle = likelihood.at(np.zeros(likelihood.size)), np.zeros(likelihood.size), 0
    for _ in range(_MOST_STEPS):
        score, information = likelihood.weights @ point.residuals, point.information(likelihood.weights)
        values, axes = np.linalg.eigh(information[np.ix_(free, free)])
        if len(values) and values[0] < -1e-9 * abs(values[-1]):
            break
        step[free] = axes @ (score[free] @ axes / np.maximum(values, 1e-14 * values.max(initial=0) + 1e-300))
        if (length := np.abs(step).max()) < _SETTLED:
            return Fit(likelihood, weights, likelihood.at(point.coefficients + step), np.zeros_like(free), True)
        if (idle := idle + 1 if step @ score < 1e-9 else 0) > 2:
            return Fit(likelihood, weights, point, np.abs(step) > 1e-3, True)
        if (higher := _climb(likelihood, point, step * min(1, _LONGEST_STEP / length))) is None:
            break
        point = higher
    return Fit(likelihood, weights, point, np.abs(step) >= np.abs(step).max() / 10, False)


def _climb(likelihood: Likelihood, point: Point, step: Floats) -> Point | None:
    for halvings in range(30):
        trial = likelihood.at(point.coefficients + step / 2**halvings)
        if trial.value >= point.value - 1e-12 * abs(point.value):
            return trial
    return None


@dataclass(frozen=True)
class ChiSquare:
    """NaN if the test cannot be made."""

    statistic: float = np.nan
    sign: float = np.nan
    """Of the first coefficient tested."""

    @property
    def root(self) -> float:
        return float(self.sign * np.sqrt(self.statistic))


def quadratic_form(estimates: Floats, covariance: Floats) -> ChiSquare:
    values, axes = np.linalg.eigh(covariance)
    if not values[0] > 1e-12 * values[-1] > 0:
        return ChiSquare()
    return ChiSquare(float(np.sum((estimates @ axes) ** 2 / values)), float(np.sign(estimates[0])))


def score_test(null: Fit, tested: Bools) -> ChiSquare:
    """Of the first step that Newton's method would take from the null fit."""
    if not null.is_highest:
        return ChiSquare()
    step = null.inverse @ (null.likelihood.weights @ null.point.residuals)
    return quadratic_form(step[tested], null.covariance[np.ix_(tested, tested)])


def wald_test(full: Fit, tested: Bools) -> ChiSquare:
    if not full.exists:
        return ChiSquare()
    return quadratic_form(full.point.coefficients[tested], full.covariance[np.ix_(tested, tested)])


def likelihood_ratio(full: Fit, null: Fit, tested: Bools) -> ChiSquare:
    """A weighted likelihood has no such test."""
    if full.weights is not None or not (full.is_highest and null.is_highest):
        return ChiSquare()
    gain = max(full.point.value - null.point.value, 0)
    return ChiSquare(2 * gain, float(np.sign(full.point.coefficients[tested][0])))
