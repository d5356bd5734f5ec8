"""Independent coins with given log odds, conditioned on the number of heads in each block. Heads is treated.

Exactly, with R(i, k) the sum of exp(total log odds) over the ways to place k heads from case i to its block's end:

    R(i, k) = R(i + 1, k) + exp(o_i) R(i + 1, k - 1)

With k heads left to place, case i takes one with chance exp(o_i) R(i + 1, k - 1) / R(i, k).
"""

import math

import numpy as np
from scipy import special

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.sieve.blocks import Blocks


class ExactCoins:
    """The tables hold up to a block's size squared in numbers, so this is for thousands of cases and not millions."""

    def __init__(self, blocks: Blocks, heads: Ints, log_odds: Floats) -> None:
        self._sizes, self._heads = blocks.sizes, heads
        self._chances = np.zeros(int(blocks.sizes @ (heads + 1)))
        self.probability = np.zeros(len(log_odds))
        _tabulate(blocks.sizes, heads, log_odds, self._chances, self.probability)

    def toss(self, rng: np.random.Generator, count: int) -> Floats:
        """Zeros and ones, with a row for each case and a column for each draw."""
        tosses = rng.random((len(self.probability), count))
        _place_heads(self._sizes, self._heads, self._chances, tosses)
        return tosses


def approximate_probability(blocks: Blocks, heads: Ints, log_odds: Floats) -> Floats:
    """Each case's chance of heads, in linear time. It is exact for pairs and for equal odds, and close otherwise.

    Conditioning stretches the differences in log odds by n / (n - 1), for a block of n. A shift for each block, found
    by Newton's method within a bracket, then makes the chances add up to its heads.
    """
    stretched = log_odds * blocks.spread(blocks.sizes / (blocks.sizes - 1))
    level = special.logit(heads / blocks.sizes)
    low = level - np.maximum.reduceat(stretched, blocks.starts)
    high = level - np.minimum.reduceat(stretched, blocks.starts)
    shift = level - blocks.sums(stretched) / blocks.sizes
    while True:
        probability: Floats = special.expit(stretched + blocks.spread(shift))
        excess = blocks.sums(probability) - heads
        step = excess / np.maximum(blocks.sums(probability * (1 - probability)), 1e-100)
        if (settled := np.minimum(np.abs(step), high - low) <= 1e-12 * (1 + np.abs(shift))).all():
            return probability
        low, high = np.where(excess > 0, low, shift), np.where(excess > 0, shift, high)
        is_safe = np.abs(step) < (high - low) / 2
        shift = np.where(settled, shift, np.where(is_safe, shift - step, (low + high) / 2))


@kernel
def _tabulate(sizes: Ints, heads: Ints, log_odds: Floats, chances: Floats, probability: Floats) -> None:
    """Fill each case's row of chances, by the heads left, going backwards. Then average them, going forwards."""
    first = cell = 0
    for block in range(len(sizes)):
        size, width = sizes[block], heads[block] + 1
        log_ways = np.full(width, -np.inf)
        log_ways[0] = 0.0
        for case in range(size - 1, -1, -1):
            for left in range(min(width - 1, size - case), 0, -1):
                taken, passed = log_odds[first + case] + log_ways[left - 1], log_ways[left]
                log_ways[left] = max(taken, passed) + math.log1p(math.exp(-abs(taken - passed)))
                chances[cell + case * width + left] = math.exp(taken - log_ways[left])
        reached = np.zeros(width)
        reached[width - 1] = 1.0
        for case in range(size):
            for left in range(1, width):
                flow = reached[left] * chances[cell + case * width + left]
                probability[first + case] += flow
                reached[left - 1] += flow
                reached[left] -= flow
        first, cell = first + size, cell + size * width


@kernel
def _place_heads(sizes: Ints, heads: Ints, chances: Floats, tosses: Floats) -> None:
    """Turn uniform numbers into zeros and ones, in place.

    Looking up and comparing have a loop each, so that the second is vectorised, with no branch to guess wrongly.
    """
    left = np.empty(tosses.shape[1], np.uint64)
    case = cell = 0
    for block in range(len(sizes)):
        left[:] = heads[block]
        for _ in range(sizes[block]):
            row, by_heads_left = tosses[case], chances[cell:]
            for draw in range(len(left)):
                row[draw] -= by_heads_left[left[draw]]
            for draw in range(len(left)):
                taken = row[draw] < 0
                row[draw] = taken
                left[draw] -= np.uint64(taken)
            case, cell = case + 1, cell + heads[block] + 1
