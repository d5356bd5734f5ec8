"""Mid-ranks on (0, 1)."""

import numpy as np

from marksurv.stats.arrays import Floats


def scaled_ranks(values: Floats) -> Floats:
    """(rank - 1/2) / n, where tied values share the mean of their ranks."""
    _, back, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - counts / 2)[back] / len(values)
    return ranks
