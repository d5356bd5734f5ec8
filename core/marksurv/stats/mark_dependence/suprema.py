"""The three test statistics as one function of the marks, for the data and the draws alike."""

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.double_sums import MARK_TOLERANCE
from marksurv.stats.mark_dependence import kernels
from marksurv.stats.mark_dependence.failures import Failures

_CHUNKS_PER_ROOT = 2.5
"""Chunks of time per square root of the number of failures. This sets the speed and never the result."""


class Suprema:
    def __init__(self, failures: Failures, intervals: int | None, *, decreasing: bool = False) -> None:
        """`intervals` is the grid, or None for the exact supremum."""
        self.intervals = intervals
        self.decreasing = decreasing
        self.weights = failures.weight
        self.closes = np.append(np.diff(failures.time) > 0, True)
        budget = self.weights.sum() / (_CHUNKS_PER_ROOT * np.sqrt(len(self.closes)))
        self.chunks = kernels.cut_time(self.weights, self.closes, budget)

    def __call__(self, marks: Floats) -> Floats:
        """A row (U1, U2, U3) for each row of marks on [0, 1]."""
        if self.intervals is None:
            marks = 1 - marks if self.decreasing else np.ascontiguousarray(marks)
            return kernels.exact_suprema(marks, np.argsort(marks, axis=1), self.weights, self.closes, self.chunks)
        # Bins are closed on the right in the caller's units, whichever way they are then read.
        bins = np.maximum(np.ceil((marks - MARK_TOLERANCE) * self.intervals), 1).astype(np.int64)
        if self.decreasing:
            bins = self.intervals + 1 - bins
        return kernels.grid_suprema(bins, self.intervals, self.weights, self.closes, self.chunks)
