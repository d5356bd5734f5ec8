"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from marksurv.stats.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile a loop with numba.

    Kernels are serial, since jobs are spread over processes, and release the GIL, so that a worker can
    renew its lease meanwhile. They round as IEEE arithmetic does: there is no `fastmath`.

    One that returns an array should be called from Python or from other kernels, not both: numba can fail to
    load it from its cache, with "'descr' is NULL".
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


def pseudo_inverse(symmetric: Floats) -> Floats:
    """Directions in which the matrix is 0 but for rounding are left out."""
    return np.asarray(np.linalg.pinv(symmetric, rcond=1e-13, hermitian=True), np.float64)
