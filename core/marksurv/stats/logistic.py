"""Logistic regression by Newton's method, for one response or for many that share their terms."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, pseudo_inverse

MOST_STEPS = 200
TOLERANCE = 1e-11
"""A fit stops when no probability moves by more. So one whose coefficients run to infinity stops too."""
_LONGEST_STEP = 3.0
"""In any case's log odds."""


@dataclass(frozen=True)
class LogisticFits:
    """The first axis runs over the responses."""

    coefficients: Floats
    probability: Floats
    covariance: Floats
    last_step: Floats
    """It is not small for a coefficient that is running to infinity."""


def step_share(change: Floats) -> Floats:
    """How much of a step to take, given what it would add to the cases' log odds, which are on the last axis."""
    return np.asarray(1 / np.maximum(np.abs(change).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1))


def fit_logistic(
    x: Floats,
    successes: Floats | Bools,
    start: Floats,
    *,
    trials: Floats | Bools | float = 1.0,
    offset: Floats | float = 0.0,
    ridge: Floats | float = 0.0,
) -> LogisticFits:
    """`x` has a row for each case. `successes` and `trials` have a value for each case, or a row of them a response.

    The log likelihood loses half of `ridge` times each coefficient's square.
    """
    successes, size = np.atleast_2d(np.asarray(successes, np.float64)), x.shape[1]
    trials, coefficients = np.broadcast_to(trials, successes.shape), start + np.zeros((len(successes), size))
    probability = special.expit(offset + coefficients @ x.T)
    covariance, steps = np.empty((len(successes), size, size)), np.empty_like(coefficients)
    moving = np.arange(len(successes))
    for _ in range(MOST_STEPS):
        before, expected = probability[moving], trials[moving] * probability[moving]
        information = x.T * (expected * (1 - before))[:, np.newaxis] @ x
        covariance[moving] = pseudo_inverse(information + ridge * np.eye(size))
        scores = (successes[moving] - expected) @ x - ridge * coefficients[moving]
        steps[moving] = step = np.einsum("ijk,ik->ij", covariance[moving], scores)
        coefficients[moving] += step * step_share(step @ x.T)
        probability[moving] = special.expit(offset + coefficients[moving] @ x.T)
        if len(moving := moving[np.abs(probability[moving] - before).max(axis=1) > TOLERANCE]) == 0:
            break
    return LogisticFits(coefficients, probability, covariance, steps)
