"""Compiled suprema of the test process: U1, U2 and U3, equations (5) to (7).

Marks fall in *cells* 1..K, which are the grid's bins or the distinct marks. A *candidate* (a, c, b) stands
for a pair v1 < v2: its Delta is the weight so far in cells c+1..b, less that in cells a+1..c.

Following every candidate through every failure is slow, and few come near the supremum. So time is cut
into *chunks*. Both parts of Delta only grow with time, so their values at a chunk's first and last times
bound Delta throughout it. Only a candidate whose bound beats the best value so far is followed failure by
failure. The result is exact, whatever the chunks.

`chunks` has a row (first, last) for each chunk: the number of failures up to its first time and its last.
`closes` marks the last failure at each time, since suprema are taken only after all ties are in.
"""

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel

MARK_TOLERANCE = 1e-9
_COARSEST_CHUNKS = 12
_BEATEN = 1 + 1e-13


@kernel
def cut_time(weights: Floats, closes: Bools, budget: float) -> Ints:
    """Chunks that each hold at most `budget` of weight after their first time."""
    chunks = np.empty((len(weights), 2), np.int64)
    count, held = 0, np.inf
    for i in range(len(weights)):
        held += weights[i]
        if closes[i]:
            if held > budget:
                chunks[count, 0] = i + 1
                count, held = count + 1, 0.0
            chunks[count - 1, 1] = i + 1
    return chunks[:count].copy()


@kernel
def _larger(x: float, y: float) -> float:
    """`max` without its care for NaN, which makes it a single instruction."""
    return x if x > y else y


@kernel
def _smaller(x: float, y: float) -> float:
    return x if x < y else y


