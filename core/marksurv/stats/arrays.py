"""Array types, the one way in which loops are compiled, and a few small aids to both."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Self, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from marksurv.stats.kernel_cache import KernelCache
from marksurv.threads import stop_if_abandoned

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., object])
LARGEST_LOG = 700
"""Of a number that a float can hold, with a little to spare."""
_STEPS_A_CALL = 500_000


@dataclass(frozen=True)
class SameRows:
    """A record whose arrays all have the same rows, such as one for each failure."""

    def only(self, rows: Bools | Ints | slice) -> Self:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{name: each[rows] for name, each in given.items() if isinstance(each, np.ndarray)})


def kernel(function: F) -> F:
    """Compile a loop with numba.

    Kernels are serial, and release the GIL, so that blocks of draws can run on threads and a worker can
    renew its lease meanwhile. They round as IEEE arithmetic does: there is no `fastmath`.

    One that returns an array should be called from Python or from other kernels, not both: numba can fail to
    load it from its cache, with "'descr' is NULL".
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


@kernel
def larger(x: float, y: float) -> float:
    """For kernels: `max` without its care for NaN, which makes it one instruction and lets a loop vectorise."""
    return x if x > y else y


@kernel
def smaller(x: float, y: float) -> float:
    return x if x < y else y


@kernel
def raised(x: float, y: float) -> float:
    """`larger`, for a running maximum that is stored back in an array: `top[at] = raised(top[at], x)`.

    Adding zero stops the compiler from storing only the values that change, which is several times slower on AMD's
    processors.
    """
    return larger(x, y) + 0.0


@kernel
def lowered(x: float, y: float) -> float:
    """As `raised`, for a running minimum."""
    return smaller(x, y) + 0.0


def batches(count: int, steps_each: int) -> Iterator[tuple[int, int]]:
    """Where runs of tasks begin and end. Ctrl-C waits for a kernel to return, so no one call should be long."""
    size = max(1, _STEPS_A_CALL // max(steps_each, 1))
    for first in range(0, count, size):
        stop_if_abandoned()
        yield first, min(first + size, count)


def sums_before(values: Floats) -> Floats:
    """Running sums along the first axis: of no rows, of the first, and so on to all."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def unless_huge(logarithms: Floats) -> Floats:
    """NaN in place of the logarithms of numbers that are too large to hold."""
    return np.where(logarithms > LARGEST_LOG, np.nan, logarithms)


def pseudo_inverse(symmetric: Floats) -> Floats:
    """Directions in which the matrix is 0 but for rounding are left out."""
    return np.asarray(np.linalg.pinv(symmetric, rcond=1e-13, hermitian=True), np.float64)
