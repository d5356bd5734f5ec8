"""Runs of consecutive cases that share one unknown efficacy, and least squares within them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marksurv.stats.arrays import Floats, Ints

NEGLIGIBLE = 1e-12
"""A sum of squares that has shrunk to this share of what it was is rounding error."""


@dataclass(frozen=True)
class Blocks:
    sizes: Ints

    @classmethod
    def of_runs(cls, *labels: Floats | Ints) -> "Blocks":
        """A block ends wherever any of the labels changes."""
        is_edge = np.zeros(len(labels[0]) + 1, bool)
        is_edge[0] = is_edge[-1] = True
        for values in labels:
            is_edge[1:-1] |= values[1:] != values[:-1]
        edges = is_edge.nonzero()[0]
        return cls(edges[1:] - edges[:-1])

    @classmethod
    def in_time(cls, stratum: Ints, time: Floats) -> "Blocks":
        """Each stratum's cases in equal runs of about sqrt(2m), for m cases in all. Tied cases stay together.

        The runs grow with m, so that little is lost by conditioning on them. They also become more numerous, so
        that efficacy changes ever less within one.
        """
        strata, ties = cls.of_runs(stratum), cls.of_runs(stratum, time)
        runs = np.maximum(np.round(strata.sizes / np.sqrt(2 * len(time))), 1)
        place = ties.spread(ties.starts + ties.sizes / 2) - strata.spread(strata.starts)
        return cls.of_runs(stratum, place * strata.spread(runs) // strata.spread(strata.sizes))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def sums(self, values: Floats) -> Floats:
        """Along the first axis, which runs over the cases."""
        return np.add.reduceat(values, self.starts)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each block's value, for each of its cases."""
        return values.repeat(self.sizes, axis=0)

    def centred(self, columns: Floats, weights: Floats) -> Floats:
        """Less each block's weighted mean."""
        totals = np.maximum(self.sums(weights), 1e-300)
        means: Floats = self.spread(self.sums(columns * weights[:, np.newaxis]) / totals[:, np.newaxis])
        return columns - means

    def basis(self, columns: Floats, weights: Floats) -> Floats:
        """Columns that span these, once centred, and are orthonormal under the weights. Redundant ones vanish."""
        centred = self.centred(columns / np.sqrt(weights @ columns**2 + 1e-300), weights)
        variances, axes = np.linalg.eigh(centred.T * weights @ centred)
        kept = variances > NEGLIGIBLE
        basis: Floats = centred @ (axes[:, kept] / np.sqrt(variances[kept]))
        return basis
