"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile a loop with numba.

    Kernels are serial, since jobs are spread over processes, and release the GIL, so that a worker can
    renew its lease meanwhile. They round as IEEE arithmetic does: there is no `fastmath`.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
