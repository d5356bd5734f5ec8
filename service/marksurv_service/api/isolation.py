"""Whatever a caller can make slow or large runs in a process apart from the API's, with limits on time and memory."""

import gc
import math
import os
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar, TypeVarTuple

import anyio
from anyio import to_process

from marksurv.errors import refusal
from marksurv_service.api.handover import hand_over
from marksurv_worker.memory import memory_capped

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_SMALL = 1 << 18
_LONGEST_SECONDS = 600


class Isolation:
    def __init__(self, memory_bytes: int) -> None:
        self._memory_bytes = memory_bytes
        # Each kind of work has places of its own, so that no kind keeps another waiting.
        self._places = {kind: anyio.CapacityLimiter(2) for kind in ("small", "large", "rendering")}
        self._no_limit = anyio.CapacityLimiter(math.inf)

    async def _in_process(self, kind: str, work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
        guarded = partial(_guarded, self._memory_bytes, work, arguments)
        elsewhere = partial(to_process.run_sync, cancellable=True, limiter=self._no_limit)
        with anyio.fail_after(_LONGEST_SECONDS):
            async with self._places[kind]:  # First, so that work which waits its turn is not held twice.
                outcome: T = await (elsewhere(guarded) if kind == "small" else hand_over(guarded, elsewhere))
        return outcome

    async def render(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        return await self._in_process("rendering", work, arguments)

    async def run(self, size: float, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Work on a caller's input. `size`, in bytes or cells, only chooses the line in which it waits."""
        try:
            return await self._in_process("small" if size < _SMALL else "large", work, arguments)
        except (anyio.BrokenWorkerProcess, TimeoutError, MemoryError):
            raise refusal(
                "The request stopped the process that checked it: its data is corrupt, or it needs more memory or "
                "time than is allowed. Make it smaller, or export the data again with only what is needed.",
                field="data",
            ) from None


def _guarded(memory_bytes: int, work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    _settle_in()
    with memory_capped(memory_bytes):
        return work(*arguments)


@cache
def _settle_in() -> None:
    gc.freeze()  # So that no request waits for a collection of the libraries' own objects.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # A native reader's last words may quote the file.
