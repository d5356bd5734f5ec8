"""Compiled suprema of the test process: U1, U2 and U3, equations (5) to (7). The first two are found in `trends`.

Marks fall in *cells* 1..K, which are the grid's bins or the distinct marks. Time is cut into *chunks*, and a chunk is
searched failure by failure only where the values at its ends leave room for a supremum.

`chunks` has a row (first, last) for each chunk: the number of failures up to its first time and its last.
`closes` marks the last failure at each time, since suprema are taken only after all ties are in.
`totals[k, 2 * chunk + end]` is the weight in cells 1..k by the chunk's first or last time.
"""

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel, larger, lowered, raised, smaller
from marksurv.stats.double_sums import MARK_TOLERANCE
from marksurv.stats.mark_dependence.trends import exact_candidates, grid_candidates, trends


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
def _accumulate(cells: Ints, weights: Floats, chunks: Ints, totals: Floats) -> None:
    """Fill `totals`, both ends of a chunk at a time."""
    by_first, by_last = np.zeros(len(totals)), np.zeros(len(totals))
    first_done = last_done = 0
    for chunk in range(len(chunks)):
        for i in range(first_done, chunks[chunk, 0]):
            by_first[np.uint64(cells[i])] += weights[i]
        for i in range(last_done, chunks[chunk, 1]):
            by_last[np.uint64(cells[i])] += weights[i]
        first_done, last_done = chunks[chunk, 0], chunks[chunk, 1]
        first = last = 0.0
        for k in range(len(totals)):
            first, last = first + by_first[k], last + by_last[k]
            totals[k, 2 * chunk], totals[k, 2 * chunk + 1] = first, last


@kernel
def _spread(total: Floats, since: Floats, until: Floats) -> float:
    """The range of L(t, .). The weight in cells 1..k applies for v from since[k] to until[k]."""
    top = bottom = 0.0
    whole = total[-1]
    for k in range(len(total)):
        top = larger(top, total[k] - since[k] * whole)
        bottom = smaller(bottom, total[k] - until[k] * whole)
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
            top[column] = raised(top[column], row[column] - start * whole[column])
            bottom[column] = lowered(bottom[column], row[column] - stop * whole[column])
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
def grid_suprema(bins: Ints, intervals: int, weights: Floats, closes: Bools, chunks: Ints) -> Floats:
    """A row (U1, U2, U3) for each row of `bins`, over equally spaced points."""
    every = grid_candidates(intervals)
    points, bounds = np.arange(intervals + 1) / intervals, np.empty((2, len(every)))
    totals = np.empty((intervals + 1, chunks.size))
    suprema = np.empty((len(bins), 3))
    for row in range(len(bins)):
        _accumulate(bins[row], weights, chunks, totals)
        suprema[row, 0], suprema[row, 1] = trends(bins[row], weights, closes, totals, every.copy(), bounds)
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
def exact_suprema(marks: Floats, orders: Ints, weights: Floats, closes: Bools, chunks: Ints) -> Floats:
    """A row (U1, U2, U3) for each row of `marks`, which `orders` sorts, over all of [0, 1]."""
    suprema = np.empty((len(marks), 3))
    room, bounds, table = np.empty((0, 3), np.uint16), np.empty((2, 0)), np.empty((0, chunks.size))
    for row in range(len(marks)):
        cells, values = _distinct(marks[row], orders[row])
        if len(table) < len(values):  # Fresh memory for each draw would take longer than the draw.
            room = np.empty((len(values) * (len(values) + 4) // 4, 3), np.uint16)
            bounds, table = np.empty((2, len(room))), np.empty((len(values), chunks.size))
        candidates, totals = exact_candidates(values, room), table[: len(values) - 1]
        _accumulate(cells, weights, chunks, totals)
        suprema[row, 0], suprema[row, 1] = trends(cells, weights, closes, totals, candidates, bounds)
        suprema[row, 2] = _range(cells, weights, closes, chunks, totals, values[:-1], values[1:])
    return suprema
