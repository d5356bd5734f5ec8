"""Step-down family-wise p-values (Westfall and Young, 1993) and q-values, from counts that add over blocks of draws.

With the observed statistics T sorted downwards, and B draws T*:

    p_j    = (1 + #{draws: T*_j >= T_j}) / (1 + B)
    fwer_j = (1 + #{draws: max over l >= j of T*_l >= T_j}) / (1 + B), then a running maximum
    q_j    = (r_j + #{draws and marks l: T*_l >= T_j}) / ((1 + B) r_j), then a running minimum from the end

where r_j counts the observed statistics that are at least T_j.
"""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel, larger
from marksurv.stats.monte_carlo import ROUNDING

TALLIES_A_MARK = 3
_CELLS_A_MARK = 8


@dataclass(frozen=True)
class Adjusted:
    p_value: Floats
    p_fwer: Floats
    q_value: Floats


class Family:
    """Some marks that are adjusted together. `members` are their places among all the statistics."""

    def __init__(self, statistics: Floats, members: Ints) -> None:
        self.members = members[np.argsort(statistics[members], kind="stable")]
        """From the least significant to the most, as are all the arrays here."""
        self._observed = statistics[self.members]
        self._thresholds = self._observed - ROUNDING * (1 + self._observed)
        # A draw's place among the distinct thresholds is looked up on a grid of their square roots.
        self._distinct, self._places = np.unique(self._thresholds, return_inverse=True)
        cells = _CELLS_A_MARK * len(members)
        self._cells_a_unit = cells / np.sqrt(self._observed[-1] + 1e-6)
        self._guesses = self._distinct.searchsorted((np.arange(cells + 1) / self._cells_a_unit) ** 2 * (1 - 1e-12))

    def tally(self, draws: Floats) -> Floats:
        """The three counts above, end to end. `draws` has a row for each draw, and all the statistics."""
        counts, reached = np.zeros((2, len(self.members))), np.zeros(len(self._distinct) + 1)
        grid = np.append(self._distinct, np.inf), self._guesses, self._cells_a_unit
        _tally(draws, self.members, self._thresholds, *grid, counts, reached)
        return np.append(counts, np.cumsum(reached[::-1])[::-1][self._places + 1])

    def adjusted(self, tallies: Floats, draws: int) -> Adjusted:
        own, largest, any_mark = tallies.reshape(TALLIES_A_MARK, -1)
        ranks = len(self.members) - self._observed.searchsorted(self._thresholds)
        return Adjusted(
            p_value=(1 + own) / (1 + draws),
            p_fwer=np.maximum.accumulate((1 + largest[::-1]) / (1 + draws))[::-1],
            q_value=np.minimum.accumulate(np.minimum((ranks + any_mark) / ((1 + draws) * ranks), 1)),
        )


@kernel
def _tally(
    draws: Floats,
    members: Ints,
    thresholds: Floats,
    distinct: Floats,
    guesses: Ints,
    cells_a_unit: float,
    counts: Floats,
    reached: Floats,
) -> None:
    """`reached` counts the drawn statistics by how many of the distinct thresholds each reaches."""
    own, largest, last = counts[0], counts[1], len(guesses) - 1
    values, cells = np.empty(len(members)), np.empty(len(members), np.uint32)
    for row in draws:
        highest = 0.0
        for at in range(len(members)):
            values[at] = value = row[np.uint64(members[at])]
            highest = larger(value, highest)
            largest[at] += highest >= thresholds[at]
        for at in range(len(members)):
            own[at] += values[at] >= thresholds[at]
            cell = np.sqrt(values[at]) * cells_a_unit
            cells[at] = np.uint32(cell if cell < last else last)
        for at in range(len(members)):
            place = np.uint64(guesses[cells[at]])
            place += np.uint64(values[at] >= distinct[place])
            while values[at] >= distinct[place]:
                place += np.uint64(1)
            reached[place] += 1
