"""Where compiled kernels are kept: numba's cache, made to work where nothing can be written, as in many containers."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

from marksurv.errors import require_hooks
from marksurv.fingerprint import fingerprint

require_hooks(caching.CompileResultCacheImpl, "_locator_classes")
require_hooks(caching.FunctionCache, "_impl_class", "load_overload", "save_overload")


class _ChosenFolder(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """NUMBA_CACHE_DIR, even if it can only be read, provided that it holds kernels."""

    def ensure_cache_path(self) -> None:
        if not Path(self.get_cache_path()).is_dir():
            super().ensure_cache_path()


class _LastResort(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Beside the source. Whatever is not there is compiled anew by each process."""

    def ensure_cache_path(self) -> None: ...


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ChosenFolder, caching.InTreeCacheLocator, caching.UserWideCacheLocator, _LastResort)


@cache
def _say_compiling() -> None:
    if sys.stderr and sys.stderr.isatty():
        print("marksurv is compiling its kernels. That takes up to a minute, the first time only.", file=sys.stderr)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # numba checks only a kernel's own file, so after an upgrade it would keep old copies of what the kernel calls.
        self._cache_file._source_stamp = fingerprint("stats")

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            if (compiled := super().load_overload(*arguments)) is not None:
                return compiled
        _say_compiling()
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)
