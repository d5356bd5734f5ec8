"""Warnings about tables of counts that are sparse, or have little to say about time."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.ordered_incidence.grouping import Grouping
from marksurv.errors import Notice, listing
from marksurv.stats.arrays import Ints
from marksurv.stats.ordered_incidence.estimates import OrderedFit

_FEW_EXPECTED = 10


def about_the_counts(grouping: Grouping, counts: Ints, fit: OrderedFit) -> Iterator[Notice]:
    """`counts` has the intervals that were tested, which are those with a failure."""
    if len(empty := np.flatnonzero(~grouping.counts.any(axis=0)) + 1):
        yield Notice("empty_intervals", f"Intervals with no failure were left out: {listing(empty.tolist())}.")
    if counts.shape[1] == 1:
        yield Notice("one_interval", "All failures lie in one interval, so only the causes' totals are compared.")
    if counts.sum(axis=0).min() < _FEW_EXPECTED * len(counts):
        yield Notice(
            "sparse_cells",
            f"Some cells expect fewer than {_FEW_EXPECTED} failures, so the large-sample p-values may be too "
            "small. Use equal_vs_ordered_exact for equality, or merge intervals.",
        )
    if fit.ordered[counts == 0].any():
        yield Notice(
            "mass_on_empty_cells",
            "To keep the order, the ordered estimate gives probability to cells with no failures. Where several "
            "could hold it, it is in the latest.",
        )
