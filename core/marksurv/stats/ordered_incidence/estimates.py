"""The estimates under equality and under the ordering (section 2), and the statistics T01 and T12 (section 3).

Tables have a row for each cause, least frequent first, and a column for each interval, none of them empty.
"""

import math
from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.ordered_incidence.interior_point import maximise

MOST_FAILURES = 10**9
"""So that the product of two counts is exact."""

_FOR_ESTIMATES = 1e-18
_FOR_STATISTICS = 1e-13
"""The error allowed in the log-likelihood. That in an expected count is about its square root."""


@dataclass(frozen=True)
class OrderedFit:
    """Cell probabilities p_ij, and the two likelihood ratio statistics."""

    unrestricted: Floats
    ordered: Floats
    equal: Floats
    equal_vs_ordered: float
    ordered_vs_any: float

    @classmethod
    def of(cls, counts: Ints) -> "OrderedFit":
        counts = np.ascontiguousarray(counts, np.int64)
        expected, total = _ordered_estimate(counts), counts.sum()
        t01, t12 = _statistics(counts, _converged(expected))
        equal = np.broadcast_to(counts.mean(axis=0), counts.shape)
        return cls(counts / total, expected / total, equal / total, t01, t12)


def draw_equal_vs_ordered(rng: np.random.Generator, totals: Ints, causes: int, count: int) -> Floats:
    """T01 given each interval's total, whose failures fall uniformly on the causes under equality."""
    tables = rng.multinomial(totals, np.full(causes, 1 / causes), (count, len(totals)))
    return _converged(_each_equal_vs_ordered(np.ascontiguousarray(tables.transpose(0, 2, 1)), _FOR_STATISTICS))


def _converged(numbers: Floats) -> Floats:
    if np.isnan(numbers).any():
        raise FloatingPointError("the estimate under the ordering did not converge")
    return numbers


@kernel
def _ordered_estimate(counts: Ints) -> Floats:
    """For Python's use, since kernels call `_ordered`: see `kernel`."""
    return _ordered(counts, _FOR_ESTIMATES)


@kernel
def _each_equal_vs_ordered(tables: Ints, tolerance: float) -> Floats:
    statistics = np.empty(len(tables))
    for draw in range(len(tables)):
        statistics[draw] = _statistics(tables[draw], _ordered(tables[draw], tolerance))[0]
    return statistics


@kernel
def _extremes(counts: Ints) -> tuple[bool, bool]:
    """Whether the counts obey the ordering, and whether the equal estimate is the best that does.

    Both are settled in whole numbers, since a p-value jumps to 1 where its statistic is exactly 0. The second
    holds if, for each u, the share of the first u causes never rises from one interval to the next, and ends at
    u / r or more: only then are the Lagrange multipliers of the equal estimate not negative.
    """
    causes, intervals = counts.shape
    totals, leading = np.zeros(intervals, np.int64), np.zeros(intervals, np.int64)
    for i in range(causes):
        for j in range(intervals):
            totals[j] += counts[i, j]
    obeys = pools = True
    for i in range(causes - 1):
        lead = 0
        for j in range(intervals):
            lead += counts[i + 1, j] - counts[i, j]
            leading[j] += counts[i, j]
            obeys &= lead >= 0
            pools &= j == 0 or leading[j - 1] * totals[j] >= leading[j] * totals[j - 1]
        pools &= leading[-1] * causes >= (i + 1) * totals[-1]
    return obeys, pools


@kernel
def _ordered(counts: Ints, tolerance: float) -> Floats:
    """The expected counts under the ordering.

    Where several empty cells could hold some mass, the likelihood cannot choose. It goes in the latest.
    """
    causes, intervals = counts.shape
    obeys, pools = _extremes(counts)
    expected = np.empty((causes, intervals))
    best = np.empty(0) if obeys or pools else maximise(counts, tolerance)
    so_far = np.zeros(causes)
    for j in range(intervals):
        mean = _mean(counts, j)
        for i in range(causes):
            if obeys or pools:
                expected[i, j] = counts[i, j] if obeys else mean
            elif counts[i, j]:
                expected[i, j] = best[j * causes + i]
            else:
                lacking = so_far[i - 1] - so_far[i] if i else 0.0
                expected[i, j] = lacking if lacking > 1e-12 * so_far[i] else 0.0
            so_far[i] += expected[i, j]
    return expected


@kernel
def _mean(counts: Ints, interval: int) -> float:
    total = 0
    for i in range(len(counts)):
        total += counts[i, interval]
    return total / len(counts)


@kernel
def _statistics(counts: Ints, expected: Floats) -> tuple[float, float]:
    """T01 and T12. The terms outside the logarithms sum to zero, and cancel any error in the expected total."""
    t01 = t12 = 0.0
    for j in range(counts.shape[1]):
        mean = _mean(counts, j)
        for i in range(len(counts)):
            count, fitted = counts[i, j], expected[i, j]
            t01 += (count * math.log1p((fitted - mean) / mean) if count else 0.0) - (fitted - mean)
            t12 += (count * math.log1p((count - fitted) / fitted) if count else 0.0) - (count - fitted)
    return 0.0 if t01 < 0 else 2 * t01, 0.0 if t12 < 0 else 2 * t12
