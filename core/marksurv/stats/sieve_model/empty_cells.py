"""Confidence limits for a hazard ratio whose estimate is 0 or infinite, because one arm has no such failures.

The likelihood of an empty cell is the probability that it is empty. So the limit is the hazard ratio at which that
probability falls to (1 - confidence) / 2. With one ratio of the arms at risk, it is the exact limit of Clopper and
Pearson for the treated share of the failures. With other terms in the model, it is the limit of the profile likelihood.
"""

import numpy as np
from scipy import linalg, special

from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.logistic import fit_logistic
from marksurv.stats.p_values import normal_multiple
from marksurv.stats.sieve_model.fit import Fit, maximise
from marksurv.stats.sieve_model.likelihood import Likelihood, fixed_risks

_MOST_STEPS = 100
_LARGEST_LOG_RATIO = 25


def exact_drop(confidence: float) -> float:
    """How far the log likelihood of an empty cell falls at its limit."""
    return float(-np.log((1 - confidence) / 2))


def limit_without_treated(offset: Floats, cells: Floats, drop: float) -> Floats:
    """The upper limit of the log hazard ratio in each cell, none of whose failures is treated.

    `offset` is each failure's log ratio of the arms' risk, and `cells` has a row of the failures' weights for each.
    """
    limit = np.log(drop / (cells @ np.exp(offset)))
    for _ in range(_MOST_STEPS):
        odds = offset + limit[:, np.newaxis]
        step = (drop - np.sum(cells * np.logaddexp(0, odds), axis=1)) / np.sum(cells * special.expit(odds), axis=1)
        limit += step
        if np.abs(step).max(initial=0) < 1e-10:
            break
    return np.asarray(limit)


def log_ratios_of_cells(cells: Bools, treated: Bools, offset: Floats, confidence: float, rarity: float = 1) -> Floats:
    """For each row's failures alone, of which there are some: rows of the log hazard ratio and of its two limits.

    If they are all in one arm, it is infinite, and its other limit is exact, with so many failures as
    `rarity` counting for one.
    """
    counts, sizes, found = cells[:, treated].sum(axis=1), cells.sum(axis=1), np.empty((3, len(cells)))
    for sign, rows, limit in ((-1, counts == 0, 2), (1, counts == sizes, 1)):
        found[:, rows] = sign * np.inf
        found[limit, rows] = -sign * limit_without_treated(
            -sign * offset, 1.0 * cells[rows], rarity * exact_drop(confidence)
        )
    mixed = (counts > 0) & (counts < sizes)
    cells, counts, sizes = cells[mixed], counts[mixed], sizes[mixed]
    start = (special.logit(counts / sizes) - cells @ offset / sizes)[:, np.newaxis]
    fits = fit_logistic(np.ones((len(offset), 1)), cells & treated, start, trials=cells, offset=offset)
    margins = np.outer([0, -1, 1], normal_multiple(confidence) * np.sqrt(fits.covariance.ravel()))
    found[:, mixed] = fits.coefficients.ravel() + margins
    return found


def profile_limits(fit: Fit, contrasts: Floats, drop: float) -> Floats:
    """The upper limit of each row's combination of the treatment's coefficients. NaN if there is none.

    The covariates' coefficients are held at their estimates, whose error is slight beside that of an empty cell.
    """
    offset, likelihood = fit.offset, fit.likelihood
    used = np.isfinite(offset)
    x, treated, weights = likelihood.x[used], likelihood.treated[used], np.maximum(likelihood.weights[used], 0)

    def best_odds(terms: Floats, shift: Floats) -> Floats:
        """Each failure's log odds of being treated."""
        risks = fixed_risks(offset[used] + shift)
        point = maximise(Likelihood(treated, terms, terms[:, :0], weights, risks), None).point
        return np.asarray(offset[used] + shift + terms @ point.coefficients)

    def log_likelihood(odds: Floats) -> float:
        return float(weights @ (treated * odds - np.logaddexp(0, odds)))

    target = log_likelihood(best_odds(x, np.zeros(len(x)))) - drop
    limits, limit = np.full(len(contrasts), np.nan), 0.0
    for at, contrast in enumerate(contrasts):
        along, others = x @ contrast / (contrast @ contrast), x @ linalg.null_space(contrast[np.newaxis])
        # The profile is concave, so Newton's method closes in on the limit from above. It starts from the last one.
        for _ in range(_MOST_STEPS):
            odds = best_odds(others, limit * along)
            slope = weights * (treated - special.expit(odds)) @ along
            step = min((log_likelihood(odds) - target) / max(-slope, 1e-9), 5.0)
            limit += step
            if abs(step) < 1e-7:
                limits[at] = limit
                break
            if abs(limit) > _LARGEST_LOG_RATIO:
                limit = 0.0
                break
    return limits
