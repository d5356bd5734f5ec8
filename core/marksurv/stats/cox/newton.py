"""Newton's method on the weighted partial likelihood, compiled."""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cox.risk_sums import Sweep, fill_moments

CONVERGED, DIVERGED, STALLED = 0, 1, 2
SINGULAR = 1e-10
"""A variance below this share of its mean square is rounding error."""
_STEP_TOLERANCE = 1e-7
_MOST_EVALUATIONS = 80


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@kernel
def _invert(matrix: Floats, floors: Floats) -> int:
    """Invert in place by Gauss-Jordan steps. Returns the first term whose pivot is under its floor, or -1."""
    for k in range(len(matrix)):
        pivot = matrix[k, k]
        if not pivot > floors[k]:
            return k
        matrix[k, k] = 1.0
        for b in range(len(matrix)):
            matrix[k, b] /= pivot
        for a in range(len(matrix)):
            if a != k:
                factor, matrix[a, k] = matrix[a, k], 0.0
                for b in range(len(matrix)):
                    matrix[a, b] -= factor * matrix[k, b]
    return -1


@kernel
def _evaluate(
    sweep: Sweep, beta: Floats, slots: Ints, weights: Floats, observed: Floats, inverse: Floats, meat: Floats
) -> tuple[float, Floats, int]:
    """The log likelihood, the score, and the term that makes the information singular, if any."""
    size, count = len(beta), len(slots)
    log_totals, means, covariances = np.empty(count), np.empty((size, count)), np.empty((size, size, count))
    fill_moments(sweep, beta, slots, log_totals, means, covariances)
    score, floors, squares = np.empty(len(beta)), np.empty(len(beta)), weights * weights
    for a in range(len(beta)):
        score[a] = observed[a] - _dot(weights, means[a])
        for b in range(a + 1):
            inverse[a, b] = inverse[b, a] = _dot(weights, covariances[a, b])
            meat[a, b] = meat[b, a] = _dot(squares, covariances[a, b])
        floors[a] = SINGULAR * (inverse[a, a] + _dot(weights, means[a] * means[a])) + 1e-100
    return _dot(beta, observed) - _dot(weights, log_totals), score, _invert(inverse, floors)


@kernel
def _reach(vector: Floats, spread: Floats) -> tuple[float, int]:
    """A bound on the range of vector . Z, and the term that adds most to it."""
    total, widest = 0.0, 0
    for term in range(len(vector)):
        total += abs(vector[term]) * spread[term]
        if abs(vector[term]) * spread[term] > abs(vector[widest]) * spread[widest]:
            widest = term
    return total, widest


@kernel
def _is_negligible(step: Floats, beta: Floats) -> bool:
    small = True
    for term in range(len(step)):
        small &= abs(step[term]) <= _STEP_TOLERANCE * (1 + abs(beta[term]))
    return small


@kernel
def _move(beta: Floats, step: Floats, share: float) -> None:
    for term in range(len(step)):
        beta[term] += share * step[term]


@kernel
def maximise(
    sweep: Sweep, slots: Ints, weights: Floats, observed: Floats, beta: Floats, inverse: Floats, meat: Floats
) -> tuple[int, int]:
    """Move `beta` to the maximum. Returns the outcome and, unless it converged, the term most to blame.

    `observed` is the weighted sum of the failures' own terms. `inverse` receives the inverse information, and
    `meat` the information with squared weights. A maximum at infinity shows as long steps that gain nothing.
    """
    best, score, blamed = _evaluate(sweep, beta, slots, weights, observed, inverse, meat)
    if blamed >= 0:
        return STALLED, blamed
    step, mass = np.empty(len(beta)), _dot(weights, weights)
    share, idle, singular = 0.0, 0, 0
    for _ in range(_MOST_EVALUATIONS):
        if share == 0:
            for term in range(len(beta)):
                step[term] = _dot(inverse[term], score)
            if _is_negligible(step, beta):
                _move(beta, step, 1.0)
                return CONVERGED, -1
            length, blamed = _reach(step, sweep.spread)
            idle = idle + 1 if length > 0.1 and _dot(step, score) < 1e-12 * mass else 0
            share = min(1.0, max(5.0, _reach(beta, sweep.spread)[0]) / length)
        if idle > 3 or singular > 5:
            return DIVERGED, blamed
        trial = beta.copy()
        _move(trial, step, share)
        value, score, fault = _evaluate(sweep, trial, slots, weights, observed, inverse, meat)
        if fault < 0 and value >= best - 1e-11 * (abs(best) + mass):
            _move(beta, step, share)
            best, share = value, 0.0
        else:
            singular += fault >= 0
            share /= 2
    return STALLED, blamed
