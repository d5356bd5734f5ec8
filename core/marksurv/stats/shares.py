"""Failures that each have several marks, such as the variants in one infection, with shares that sum to 1.

Weighting each failure's marks by their shares estimates what would be found, on average, from one of them drawn at
random. The failure stays the independent unit: its terms are averaged before anything is squared.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marksurv.stats.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Shares:
    """Arrays have a value for each variant."""

    owner: Ints
    """Its failure, from 0."""
    share: Floats
    failures: int
    """How many there are, counting any that have no variant."""

    def means(self, values: NDArray[Any]) -> Floats:
        """From the variants to the failures, along the first axis. A failure with no variant gets 0."""
        columns = values.reshape(len(values), math.prod(values.shape[1:])).T
        sums = [np.bincount(self.owner, self.share * column, self.failures) for column in columns]
        return np.array(sums, np.float64).T.reshape(self.failures, *values.shape[1:])

    def weights(self, of_failures: Floats | None) -> Floats:
        """Each variant's, given its failure's."""
        return self.share if of_failures is None else self.share * of_failures[self.owner]

    def depth_effects(self, values: Floats, treated: Bools) -> Floats:
        """For each column of the variants' values: how many times the variance of its score exceeds that for coins.

        A failure's mean varies more, the fewer its sequences. If that is so in the arm with fewer failures, pooling the
        arms understates the variance. The excess is the sum of ((z - p)^2 - p (1 - p)) c^2, for an arm z with mean p
        and a centred mean c. In place of c^2 we take what it has beyond its usual part of the failure's whole variance.
        That has the same expectation, does not grow with a sieve effect, and is 0 if each failure has one mark.
        """
        known = self.have_any
        means = self.means(values)
        within, means = self.means((values - means[self.owner]) ** 2)[known], means[known]
        between, share = (means - means.mean(axis=0)) ** 2, treated[known].mean()
        usual = between.sum(axis=0) / np.maximum(between.sum(axis=0) + within.sum(axis=0), 1e-300)
        excess = (1 - 2 * share) * (treated[known] - share) @ (between - usual * (between + within))
        return np.asarray(1 + np.maximum(excess, 0) / np.maximum(share * (1 - share) * between.sum(axis=0), 1e-300))

    def axes(self, values: Floats) -> tuple[Floats, Floats]:
        """The matrices to combinations of the columns that are uncorrelated within and between failures, and back.

        Those do not depend on how the columns are coded, as by a reference level. So neither do their depth effects.
        """
        centred = values - values[:1]  # A constant becomes exactly 0.
        centred = centred - self.share @ centred / self.share.sum()
        total, means = centred.T * self.share @ centred, self.means(centred)
        scale = np.divide(1, np.sqrt(total.diagonal()), out=np.zeros(len(total)), where=total.diagonal() > 0)
        sizes, directions = np.linalg.eigh(total * np.outer(scale, scale))
        whitening = scale[:, np.newaxis] * directions[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10])
        to_axes = whitening @ np.linalg.eigh(whitening.T @ means.T @ means @ whitening)[1]
        return to_axes, to_axes.T @ total

    def in_order(self, order: Ints) -> "Shares":
        return Shares(self.owner[order], self.share[order], self.failures)

    def of(self, failures: Ints) -> tuple["Shares", Ints]:
        """For these failures alone, numbered in this order; and the places that their variants had."""
        place = np.full(self.failures, -1)
        place[failures] = np.arange(len(failures))
        order = np.argsort(owner := place[self.owner], kind="stable")[np.count_nonzero(owner < 0) :]
        return Shares(owner[order], self.share[order], len(failures)), order

    @property
    def have_any(self) -> Bools:
        """For each failure."""
        return np.bincount(self.owner, minlength=self.failures) > 0

    @property
    def are_whole(self) -> bool:
        """Whether no failure has two variants."""
        return bool(np.bincount(self.owner).max(initial=0) <= 1)


def pooled(owner: Ints, amounts: Floats, values: Floats, failures: int) -> tuple[Shares, Floats]:
    """From sequences to variants: a failure's sequences with the same row of `values` become one.

    `amounts` are positive, and on any scale. Variants are in order of their failures, and then of their values.
    """
    distinct, codes = _coded(values)
    keys = owner * len(distinct) + codes
    if failures * len(distinct) <= 8 * len(keys):  # Counting is ten times as quick as sorting.
        totals = np.bincount(keys, amounts)
        totals = totals[keys := np.flatnonzero(totals)]
    else:
        keys, back = np.unique(keys, return_inverse=True)
        totals = np.bincount(back, amounts)
    owner, codes = np.divmod(keys, max(len(distinct), 1))
    return Shares(owner, totals / np.bincount(owner, totals)[owner], failures), distinct[codes]


def _coded(values: Floats) -> tuple[Floats, Ints]:
    """Ascending rows that include all of these, and the place of each among them."""
    if values.shape[1] > 1:
        return np.unique(values, axis=0, return_inverse=True)
    column = values[:, 0]
    if len(column) and 0 <= column.min() <= column.max() < 100 and ((codes := column.astype(np.int64)) == column).all():
        return np.arange(codes.max() + 1.0)[:, np.newaxis], codes
    distinct, codes = np.unique(column, return_inverse=True)
    return distinct[:, np.newaxis], codes


def percentiles(values: Floats, shares: Floats | None, at: Sequence[float]) -> Floats:
    """With shares, each is the mean over one failure's worth of the ordered values. With none, that is the usual rule.

    The 0th and the 100th are always the extremes.
    """
    if shares is None:
        return np.asarray(np.percentile(values, at))
    order, levels = np.argsort(values), np.asarray(at, np.float64) / 100
    ordered, ends = values[order], np.cumsum(shares[order])
    starts = levels[..., np.newaxis] * (ends[-1] - 1)
    overlaps = np.minimum(ends, starts + 1) - np.maximum(ends - shares[order], starts)
    overlaps[overlaps < 1e-9] = 0
    lowest = ordered[np.argmax(overlaps > 0, axis=-1)]  # Taking it off keeps a value that is heavily tied exact.
    found = lowest + np.sum(overlaps * (ordered - lowest[..., np.newaxis]), axis=-1) / overlaps.sum(axis=-1)
    return np.select([levels == 0, levels == 1], ordered[[0, -1]], found)
