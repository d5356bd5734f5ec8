"""How skewed a group's mean area is, and how far that moves its limits, by the transformation of Hall (1992).

Among a few skewed values, a sample that misses the long tail has both a low mean and a small variance, so Student's
limits fall short on that side. They are lengthened there, and never shortened on the other.
"""

import math

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel
from marksurv.stats.compensated import add_compensated

_POWERS = np.array([(a, b) for a in range(4) for b in range(4 - a)])
"""Of a line's intercept and slope, in each running sum."""
_WAYS = np.array([math.comb(3, a) * math.comb(3 - a, b) for a, b in _POWERS.tolist()])


@kernel
def _running_cubes(lines: Floats, opens: Bools, order: Ints, ends: Ints, powers: Ints) -> Floats:
    """Like `running_sums`, for the cubed weight times each of the `powers`."""
    sums, highs, lows = np.empty((len(powers), len(ends))), np.zeros(len(powers)), np.zeros(len(powers))
    intercepts, slopes = np.ones(4), np.ones(4)
    done = 0
    for piece in range(len(ends)):
        for line in order[done : ends[piece]]:
            for back in range(1 if opens[line] else 2):
                intercepts[0] = (1 - 2 * back) * lines[line - back, 1] ** 3
                for power in range(1, 4):
                    intercepts[power] = intercepts[power - 1] * lines[line - back, 2]
                    slopes[power] = slopes[power - 1] * lines[line - back, 3]
                for k in range(len(powers)):
                    term = intercepts[powers[k, 0]] * slopes[powers[k, 1]]
                    highs[k], lows[k] = add_compensated(highs[k], lows[k], term)
        done = ends[piece]
        for k in range(len(powers)):
            sums[k, piece] = highs[k] + lows[k]
    return sums


@kernel
def _expanded(sums: Floats, powers: Ints, ways: Ints, pieces: Ints, times: Floats, means: Floats) -> Floats:
    """The multinomial expansion of (intercept + slope t - mean)^3."""
    total = np.zeros(len(pieces))
    for at in range(len(pieces)):
        for k in range(len(powers)):
            a, b = powers[k, 0], powers[k, 1]
            total[at] += ways[k] * sums[k, pieces[at]] * times[at] ** b * (-means[at]) ** (3 - a - b)
    return total


class ThirdMoments:
    """The sum over subjects of (w (area - mean))^3 on each piece."""

    def __init__(self, terms: Floats, opens: Bools, order: Ints, ends: Ints) -> None:
        self._sums = _running_cubes(terms, opens, order, ends, _POWERS)

    def at(self, pieces: Ints, times: Floats, means: Floats) -> Floats:
        return _expanded(self._sums, _POWERS, _WAYS, pieces, times, means)


def lengthened(quantiles: Floats, skews: Floats) -> Floats:
    """The margins, in standard errors, on the side to which the mean has this skewness. Where it is negative, as given.

    The studentised mean T becomes symmetric as T + s T^2 / 3 + s^2 T^3 / 27 + s / 6, which a cube root inverts.
    """
    skews = np.maximum(skews, 1e-9)
    margins = 3 / skews * (1 - np.cbrt(1 - skews * (quantiles + skews / 6)))
    return np.where(skews > 1e-6, np.maximum(margins, quantiles), quantiles)
