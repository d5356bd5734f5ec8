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
    return limit


def log_ratios_of_cells(
    cells: Bools | Floats, treated: Bools, offset: Floats, confidence: float, rarity: float = 1
) -> Floats:
    """For each row's failures alone, of which there are some: rows of the log hazard ratio and of its two limits.

    If they are all in one arm, it is infinite, and its other limit is exact, with so many failures as
    `rarity` counting for one. A cell may hold a share of a failure.
    """
    counts, found = cells[:, treated].sum(axis=1), np.empty((3, len(cells)))
    sizes = counts + cells[:, ~treated].sum(axis=1)
    drop = rarity * exact_drop(confidence)
    for sign, rows, limit in ((-1, counts == 0, 2), (1, counts == sizes, 1)):
        found[:, rows] = sign * np.inf
        found[limit, rows] = -sign * limit_without_treated(-sign * offset, 1.0 * cells[rows], drop)
    mixed = (counts > 0) & (counts < sizes)
    cells, counts, sizes = cells[mixed], counts[mixed], sizes[mixed]
    start = (special.logit(counts / sizes) - cells @ offset / sizes)[:, np.newaxis]
    fits = fit_logistic(np.ones((len(offset), 1)), cells * treated, start, trials=cells, offset=offset)
    margins = np.outer([0, -1, 1], normal_multiple(confidence) * np.sqrt(fits.covariance.ravel()))
    found[:, mixed] = fits.coefficients.ravel() + margins
    return found


class Profile:
    """The likelihood along a combination of the treatment's coefficients, maximised over the rest of them.

    The covariates' coefficients are held at their estimates, whose error is slight beside that of an empty cell.
    """

    def __init__(self, fit: Fit) -> None:
        used, likelihood = np.isfinite(fit.offset), fit.likelihood
        self._offset, self._x, self._treated = fit.offset[used], likelihood.x[used], likelihood.treated[used]
        self._weights = np.maximum(likelihood.weights[used], 0)
        self._highest = self._log_likelihood(self._best_odds(self._x, 0))

    def _best_odds(self, terms: Floats, shift: Floats | float) -> Floats:
        """Each failure's log odds of being treated."""
        risks = fixed_risks(self._offset + shift)
        point = maximise(Likelihood(self._treated, terms, terms[:, :0], self._weights, risks), None).point
        return self._offset + shift + terms @ point.coefficients

    def _log_likelihood(self, odds: Floats) -> float:
        return float(self._weights @ (self._treated * odds - np.logaddexp(0, odds)))

    def _at(self, contrast: Floats, value: float) -> tuple[float, float]:
        """How far it is below its bound, and how fast that grows."""
        along, others = self._x @ contrast / (contrast @ contrast), self._x @ linalg.null_space(contrast[np.newaxis])
        odds = self._best_odds(others, value * along)
        slope = float(self._weights * (special.expit(odds) - self._treated) @ along)
        return self._highest - self._log_likelihood(odds), slope

    def drops(self, contrasts: Floats, value: float) -> Floats:
        """How far it is below its bound where each row's combination has this value."""
        return np.maximum([self._at(contrast, value)[0] for contrast in contrasts], 0)

    def limits(self, contrasts: Floats, drop: float) -> Floats:
        """The upper limit of each row's combination, where it has fallen so far. NaN if it never does."""
        limits, limit = np.full(len(contrasts), np.nan), 0.0
        for at, contrast in enumerate(contrasts):
            # The profile is concave, so Newton's method closes in on the limit from above. It starts from the last one.
            for _ in range(_MOST_STEPS):
                fallen, slope = self._at(contrast, limit)
                limit += (step := min((drop - fallen) / max(slope, 1e-9), 5.0))
                if abs(step) < 1e-7:
                    limits[at] = limit
                    break
                if abs(limit) > _LARGEST_LOG_RATIO:
                    limit = 0.0
                    break
        return limits
