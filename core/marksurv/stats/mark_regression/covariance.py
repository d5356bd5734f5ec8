"""The covariance, across the fitted marks, of the integral from a to v of factor(u) beta_term(u).

With a factor of 1 that is a cumulative coefficient. With exp(beta_1) it is the linearisation of CV(v).
"""

from typing import Literal

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cox.design import Failures
from marksurv.stats.mark_regression.fits import Fits
from marksurv.stats.mark_regression.interpolation import between
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.p_values import normal_multiple
from marksurv.stats.variance.reference import Reference

Calibration = Literal["multiplier", "wiener"]

_CHUNK_CELLS = 2**18


def running_integral(values: Floats, marks: Floats) -> Floats:
    """By the trapezoid rule along the first axis, from the first of equally spaced marks."""
    integral: Floats = (np.cumsum(values, axis=0) - (values + values[0]) / 2) * (marks[1] - marks[0])
    return integral


def integrated(pointwise: Floats, factor: Floats, marks: Floats) -> Floats:
    """From the covariance of the coefficient itself."""
    return running_integral(running_integral(pointwise * np.outer(factor, factor), marks).T, marks)


def smoothed_covariance(covariances: Floats, fits: Fits, loadings: Floats) -> Floats:
    """Of the coefficient itself: a sum over failures of score residuals, with the kernel kept in each one's influence.

    `loadings` has the term's row of the inverse information at each mark. A residual's variance is its J, in
    `covariances`.
    """
    count, size = loadings.shape
    pointwise = np.zeros((count, count))
    chunk = max(64, _CHUNK_CELLS // (count * size))
    begins, ends = fits.windows.bounds
    for low in range(0, len(covariances), chunk):
        reaching = np.flatnonzero((begins < low + chunk) & (ends > low))
        if len(reaching) == 0:
            continue
        near = slice(reaching[0], reaching[-1] + 1)
        weights = fits.windows.weights(slice(low, low + chunk), near)
        for term in range(size):
            carried = weights * (covariances[low : low + chunk, term] @ loadings[near].T)
            pointwise[near, near] += (carried.T @ weights) * loadings[near, term]
    return pointwise


def missing_covariance(fits: Fits, loadings: Floats, weights: MarkWeights) -> Floats:
    """What missing marks add to that: Q of each failure's influence at each mark."""
    count, (begins, ends) = len(loadings), fits.windows.bounds
    influences = {at: residuals @ loadings[at] for at, residuals in fits.residuals.items()}
    pointwise, sums = np.zeros((count, count)), np.zeros((weights.shared.shape[1], count))
    chunk = max(64, _CHUNK_CELLS // count)
    for low in range(0, len(weights.own), chunk):
        high = min(low + chunk, len(weights.own))
        reaching = [at for at in influences if begins[at] < high and ends[at] > low]
        terms = np.zeros((len(reaching), high - low))
        for row, at in zip(terms, reaching, strict=True):
            first, last = max(begins[at], low), min(ends[at], high)
            row[first - low : last - low] = influences[at][first - begins[at] : last - begins[at]]
        pointwise[np.ix_(reaching, reaching)] += terms * weights.own[low:high] @ terms.T
        sums[:, reaching] += (terms @ weights.shared[low:high]).T
    return pointwise + weights.mixed(sums)


def clustered_covariance(fits: Fits, loadings: Floats) -> Floats:
    """In place of both, with clusters: the correlation of their scores, on the scale of the fits' standard errors.

    Draws are normal, so that scale is widened by as much as 95% limits are by Student's distribution.
    """
    assert fits.cluster_scores is not None
    influences = np.einsum("vct,vt->vc", fits.cluster_scores, loadings)
    variances = np.einsum("vs,vst,vt->v", loadings, np.nan_to_num(fits.meat), loadings)
    influences *= np.sqrt(variances / np.maximum(np.sum(influences**2, axis=1), 1e-300))[:, np.newaxis]
    widening = Reference.of_clusters(influences.shape[1]).multiple(0.95) / normal_multiple(0.95)
    return np.asarray(influences @ influences.T * widening**2)


def wiener_covariance(failures: Failures, covariances: Floats, fits: Fits, loadings: Floats) -> Floats:
    """Of the integral, as a process with independent increments, whose variance is (7).

    The windows have a fixed width, and `loadings` are multiplied by the factor.
    """
    inside = slice(*between(failures, fits.marks[0], fits.marks[-1]))
    marks = failures.mark[inside]
    own = np.column_stack([np.interp(marks, fits.marks, column) for column in loadings.T * fits.windows.half_widths])
    steps = np.maximum(np.einsum("ia,iab,ib->i", own, covariances[inside], own), 0)
    variance = np.append(0, np.cumsum(steps))[marks.searchsorted(fits.marks + 1e-12, side="right")]
    variance[0] = 0
    return np.minimum.outer(variance, variance)  # type: ignore[no-any-return]
