"""A cap on this process's memory. It holds on Linux alone."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path

_USAGE = Path("/proc/self/statm")
_EVERY = 0.02


@contextmanager
def memory_capped(most_bytes: float, last_words: Callable[[], None] = lambda: None) -> Iterator[None]:
    """End the process if it holds more than this while the block runs.

    It is watched from a thread, since the kernel's own limits count address space, of which native libraries
    reserve far more than they use.
    """
    left = threading.Event()

    def watch() -> None:
        while not left.wait(_EVERY):
            if int(_USAGE.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") > most_bytes:
                try:
                    last_words()
                finally:
                    os._exit(1)

    if _USAGE.exists():
        threading.Thread(target=copy_context().run, args=(watch,), daemon=True).start()
    try:
        yield
    finally:
        left.set()
