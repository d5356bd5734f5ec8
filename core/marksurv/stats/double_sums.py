"""Sums over the failures up to each time and each mark."""

import numpy as np

from marksurv.stats.arrays import Floats

MARK_TOLERANCE = 1e-9
"""A mark above a point by this share of the points' range is at it."""


def double_sum(time: Floats, mark: Floats, jumps: Floats, at_times: Floats, at_marks: Floats) -> Floats:
    """The sum of the jumps with time <= t and mark <= v: a row for each t, a column for each v.

    An unknown jump makes every sum that holds it unknown.
    """
    slack = MARK_TOLERANCE * (at_marks[-1] - at_marks[0])
    sums = np.zeros((len(at_times) + 1, len(at_marks) + 1))
    np.add.at(sums, (np.searchsorted(at_times, time), np.searchsorted(at_marks + slack, mark)), jumps)
    return sums.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]
