"""Random streams, p-values and critical values for every Monte Carlo procedure."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats

ROUNDING = 1e-9
"""A draw this close to the observed statistic, relatively, equals it."""
RootOf = Callable[[Floats], Floats]


def block_generator(seed: int, block: int) -> np.random.Generator:
    """The stream of one block of draws, which is the same on any worker and at any attempt."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(block,)))


def block_size_for(steps_per_draw: float) -> int:
    """Draws in a block: a power of two up to 512, such that a block has at most about four million steps.

    A step is an array element made or visited, so this bounds both a block's time and its memory.
    """
    return 1 << min(9, max(0, math.floor(22 - math.log2(max(steps_per_draw, 1)))))


def symmetric_root(covariance: Floats) -> Floats:
    """The matrix that gives rows of independent normals this covariance.

    Unlike the eigenvectors, it moves little when the data do, and so neither do a seed's draws.
    """
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-14 * abs(values[-1])
    root: Floats = (vectors[:, kept] * np.sqrt(values[kept])) @ vectors[:, kept].T
    return root


def triangular_root(covariance: Floats) -> Floats:
    """As `symmetric_root`, in a tenth of the time. A trace of independent noise keeps Cholesky's method steady."""
    try:
        return np.linalg.cholesky(covariance + 1e-9 * covariance.max() * np.eye(len(covariance)), upper=True)
    except np.linalg.LinAlgError:
        return symmetric_root(covariance)


@dataclass(frozen=True)
class PValue:
    value: float
    standard_error: float


def p_value(observed: float, draws: Floats) -> PValue:
    """(1 + draws at least as large) / (1 + draws), with its binomial standard error."""
    if not (len(draws) and math.isfinite(observed)) or np.isnan(draws).any():
        raise FloatingPointError("a p-value needs a finite statistic, and draws that are numbers")
    value = (1 + int(np.count_nonzero(draws >= _least_to_equal(observed)))) / (1 + len(draws))
    return PValue(value, math.sqrt(value * (1 - value) / len(draws)))


def _least_to_equal(observed: float) -> float:
    return observed - ROUNDING * abs(observed)


def critical_value(draws: Floats, confidence: float) -> float | None:
    """The value that a statistic must exceed for `p_value` to be at most 1 - confidence.

    None if there are too few draws for any p-value to be that small.
    """
    rank = math.ceil(confidence * (1 + len(draws)) - ROUNDING)
    if not 1 <= rank <= len(draws):
        return None
    return float(np.partition(draws, rank - 1)[rank - 1])


def tail_length(count: int, confidence: float) -> int:
    """How many of a batch's largest draws can bear on the critical value of all batches together.

    By Hoeffding's inequality, the chance that more of them exceed it is below exp(-32), or 1e-14.
    """
    return min(count, math.ceil((1 - confidence) * count + 4 * math.sqrt(count)))


def upper_tails(draws: Floats, confidence: float, observed: Mapping[int, float]) -> Floats:
    """A batch of suprema that compresses well, and gives the same critical values and p-values when joined to others.

    Each column is sorted. Below its tail, a draw only records whether it reaches that column's observed statistic.
    """
    ordered = np.sort(np.asfortranarray(draws), axis=0)
    for column, lower in enumerate(ordered[: len(draws) - tail_length(len(draws), confidence)].T):
        reached = _least_to_equal(observed.get(column, math.nan))
        lower[:] = np.where(lower >= reached, reached, 0)
    return ordered
