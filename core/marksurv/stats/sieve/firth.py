"""How the covariates shift a case's odds of being treated: logistic regression with the penalty of Firth (1993).

The penalty keeps the fit finite when a covariate separates the arms, as it easily does among a few dozen cases.
"""

import numpy as np
from scipy import special

from marksurv.stats.arrays import Floats
from marksurv.stats.logistic import MOST_STEPS, TOLERANCE, step_share
from marksurv.stats.sieve.blocks import Blocks


def covariate_shifts(blocks: Blocks, covariates: Floats, treated: Floats, offset: Floats) -> Floats:
    """The covariates' part of the linear predictor, up to a constant for each block, which has its own intercept.

    This is not `fit_logistic`, since the intercepts are swept out by centring, so that many blocks cost no more.
    """
    columns = blocks.basis(covariates, np.ones(len(treated)))
    if columns.shape[1] == 0:
        return np.zeros(len(treated))
    start = special.logit((blocks.sums(treated) + 0.5) / (blocks.sizes + 1)) - blocks.sums(offset) / blocks.sizes
    predictor: Floats = offset + blocks.spread(start)
    for _ in range(MOST_STEPS):
        probability = special.expit(predictor)
        weights = np.maximum(probability * (1 - probability), 1e-9)
        leverages = weights / blocks.spread(blocks.sums(weights))
        leverages += weights * np.sum(blocks.basis(columns, weights) ** 2, axis=1)
        # The penalty acts as each case's leverage in extra cases, half of them treated.
        scores, weights = treated - probability + leverages * (0.5 - probability), weights * (1 + leverages)
        basis = blocks.basis(columns, weights)
        step = basis @ (scores @ basis) + blocks.spread(blocks.sums(scores) / blocks.sums(weights))
        predictor += step * step_share(step)
        if np.abs(step).max() < 10 * TOLERANCE:
            break
    return predictor - offset
