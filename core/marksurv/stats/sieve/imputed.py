"""The conditional scores when some marks are missing.

Every case's arm is still known, and so is its probability. Each function G of the mark is replaced by

    m + R (G - m) / p

where R is 1 if the mark is known, p is the chance of that, and m is the regression of G on the predictors. This has
the mean of G if either model is right. It depends on the case's arm, so arms cannot be redrawn, and the scores are
drawn from a t distribution, with the degrees of freedom of Satterthwaite (1946).

The weights of `weights` fit each arm apart. With ten marks in an arm they are so erratic that a test on them rejects
three times too often, and has half the power. Here each arm has its own intercept, and its slopes are drawn towards the
other's by a fixed penalty, which large trials do not notice.

In m, each stratum has an intercept of its own, however small it is. One with no marks needs none, since the scores
compare cases within strata only.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.logistic import fit_logistic
from marksurv.stats.missingness.strata import stratum_means
from marksurv.stats.monte_carlo import symmetric_root
from marksurv.stats.sieve.arms import NullArms, Scores
from marksurv.stats.sieve.blocks import NEGLIGIBLE
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.variance.clusters import MOST_LEVERAGE

_FREE = 1e-3
"""A penalty that only keeps a coefficient finite."""
_ABSENCE_PENALTIES, _MARK_PENALTIES = (0.25, 2.0), (_FREE, 5.0)
"""On the slopes of standardised predictors, and on their differences between the arms."""


@dataclass(frozen=True)
class Predictors:
    """Each has a row for every case, and no constant."""

    of_absence: Floats
    of_marks: Floats


def _design(treated: Bools, predictors: Floats, penalties: tuple[float, float]) -> tuple[Floats, Floats]:
    """The columns, and the matrix of their penalties."""
    spreads = predictors.std(axis=0)
    varying = spreads > 1e-12 * np.abs(predictors).max(axis=0)
    slopes = (predictors - predictors.mean(axis=0))[:, varying] / spreads[varying]
    columns = np.column_stack((treated, ~treated, slopes, slopes * (treated - 0.5)[:, np.newaxis]))
    return columns, np.diag(np.repeat([_FREE, *penalties], [2, varying.sum(), varying.sum()]))


def chances_of_a_mark(treated: Bools, marked: Bools, predictors: Floats) -> Floats:
    """For each failure: as a control, and as treated."""
    columns, penalty = _design(treated, predictors, _ABSENCE_PENALTIES)
    (coefficients,) = fit_logistic(columns, marked, np.zeros(len(penalty)), ridge=penalty.diagonal()).coefficients
    arms = (_design(np.full(len(treated), arm), predictors, _ABSENCE_PENALTIES)[0] for arm in (False, True))
    return np.column_stack([special.expit(columns @ coefficients) for columns in arms])


def imputed_scores(arms: NullArms, cases: Cases, predictors: Predictors, columns: Floats) -> Scores:
    """The rows of `columns` for unmarked cases may hold anything.

    A score is the sum of m times each case's residual arm, plus a known multiple of each error G - m. The errors'
    variance is taken halfway between each case's own square, which is noisy, and their mean, which may not suit it.
    """
    treated, marked, stratum = cases.treated, cases.marked, cases.stratum
    chance = np.choose(treated, chances_of_a_mark(treated, marked, predictors.of_absence).T)[marked]
    design, penalty = _design(treated, predictors.of_marks, _MARK_PENALTIES)
    is_stratified = stratum[0] != stratum[-1]

    def by_stratum(values: Floats) -> Floats:
        """For each case, the mean over its stratum's marked cases. One stratum has the arms' intercepts instead."""
        return np.asarray(stratum_means(values, stratum[marked], int(stratum[-1]) + 1)[stratum] * is_stratified)

    design = design - by_stratum(design[marked])
    known, seen = design[marked], columns[marked]
    regression = np.linalg.solve(known.T @ known + penalty, known.T)
    means = by_stratum(seen) + design @ (regression @ seen)
    errors, completed = seen - means[marked], means.copy()
    completed[marked] += errors / chance[:, np.newaxis]

    if arms.clusters:
        return arms.scores_of(completed)

    residuals = np.zeros(len(marked))
    residuals[arms.used] = arms.residuals
    multiples = residuals[marked] / chance
    multiples -= by_stratum(multiples[:, np.newaxis])[marked, 0]
    multiples += (residuals @ design - multiples @ known) @ regression
    own_share = is_stratified / np.bincount(stratum[marked])[stratum[marked]]
    errors /= np.sqrt(1 - np.minimum(own_share + np.sum(known * regression.T, axis=1), MOST_LEVERAGE))[:, np.newaxis]
    has_error = own_share < 1  # The only marked case of a stratum is fitted exactly, and its multiple is 0.
    shares = has_error * (multiples**2 + multiples @ multiples / max(has_error.sum(), 1)) / 2
    estimated = errors.T * shares @ errors
    covariance = estimated + arms.covariance(arms.unexplained(means) / np.sqrt(1 - arms.leverages)[:, np.newaxis])

    variances = covariance.diagonal()
    is_left = variances > NEGLIGIBLE * np.sum(arms.weights) * np.mean(seen**2, axis=0) + 1e-200
    units = np.where(is_left & arms.contrasts(completed).any(axis=0), np.maximum(variances, 1e-200) ** -0.5, 0)
    spread = covariance * np.outer(units, units)
    root, uncertain = symmetric_root(spread), np.sum(estimated.diagonal() * units**2) / max(np.count_nonzero(units), 1)
    freedom = (shares.sum() ** 2 + 1e-30) / (shares**2 @ (1 / np.maximum(1 - own_share, 0.5)) * uncertain**2 + 1e-40)

    def draw(rng: np.random.Generator, count: int) -> Floats:
        normals: Floats = rng.standard_normal((count, len(root))) @ root
        normals /= np.sqrt(rng.chisquare(freedom, (count, 1)) / freedom)
        return normals

    return Scores(observed=arms.residuals @ arms.unexplained(completed) * units, spread=spread, draw=draw)
