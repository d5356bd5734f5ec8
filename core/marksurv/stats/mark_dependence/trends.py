"""The two statistics for a trend, U1 and U2 of equations (5) and (6), by branch and bound.

A *candidate* (a, c, b) stands for a pair of marks v1 < v2: its Delta is the weight so far in cells c+1..b, less that
in cells a+1..c. U1 is the largest Delta, and U2 the largest increase of one.

Following every candidate through every failure is slow, and few come near the supremum. Both parts of Delta only grow
with time, so their values at a chunk's first and last times bound Delta throughout it. Only a candidate whose bound
beats the best value so far is looked at more finely. The result is exact, whatever the chunks.

`kernels` says what cells, chunks, `closes` and `totals` are.
"""

import numpy as np
from numpy.typing import NDArray

from marksurv.stats.arrays import Bools, Floats, Ints, kernel, larger, smaller
from marksurv.stats.double_sums import MARK_TOLERANCE

Candidates = NDArray[np.uint16]
"""A row (a, c, b) for each."""

_BEATEN = 1 + 1e-13
_PERIODS, _UNITS = 32, 8000
"""For the first bounds: the runs of chunks, which fill a vector, and the whole weight, of which four fit in 16 bits."""
_BUCKETS_A_MARK = 8


@kernel
def grid_candidates(intervals: int) -> Candidates:
    n, room = 0, np.empty((intervals * intervals // 4, 3), np.uint16)
    for half in range(1, intervals // 2 + 1):
        for a in range(intervals + 1 - 2 * half):
            room[n, 0], room[n, 1], room[n, 2] = a, a + half, a + 2 * half
            n += 1
    return room[:n]


@kernel
def exact_candidates(values: Floats, room: Candidates) -> Candidates:
    """With v1 on mark a and the midpoint just below mark c + 1, v2 reaches the last mark b below their mirror.

    `values` has the distinct marks between a 0 and a 1. Of the choices of a that reach the same b, only the largest
    can be best. The search for b starts from a table of the marks below evenly spaced points, and so seldom steps.
    """
    count = len(values) - 2
    buckets = _BUCKETS_A_MARK * count
    below = np.zeros(buckets + 2, np.int64)
    for mark in range(1, count + 1):
        below[int(values[mark] * buckets) + 1] += 1
    for bucket in range(buckets):
        below[bucket + 1] += below[bucket]
    n = 0
    for c in range(count):
        b, twice = c, 2 * values[c + 1] - MARK_TOLERANCE / 2
        for a in range(c, -1, -1):
            mirror, reached = twice - values[np.uint64(a)], b
            b = max(b, below[np.uint64(max(min(int(mirror * buckets), buckets), 0))])
            while b < count and values[np.uint64(b + 1)] < mirror:
                b += 1
            room[np.uint64(n), 0], room[np.uint64(n), 1], room[np.uint64(n), 2] = a, c, b
            n += b > reached
            if b == count:
                break
    return room[:n]


@kernel
def _rough_bounds(totals: Floats, candidates: Candidates, rises: Floats, swings: Floats) -> None:
    """Upper bounds on every candidate's U1 and U2, in short whole numbers, so that all periods are taken at once.

    That for U2 is Delta's whole range. Each total is rounded down, which moves either end by less than 2.
    """
    chunks, scale = totals.shape[1] // 2, _UNITS / larger(totals[-1, -1], 1e-300)
    firsts, lasts = np.empty(len(totals) * _PERIODS, np.int16), np.empty(len(totals) * _PERIODS, np.int16)
    for period in range(_PERIODS):
        first = np.uint64(2 * (period * chunks // _PERIODS))
        last = np.uint64(2 * max((period + 1) * chunks // _PERIODS, period * chunks // _PERIODS + 1) - 1)
        for k in range(len(totals)):
            at = np.uint64(k * _PERIODS + period)
            firsts[at], lasts[at] = np.int16(totals[k, first] * scale), np.int16(totals[k, last] * scale)
    unit = 1 / scale
    for n in range(len(candidates)):
        # Unsigned indices spare numba's check for negative ones.
        a, c = np.uint64(candidates[n, 0] * _PERIODS), np.uint64(candidates[n, 1] * _PERIODS)
        b = np.uint64(candidates[n, 2] * _PERIODS)
        ceiling = floor = np.int16(0)
        for period in range(_PERIODS):
            at = np.uint64(period)
            twice_middle = np.int16(firsts[c + at] + lasts[c + at])
            ceiling = max(ceiling, np.int16(lasts[b + at] + firsts[a + at] - twice_middle))
            floor = min(floor, np.int16(firsts[b + at] + lasts[a + at] - twice_middle))
        rises[n], swings[n] = (ceiling + 2) * unit, (ceiling - floor + 4) * unit


@kernel
def _bound(totals: Floats, a: np.int64, c: np.int64, b: np.int64, stride: int) -> tuple[float, float]:
    """Upper bounds on a candidate's U1 and U2, taking `stride` chunks as one."""
    low, middle, high = np.uint64(a), np.uint64(c), np.uint64(b)
    floor = rise = swing = 0.0
    for start in range(0, totals.shape[1], 2 * stride):
        first, last = np.uint64(start), np.uint64(min(start + 2 * stride, totals.shape[1]) - 1)
        twice_middle = totals[middle, first] + totals[middle, last]
        ceiling = totals[high, last] + totals[low, first] - twice_middle
        floor = smaller(floor, totals[high, first] + totals[low, last] - twice_middle)
        rise = larger(rise, ceiling)
        swing = larger(swing, ceiling - floor)
    return rise, swing


@kernel
def _follow(cells: Ints, weights: Floats, closes: Bools, a: np.int64, c: np.int64, b: np.int64) -> tuple[float, float]:
    """A candidate's largest Delta, and its largest increase."""
    delta = floor = rise = swing = 0.0
    for i in range(len(cells)):
        delta += weights[i] * (2 * (cells[i] > c) - (cells[i] > a) - (cells[i] > b))
        if closes[i]:
            floor = smaller(floor, delta)
            rise = larger(rise, delta)
            swing = larger(swing, delta - floor)
    return rise, swing


@kernel
def trends(
    cells: Ints, weights: Floats, closes: Bools, totals: Floats, candidates: Candidates, bounds: Floats
) -> tuple[float, float]:
    """U1 and U2. Each round follows the two best candidates, drops the beaten, and bounds the rest more finely.

    `candidates` is overwritten. `bounds` is two rows of room, with a place for each.
    """
    rises, swings, alive = bounds[0], bounds[1], len(candidates)
    _rough_bounds(totals, candidates, rises, swings)
    u1 = u2 = 0.0
    stride = -(-totals.shape[1] // (4 * _PERIODS))
    while alive:
        for best in _highest(rises, swings, alive):
            a, c, b = np.int64(candidates[best, 0]), np.int64(candidates[best, 1]), np.int64(candidates[best, 2])
            rise, swing = _follow(cells, weights, closes, a, c, b)
            u1, u2 = max(u1, rise), max(u2, swing)
        kept = 0
        for n in range(alive):
            if (rises[n] > u1 * _BEATEN) | (swings[n] > u2 * _BEATEN):
                a, c, b = np.int64(candidates[n, 0]), np.int64(candidates[n, 1]), np.int64(candidates[n, 2])
                candidates[kept, 0], candidates[kept, 1], candidates[kept, 2] = a, c, b
                if stride:
                    rises[kept], swings[kept] = _bound(totals, a, c, b, stride)
                else:
                    rises[kept], swings[kept] = _follow(cells, weights, closes, a, c, b)
                kept += 1
        alive, stride = kept, (stride + 2) // 4
    return u1, u2


@kernel
def _highest(first: Floats, second: Floats, count: int) -> tuple[int, int]:
    """The place of the largest among the first `count` of each. It is quicker than `argmax`, which minds NaN."""
    in_first = in_second = 0
    most_first, most_second = first[0], second[0]
    for at in range(count):
        if (first[at] > most_first) | (second[at] > most_second):  # Seldom, so the processor runs ahead.
            if first[at] > most_first:
                in_first, most_first = at, first[at]
            if second[at] > most_second:
                in_second, most_second = at, second[at]
    return in_first, in_second
