"""Array types, the one way in which loops are compiled, and a few small aids to both."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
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


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, position: Any) -> Any:
    """For kernels: have the processor start to load this element of a contiguous array, counted as if it were flat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), ir.IntType(8).as_pointer())
        to_read_and_keep = [ir.IntType(32)(flag) for flag in (0, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in to_read_and_keep)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *to_read_and_keep]
        )
        return context.get_dummy_value()

    return numba.void(array, numba.int64), emit


def batches(count: int, steps_each: int) -> Iterator[tuple[int, int]]:
    """Where runs of tasks begin and end. Ctrl-C waits for a kernel to return, so no one call should be long."""
    size = max(1, _STEPS_A_CALL // max(steps_each, 1))
    for first in range(0, count, size):
        stop_if_abandoned()
        yield first, min(first + size, count)


def unless_huge(logarithms: Floats) -> Floats:
    """NaN in place of the logarithms of numbers that are too large to hold."""
    return np.where(logarithms > LARGEST_LOG, np.nan, logarithms)


def pseudo_inverse(symmetric: Floats) -> Floats:
    """Directions in which the matrix is 0 but for rounding are left out."""
    return np.asarray(np.linalg.pinv(symmetric, rcond=1e-13, hermitian=True), np.float64)
