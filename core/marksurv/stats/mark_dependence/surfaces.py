"""The estimators and the test process over a grid of times and marks."""

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.mark_dependence.failures import Failures
from marksurv.stats.mark_dependence.kernels import MARK_TOLERANCE


def double_sum(time: Floats, mark: Floats, jumps: Floats, at_times: Floats, at_marks: Floats) -> Floats:
    """The sum of the jumps with time <= t and mark <= v: a row for each t, a column for each v."""
    slack = MARK_TOLERANCE * (at_marks[-1] - at_marks[0])
    sums = np.zeros((len(at_times) + 1, len(at_marks) + 1))
    np.add.at(sums, (np.searchsorted(at_times, time), np.searchsorted(at_marks + slack, mark)), jumps)
    return sums.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]


def process_surface(failures: Failures, marks: Floats, at_times: Floats, at_marks: Floats) -> Floats:
    """L(t, v) of equation (4), for marks on [0, 1] and points that end at 1."""
    sums = double_sum(failures.time, marks, failures.weight, at_times, at_marks)
    return sums - at_marks * sums[:, -1:]
