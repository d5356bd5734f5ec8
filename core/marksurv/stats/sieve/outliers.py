"""The marks that a straight line would rest on."""

import numpy as np

from marksurv.stats.arrays import Bools, Floats

_FAR = 3
"""Interquartile ranges beyond a quartile."""
_ONE, _TOGETHER = 0.2, 0.5


def influential(marks: Floats) -> Bools:
    """In each row, the values that are far out, if one has a fifth of the sum of squares or together they have half.

    A row with two distinct values has none, since a line through two values assumes nothing. NaN is ignored.
    """
    ordered, counts = np.sort(marks, axis=1), np.sum(~np.isnan(marks), axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, np.round(at * (counts - 1)).astype(np.int64), 1) for at in (0.25, 0.75))
    squares = np.nan_to_num(marks - np.nansum(marks, axis=1, keepdims=True) / np.maximum(counts, 1)) ** 2
    shares = squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
    far = (marks < low - _FAR * (high - low)) | (marks > high + _FAR * (high - low))
    # Where over half the values are equal, all the others would count as far out.
    together = (np.sum(shares * far, axis=1, keepdims=True) > _TOGETHER) & (high > low)
    has_shape = np.sum(np.diff(ordered, axis=1) > 0, axis=1, keepdims=True) > 1
    return np.asarray(far & has_shape & (together | (shares > _ONE)))
