"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from marksurv.fingerprint import fingerprint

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
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    # numba checks only a kernel's own file, so after an upgrade it would keep old copies of what the kernel calls.
    with suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = fingerprint("stats")
    return cast(F, compiled)