@kernel
def _accumulate(cells: Ints, weights: Floats, chunks: Ints, totals: Floats) -> None:
    """Fill totals[k, 2 * chunk + end]: the weight in cells 1..k by the chunk's first or last time."""
    in_cell = np.zeros(len(totals))
    done = 0
    for column in range(chunks.size):
        until = chunks[column // 2, column % 2]
        for i in range(done, until):
            in_cell[cells[i]] += weights[i]
        done = until
        total = 0.0
        for k in range(len(in_cell)):
            total += in_cell[k]
            totals[k, column] = total


@kernel
def _bound(totals: Floats, a: int, c: int, b: int, stride: int) -> tuple[float, float]:
    """Upper bounds on a candidate's U1 and U2, taking `stride` chunks as one."""
    # Unsigned indices spare numba's check for negative ones.
    low, middle, high = np.uint64(a), np.uint64(c), np.uint64(b)
    floor = rise = swing = 0.0
    for start in range(0, totals.shape[1], 2 * stride):
        first, last = np.uint64(start), np.uint64(min(start + 2 * stride, totals.shape[1]) - 1)
        twice_middle = totals[middle, first] + totals[middle, last]
        ceiling = totals[high, last] + totals[low, first] - twice_middle
        floor = _smaller(floor, totals[high, first] + totals[low, last] - twice_middle)
        rise = _larger(rise, ceiling)
        swing = _larger(swing, ceiling - floor)
    return rise, swing


@kernel
def _follow(cells: Ints, weights: Floats, closes: Bools, a: int, c: int, b: int) -> tuple[float, float]:
    """A candidate's largest Delta, and its largest increase."""
    delta = floor = rise = swing = 0.0
    for i in range(len(cells)):
        delta += weights[i] * (2 * (cells[i] > c) - (cells[i] > a) - (cells[i] > b))
        if closes[i]:
            floor = _smaller(floor, delta)
            rise = _larger(rise, delta)
            swing = _larger(swing, delta - floor)
    return rise, swing


@kernel
def _trends(cells: Ints, weights: Floats, closes: Bools, totals: Floats, candidates: Ints) -> tuple[float, float]:
    """U1 and U2. Each round takes finer bounds, follows the two best candidates, and drops the beaten."""
    alive = np.arange(len(candidates))
    rises, swings = np.empty(len(alive)), np.empty(len(alive))
    u1 = u2 = 0.0
    stride = -(-totals.shape[1] // (2 * _COARSEST_CHUNKS))
    while len(alive):
        for n in range(len(alive)):
            a, c, b = candidates[alive[n], 0], candidates[alive[n], 1], candidates[alive[n], 2]
            if stride:
                rises[n], swings[n] = _bound(totals, a, c, b, stride)
            else:
                rises[n], swings[n] = _follow(cells, weights, closes, a, c, b)
        for best in (rises[: len(alive)].argmax(), swings[: len(alive)].argmax()):
            a, c, b = candidates[alive[best]]
            rise, swing = _follow(cells, weights, closes, a, c, b)
            u1, u2 = max(u1, rise), max(u2, swing)
        kept = 0
        for n in range(len(alive)):
            alive[kept] = alive[n]
            kept += (rises[n] > u1 * _BEATEN) | (swings[n] > u2 * _BEATEN)
        alive = alive[:kept]
        stride = (stride + 2) // 4
    return u1, u2


@kernel
def _spread(total: Floats, since: Floats, until: Floats) -> float:
    """The range of L(t, .). The weight in cells 1..k applies for v from since[k] to until[k]."""
    top = bottom = 0.0
    whole = total[-1]
    for k in range(len(total)):
        top = _larger(top, total[k] - since[k] * whole)
        bottom = _smaller(bottom, total[k] - until[k] * whole)
    return top - bottom


@kernel
def _range(
    cells: Ints, weights: Floats, closes: Bools, chunks: Ints, totals: Floats, since: Floats, until: Floats
) -> float:
    """U3. A failure moves the range by its weight at most, which bounds it between a chunk's ends."""
    top, bottom = np.zeros(totals.shape[1]), np.zeros(totals.shape[1])
    whole = totals[-1]
    for k in range(len(totals)):
        row, start, stop = totals[k], since[k], until[k]
        for column in range(len(row)):
            top[column] = _larger(top[column], row[column] - start * whole[column])
            bottom[column] = _smaller(bottom[column], row[column] - stop * whole[column])
    ranges = top - bottom
    u3: float = ranges.max()
    for chunk in range(len(chunks)):
        first, last = 2 * chunk, 2 * chunk + 1
        if (ranges[first] + ranges[last] + whole[last] - whole[first]) / 2 <= u3:
            continue
        total = totals[:, first].copy()
        at_most = ranges[first]
        for i in range(chunks[chunk, 0], chunks[chunk, 1]):
            weight, above = weights[i], total[cells[i] :]
            for k in range(len(above)):
                above[k] += weight
            at_most += weight
            if closes[i] and at_most > u3:
                at_most = _spread(total, since, until)
                u3 = max(u3, at_most)
    return u3


@kernel
def _grid_candidates(intervals: int) -> Ints:
    candidates = np.empty((intervals * intervals // 4, 3), np.int64)
    n = 0
    for half in range(1, intervals // 2 + 1):
        for a in range(intervals + 1 - 2 * half):
            candidates[n, 0], candidates[n, 1], candidates[n, 2] = a, a + half, a + 2 * half
            n += 1
    return candidates


@kernel
def grid_suprema(bins: Ints, intervals: int, weights: Floats, closes: Bools, chunks: Ints) -> Floats:
    """A row (U1, U2, U3) for each row of `bins`, over equally spaced points."""
    candidates = _grid_candidates(intervals)
    points = np.arange(intervals + 1) / intervals
    totals = np.empty((intervals + 1, chunks.size))
    suprema = np.empty((len(bins), 3))
    for row in range(len(bins)):
        _accumulate(bins[row], weights, chunks, totals)
        suprema[row, 0], suprema[row, 1] = _trends(bins[row], weights, closes, totals, candidates)
        suprema[row, 2] = _range(bins[row], weights, closes, chunks, totals, points, points)
    return suprema


@kernel
def _distinct(marks: Floats, order: Ints) -> tuple[Ints, Floats]:
    """Each mark's cell, and the cells' marks between a 0 and a 1."""
    cells = np.empty(len(marks), np.int64)
    values = np.zeros(len(marks) + 2)
    count = 0
    for i in order:
        if count == 0 or marks[i] - values[count] > MARK_TOLERANCE:
            count += 1
            values[count] = marks[i]
        cells[i] = count
    values[count + 1] = 1.0
    return cells, values[: count + 2]


@kernel
def _exact_candidates(values: Floats) -> Ints:
    """With v1 on mark a and the midpoint just below mark c + 1, v2 reaches the last mark b below their mirror.

    Of the choices of a that reach the same b, only the largest can be best.
    """
    count = len(values) - 2
    candidates = np.empty((count * (count + 2) // 4 + count, 3), np.int64)
    n = 0
    for c in range(count):
        b = c
        for a in range(c, -1, -1):
            reached = b
            while b < count and values[b + 1] < 2 * values[c + 1] - values[a] - MARK_TOLERANCE / 2:
                b += 1
            if b > reached:
                candidates[n, 0], candidates[n, 1], candidates[n, 2] = a, c, b
                n += 1
            if b == count:
                break
    return candidates[:n]


@kernel
def exact_suprema(marks: Floats, orders: Ints, weights: Floats, closes: Bools, chunks: Ints) -> Floats:
    """A row (U1, U2, U3) for each row of `marks`, which `orders` sorts, over all of [0, 1]."""
    suprema = np.empty((len(marks), 3))
    for row in range(len(marks)):
        cells, values = _distinct(marks[row], orders[row])
        candidates = _exact_candidates(values)
        totals = np.empty((len(values) - 1, chunks.size))
        _accumulate(cells, weights, chunks, totals)
        suprema[row, 0], suprema[row, 1] = _trends(cells, weights, closes, totals, candidates)
        suprema[row, 2] = _range(cells, weights, closes, chunks, totals, values[:-1], values[1:])
    return suprema
