"""The coefficients, beta(v), at each of many marks."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, batches
from marksurv.stats.cox import newton
from marksurv.stats.cox.clustered import ClusteredDesign
from marksurv.stats.cox.design import Design
from marksurv.stats.cox.risk_sums import risk_moments
from marksurv.stats.mark_regression.local_likelihood import Found, Windowed, fit_windows
from marksurv.stats.mark_regression.windows import WindowRule, Windows
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.variance.clusters import at_least

Variance = Literal["sandwich", "information"]

_LARGEST_LOG_RATIO = 30


class Outcome(IntEnum):
    CONVERGED = newton.CONVERGED
    SEPARATED = newton.DIVERGED
    STALLED = newton.STALLED
    LACKS_AN_ARM = 3


@dataclass(frozen=True)
class Fits:
    """The first axis is the mark. Numbers are NaN where there is no estimate."""

    marks: Floats
    windows: Windows
    beta: Floats
    inverse: Floats
    """The inverse of the local information, with weights K and not K_h."""
    meat: Floats
    """The information with weights K squared, and with what missing marks add."""
    outcome: Ints
    blamed: Ints
    """The term at fault where a fit separated or stalled."""
    residuals: dict[int, Floats] = field(default_factory=dict)
    """With weights for missing marks: at each mark that has an estimate, f = K (Z - Zbar) for its window's failures."""
    cluster_scores: Floats | None = None
    """With clusters: each one's score at each mark, with the axes mark, cluster and term."""

    @property
    def exists(self) -> Bools:
        return np.equal(self.outcome, Outcome.CONVERGED)

    def standard_errors(self, variance: Variance) -> Floats:
        """From Sigma_1 or Sigma_2 of section 2.2."""
        if variance == "sandwich":
            squares = np.sum((self.inverse @ self.meat) * self.inverse, axis=2)
        else:
            squares = self.windows.shape.roughness * self.inverse.diagonal(axis1=1, axis2=2)
        errors: Floats = np.sqrt(np.maximum(squares, 0))
        return errors

    def filled(self) -> Floats:
        """beta, with the nearest estimate standing in where there is none. There must be one."""
        known = np.flatnonzero(self.exists)
        middles = (self.marks[known[1:]] + self.marks[known[:-1]]) / 2
        return self.beta[known[middles.searchsorted(self.marks)]]


def fit_marks(
    design: Design, rule: WindowRule, marks: Floats, *, using: Floats | None = None, imagined: Floats | None = None
) -> Fits:
    """Maximise (3) at ascending marks, each from the trend before it.

    `using` is how much each failure counts, which may be not at all. With the terms of an `imagined` failure, a
    window needs only one arm.
    """
    failures, count, size = design.failures, len(marks), design.size
    beta, inverse, meat = np.zeros((count, size)), np.empty((count, size, size)), np.empty((count, size, size))
    outcome, blamed = np.full(count, Outcome.LACKS_AN_ARM.value), np.zeros(count, np.int64)
    using = np.ones(len(failures)) if using is None else using
    windows = rule.around(marks)
    lows, highs = windows.bounds
    arms = [(using != 0) & arm for arm in (failures.treated, ~failures.treated)]
    if windows.shares:
        arms_present = np.sum([windows.averaged @ arm > 0 for arm in arms], axis=0)
    else:
        running = [np.append(0, np.cumsum(arm)) for arm in arms]
        arms_present = np.sum([so_far[highs] > so_far[lows] for so_far in running], axis=0)
    chosen = np.flatnonzero(arms_present >= (2 if imagined is None else 1))
    data = Windowed(
        slot=failures.slot,
        by_slot=failures.by_slot(0, len(failures)),
        terms=failures.terms,
        imagined=np.empty((0, size)) if imagined is None else imagined,
        using=using,
        positions=windows.positions,
        centres=windows.centres,
        half_widths=windows.half_widths,
        lows=lows,
        highs=highs,
        averaged=windows.averaged,
    )
    trend, found = np.zeros((2, size)), Found(beta, inverse, meat, outcome, blamed)
    for first, last in batches(len(chosen), design.sweep.terms.size):
        fit_windows(design.sweep, windows.shape, data, chosen[first:last], trend, found)
    absurd = (outcome == Outcome.CONVERGED) & (np.abs(beta[:, 0]) > _LARGEST_LOG_RATIO * design.scale[0])
    outcome[absurd], blamed[absurd] = Outcome.SEPARATED, 0
    for numbers in (beta, inverse, meat):
        numbers[outcome != Outcome.CONVERGED] = np.nan
    return Fits(marks, windows, beta, inverse, meat, outcome, blamed)


def with_missing_marks(design: Design, fits: Fits, weights: MarkWeights) -> Fits:
    """For fits that used these weights: the meat becomes the sum of g+ K^2 J, plus Q(f)."""
    failures, meat, residuals = design.failures, fits.meat.copy(), {}
    lows, highs = fits.windows.bounds
    for at in np.flatnonzero(fits.exists).tolist():
        window = failures.by_slot(lows[at], highs[at])
        _, means, covariances = risk_moments(design.sweep, fits.beta[at], failures.slot[window])
        kernel = fits.windows.weights(window, at)
        residuals[at] = np.empty((len(window), design.size))
        residuals[at][window - lows[at]] = kernel[:, np.newaxis] * (failures.terms[window] - means.T)
        meat[at] = covariances @ (np.maximum(weights.weight[window], 0) * kernel**2)
        meat[at] += weights.of(slice(lows[at], highs[at])).excess(residuals[at])
    return replace(fits, meat=meat, residuals=residuals)


def with_clusters(clusters: ClusteredDesign, fits: Fits, weights: MarkWeights | None) -> Fits:
    """The meat comes from the clusters' scores (Lin and Wei, 1989)."""
    design, meat, (lows, highs) = clusters.design, fits.meat.copy(), fits.windows.bounds
    scores = np.zeros((len(fits.marks), clusters.count, design.size))
    for at in np.flatnonzero(fits.exists).tolist():
        window, predictors = design.failures.by_slot(lows[at], highs[at]), fits.beta[at] @ design.terms
        log_totals, means, _ = risk_moments(design.sweep, fits.beta[at], design.failures.slot[window])
        kernel = fits.windows.weights(window, at) * (1 if weights is None else weights.weight[window])
        steps = kernel * np.exp(np.minimum(predictors.max() - log_totals, 600))
        sums = clusters.while_at_risk(window, (steps * np.vstack((np.ones(len(window)), means))).T)
        expected = np.exp(predictors - predictors.max())[:, np.newaxis] * (design.terms.T * sums[:, :1] - sums[:, 1:])
        observed = kernel[:, np.newaxis] * (design.failures.terms[window] - means.T)
        scores[at] = clusters.scores(window, observed, expected)
        meat[at] = at_least(meat[at], scores[at])
    return replace(fits, meat=meat, cluster_scores=scores)
