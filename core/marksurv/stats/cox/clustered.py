"""Each cluster's part of a partial likelihood's score: its failures' residuals, less those to be expected."""

import numpy as np
import scipy

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cox.design import Design
from marksurv.stats.variance.clusters import MOST_LEVERAGE, Clusters, sums_by


class ClusteredDesign:
    def __init__(self, design: Design, clusters: Clusters) -> None:
        self.design, self.count, self._codes = design, clusters.count, clusters.codes
        members = np.ones(len(design.rows)), (clusters.codes[design.rows], design.patterns)
        self._members = scipy.sparse.csr_array(members, (clusters.count, len(design.joins)))

    def while_at_risk(self, failures: Ints | slice, values: Floats) -> Floats:
        """From a row for each of these failures to, for each pattern, their sum over those for which it was at risk."""
        design = self.design
        by_slot = sums_by(design.failures.slot[failures] + 1, values, len(design.sweep.end) + 1).cumsum(axis=0)
        return np.asarray(by_slot[design.leaves] - by_slot[design.joins])

    def scores(self, failures: Ints | slice, observed: Floats, expected: Floats) -> Floats:
        """`observed` has a row for each of these failures, and `expected` one for each pattern."""
        own = sums_by(self._codes[self.design.failures.row[failures]], observed, self.count)
        return np.asarray(own - self._members @ expected)

    def unshrunk(self, scores: Floats, leverages: Floats) -> Floats:
        """A fit leans towards its largest clusters, which shrinks their scores (Mancl and DeRouen, 2001).

        `leverages` has each failure's on each coefficient.
        """
        own = sums_by(self._codes[self.design.failures.row], leverages, self.count)
        return scores / (1 - np.clip(own, 0, MOST_LEVERAGE))
