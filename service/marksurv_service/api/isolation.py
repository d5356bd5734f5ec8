"""Work that is slow, or that native code does on a caller's bytes, runs in a process apart from the API's."""

import os
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, TypeVarTuple

import anyio
from anyio import to_process

from marksurv.errors import refusal

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

SMALL_BYTES = 1 << 18
_LONGEST_SECONDS = 600


class Isolation:
    def __init__(self, memory_bytes: int) -> None:
        self._memory_bytes = memory_bytes
        # Each kind of work has places of its own, so that no kind keeps another waiting.
        self._places = {kind: anyio.CapacityLimiter(2) for kind in ("small", "large", "rendering")}

    async def _in_process(self, kind: str, work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
        with anyio.fail_after(_LONGEST_SECONDS):
            return await to_process.run_sync(
                _guarded, self._memory_bytes, work, arguments, cancellable=True, limiter=self._places[kind]
            )

    async def render(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        return await self._in_process("rendering", work, arguments)

    async def run(self, size: int, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Work on a caller's input, of `size` bytes."""
        try:
            return await self._in_process("small" if size < SMALL_BYTES else "large", work, arguments)
        except (anyio.BrokenWorkerProcess, TimeoutError, MemoryError):
            raise refusal(
                "The data stopped the process that read it: it is corrupt, or needs more memory or time than is "
                "allowed. Export it again with only the rows and columns needed.",
                field="data",
            ) from None

    async def run_if_large(self, size: int, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """For our own code on input that is already checked. A thread saves small jobs some milliseconds."""
        if size < SMALL_BYTES:
            return await anyio.to_thread.run_sync(work, *arguments)
        return await self.run(size, work, *arguments)


def _guarded(memory_bytes: int, work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    _guard(memory_bytes)
    return work(*arguments)


@cache
def _guard(memory_bytes: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # A native reader's last words may quote the file.
    usage = Path("/proc/self/statm")

    def watch() -> None:
        while int(usage.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") < memory_bytes:
            time.sleep(0.05)
        os._exit(1)

    if usage.exists():
        threading.Thread(target=watch, daemon=True).start()
