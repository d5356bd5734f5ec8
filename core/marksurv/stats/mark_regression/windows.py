"""Which failures count at each fitted mark, and how much: windows of one width, or of one share of the failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.mark_regression.smoothing import Shape, Smoother
from marksurv.stats.ranks import scaled_ranks

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Windows:
    """A kernel around each of some ascending marks, laid on the axis of marks or on that of their ranks."""

    shape: Shape
    positions: Floats
    """Of the failures on that axis, ascending."""
    centres: Floats
    half_widths: Floats

    @cached_property
    def bounds(self) -> tuple[Ints, Ints]:
        """Where each window's failures begin and end."""
        return self.shape.bounds(self.positions, self.centres, self.half_widths)

    def weights(self, failures: Ints | slice, windows: int | slice) -> Floats:
        """K, with a row for each of these failures, and a column for each window if there are several."""
        return self.shape.weights(self.positions[failures], self.centres[windows], self.half_widths[windows])


@kernel
def pick_between(order: Ints, low: int, high: int, room: Ints) -> Ints:
    """The positions from `low` up to `high`, as they come in `order`. `room` is as long as that."""
    count = 0
    for position in order:
        room[count] = position
        count += (low <= position) & (position < high)
    return room[:count]


@dataclass(frozen=True)
class FixedWidth:
    """The paper's windows, which reach the same distance to either side of every mark."""

    marks: Floats
    """The failures', ascending."""
    smoother: Smoother

    def around(self, centres: Floats) -> Windows:
        return Windows(self.smoother.shape, self.marks, centres, np.full(len(centres), self.smoother.bandwidth))


@dataclass(frozen=True)
class ByRank:
    """Windows that hold about the same number of failures, so they are narrow where marks crowd and wide in a tail.

    Arms play no part in them. A mark that no failure has takes a rank by interpolation.
    """

    marks: Floats
    """The failures', ascending."""
    shape: Shape

    @property
    def bandwidth(self) -> float:
        """As a share of the failures. The rate keeps the bias of smoothing small beside the standard error."""
        return float(0.75 * len(self.marks) ** (-1 / 3))

    @cached_property
    def _ranks(self) -> Floats:
        return scaled_ranks(self.marks)

    @cached_property
    def _distinct(self) -> tuple[Floats, Floats]:
        """The distinct marks, and their mid-ranks."""
        values, firsts = np.unique(self.marks, return_index=True)
        return values, self._ranks[firsts]

    def around(self, centres: Floats) -> Windows:
        """Between two heavily tied marks, a window is widened to the gap between their ranks, so that it holds both.

        At a mark itself it takes the smaller of the gaps on either side.
        """
        values, ranks = self._distinct
        places, gaps = np.interp(centres, values, ranks), np.diff(ranks)
        sides = (ranks.searchsorted(places + slack) - 1 for slack in (-_ROUNDING, _ROUNDING))
        widths = np.maximum(np.minimum(*(gaps.take(side, mode="clip") for side in sides)), self.bandwidth)
        # A neighbour on the very edge must stay out, even under the uniform kernel.
        return Windows(self.shape, self._ranks, places, widths * (1 - 10 * _ROUNDING))

    def typical_half_width(self, centres: Floats) -> float:
        """In marks: the median over the windows around these."""
        windows, (values, ranks) = self.around(centres), self._distinct
        low, high = (np.interp(windows.centres + side * windows.half_widths, ranks, values) for side in (-1, 1))
        return float(np.median(high - low) / 2)


WindowRule = FixedWidth | ByRank
