"""The smoothed baseline hazard of one stratum, on a lattice of times and marks."""

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.mark_regression.smoothing import Smoother

_CHUNK = 8192


def smoothed_baseline(
    time: Floats, mark: Floats, steps: Floats, times: Floats, marks: Floats, in_time: Smoother, in_mark: Smoother
) -> Floats:
    """lambda_0(t, v). The lattice spans the data, and near its edges the kernel is rescaled to the part within."""
    known, unknown = np.zeros((2, len(times), len(marks)))
    for low in range(0, len(time), _CHUNK):
        part = slice(low, low + _CHUNK)
        by_time = in_time.weights(time[part], times).T
        by_mark = in_mark.weights(mark[part], marks)
        known += (by_time * np.nan_to_num(steps[part])) @ by_mark
        unknown += (by_time * np.isnan(steps[part])) @ by_mark
    time_mass = in_time.bandwidth * in_time.mass(times, times[0], times[-1])
    mark_mass = in_mark.bandwidth * in_mark.mass(marks, marks[0], marks[-1])
    return np.where(unknown > 0, np.nan, known / time_mass[:, np.newaxis] / mark_mass)
