"""How many constraints bind when a point is projected on a cone, by the method of Lawson and Hanson (1974).

It minimises x'Gx / 2 - b'x over x >= 0, where G holds the products of the constraints' unit normals with each other,
and b their products with the point. SciPy's `nnls` finds the same x, but keeps the GIL and forms G anew each time.
"""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel

_ROUNDING = 1e-12


@kernel
def count_binding(gram: Floats, pulls: Floats, counts: Floats) -> None:
    """For each row b of `pulls`, the number of positive x."""
    size = len(gram)
    binding, factor = np.empty(size, np.int64), np.empty((size, size))
    x, best, slope = np.empty(size), np.empty(size), np.empty(size)
    for row in range(len(pulls)):
        pull, count = pulls[row], 0
        for _ in range(100 * size):
            steepest = _steepest(gram, pull, binding, count, x, slope)
            if steepest < 0:
                break
            binding[count], x[count] = steepest, 0.0
            _factorise(gram, binding, count, count + 1, factor)
            _solve(factor, pull, binding, count + 1, best)
            if not best[count] > 0:  # Its slope was rounding.
                break
            count = _advance(gram, pull, binding, count + 1, factor, x, best)
        counts[row] = count


@kernel
def _steepest(gram: Floats, pull: Floats, binding: Ints, count: int, x: Floats, slope: Floats) -> int:
    """The constraint that is most violated at x, or -1 if none is."""
    for other in range(len(slope)):
        slope[other] = pull[other]
    for at in range(count):
        products, amount = gram[binding[at]], x[at]
        for other in range(len(slope)):
            slope[other] -= amount * products[other]
    for at in range(count):
        slope[binding[at]] = 0.0
    steepest, largest = -1, _ROUNDING
    for other in range(len(slope)):
        if slope[other] > largest:
            steepest, largest = other, slope[other]
    return steepest


@kernel
def _advance(gram: Floats, pull: Floats, binding: Ints, count: int, factor: Floats, x: Floats, best: Floats) -> int:
    """Move x to the best point for the binding constraints, releasing each that reaches 0 on the way."""
    while True:
        share, released = 1.0, -1
        for at in range(count):
            reach = x[at] / (x[at] - best[at]) if x[at] > 0 else 0.0
            if best[at] <= 0 and reach <= share:
                share, released = reach, at
        for at in range(count):
            x[at] += share * (best[at] - x[at])
        if released < 0:
            return count
        count -= 1
        for at in range(released, count):
            binding[at], x[at] = binding[at + 1], x[at + 1]
        _factorise(gram, binding, released, count, factor)
        _solve(factor, pull, binding, count, best)


@kernel
def _factorise(gram: Floats, binding: Ints, first: int, count: int, factor: Floats) -> None:
    """The rows from `first` of the Cholesky factor of G, among the binding constraints."""
    for row in range(first, count):
        for column in range(row + 1):
            rest = gram[binding[row], binding[column]]
            for at in range(column):
                rest -= factor[row, at] * factor[column, at]
            factor[row, column] = np.sqrt(rest) if column == row else rest / factor[column, column]


@kernel
def _solve(factor: Floats, pull: Floats, binding: Ints, count: int, solution: Floats) -> None:
    for row in range(count):
        rest = pull[binding[row]]
        for at in range(row):
            rest -= factor[row, at] * solution[at]
        solution[row] = rest / factor[row, row]
    for row in range(count - 1, -1, -1):
        solution[row] /= factor[row, row]
        for at in range(row):
            solution[at] -= factor[row, at] * solution[row]
