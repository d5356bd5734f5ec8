"""Scores added up within clusters, which are independent of each other though their subjects need not be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import scipy

from marksurv.stats.arrays import Bools, Floats, Ints, pseudo_inverse
from marksurv.stats.monte_carlo import symmetric_root

MOST_LEVERAGE = 0.75
"""A residual is divided by 1 less its leverage, which is held to this so that no one unit decides a variance."""
T = TypeVar("T", float, Floats)


def unbiased(squares: T, units: Any) -> T:
    """A sum of squares about the mean of so many units, such as clusters, falls short by one unit's part."""
    return cast(T, squares * units / np.maximum(units - 1, 1))


def sums_by(codes: Ints, values: Floats, count: int | None = None) -> Floats:
    """From a row of `values` for each code to their sum for each of 0, 1, and so on."""
    shape = count or int(codes.max(initial=-1)) + 1, len(codes)
    members = scipy.sparse.csc_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape)
    return np.asarray(members @ values)


@dataclass(frozen=True)
class Clusters:
    codes: Ints
    """For each row, from 0."""

    @cached_property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def mean_failures(self, failed: Bools) -> float:
        """Among the clusters that have any. Failures that come together make an empty cell so much less telling."""
        return float(failed.sum() / len(np.unique(self.codes[failed]))) if failed.any() else 1.0


class FlippedScores:
    """Scores of the failures' arms, whose null distribution comes from flipping the sign of each cluster's sum.

    Signs take a sum to be symmetric. With high efficacy it is not: a few controls who share a variant each add a
    little, all on one side, and their squares understate the variance. So where it is larger, an observed score's
    variance has each failure's expected square in place of its own, beside the products within clusters.
    The fitted chances also lean towards large clusters, so in that variance each sum is divided by 1 less its cluster's
    share of the failures (after Mancl and DeRouen, 2001).
    """

    def __init__(self, cluster: Ints, residuals: Floats, weights: Floats, contrasts: Floats) -> None:
        """Each failure has its cluster, its arm less its chance, the variance of that, and a row of contrasts."""
        cluster = np.unique(cluster, return_inverse=True)[1]
        sums = sums_by(cluster, residuals[:, np.newaxis] * contrasts)
        robust, shares = np.sum(sums**2, axis=0), np.bincount(cluster) / max(len(cluster), 1)
        shortfall = np.maximum((weights - residuals**2) @ contrasts**2, 0)
        variance = (1 - np.minimum(shares, MOST_LEVERAGE)) ** -2 @ sums**2 + shortfall
        self.loadings: Floats = sums * np.where(robust > 1e-20, np.maximum(robust, 1e-20) ** -0.5, 0)
        self.observed: Floats = sums.sum(axis=0) / np.sqrt(np.maximum(variance, 1e-20))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A row for each draw."""
        return np.where(rng.random((count, len(self.loadings))) < 0.5, -1.0, 1.0) @ self.loadings


def at_least(independent: Floats, scores: Floats) -> Floats:
    """The covariance of the sum of the clusters' scores, but in no direction less than if subjects were independent.

    Clusters seldom truly lessen a variance, while a sandwich from few failures often comes out too small.
    """
    root = symmetric_root(independent)
    standardised = scores @ pseudo_inverse(root)
    values, axes = np.linalg.eigh(unbiased(standardised.T @ standardised, len(scores)))
    return np.asarray(root @ (axes * np.maximum(values, 1)) @ axes.T @ root)


def sandwich_degrees(influence: Floats) -> float:
    """The degrees of freedom of the robust covariance of q estimates, from a row of influences for each of G units.

    With h each unit's leverage on that covariance, q (q + 1) / (sum of h^2 - q / G) gives a Wishart matrix the same
    variability. We take half, since the units that dominate it also pull the fit their way, which shrinks it.
    """
    units, size = influence.shape
    leverages = np.sum(influence @ pseudo_inverse(influence.T @ influence) * influence, axis=1)
    return float(min(size * (size + 1) / max(2 * (leverages @ leverages - size / units), 1e-12), units - 1))
