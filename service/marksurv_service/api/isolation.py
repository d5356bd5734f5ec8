"""Whatever a caller can make slow or large runs in a helper process, with limits on time and memory."""

import asyncio
import gc
import math
import os
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar, TypeVarTuple

import anyio
from anyio import to_process

from marksurv_service.api.handover import hand_over
from marksurv_worker.memory import memory_capped

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_LONGEST_SECONDS = 600


class HelperStoppedError(Exception):
    """The helper crashed, or passed its limit on time or memory."""


async def in_helper(
    memory_bytes: int, work: Callable[[*Arguments], T], *arguments: *Arguments, is_small: bool = False
) -> T:
    """To cancel this ends the helper. The caller sees to it that not too many run at once."""
    guarded = partial(_guarded, memory_bytes, work, arguments)
    elsewhere = partial(to_process.run_sync, cancellable=True, limiter=anyio.CapacityLimiter(math.inf))
    try:
        async with asyncio.timeout(_LONGEST_SECONDS):
            outcome: T = await (elsewhere(guarded) if is_small else hand_over(guarded, elsewhere))
    except (anyio.BrokenWorkerProcess, TimeoutError, MemoryError) as error:
        raise HelperStoppedError from error
    return outcome


def _guarded(memory_bytes: int, work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    _settle_in()
    with memory_capped(memory_bytes):
        return work(*arguments)


@cache
def _settle_in() -> None:
    gc.freeze()  # So that no request waits for a collection of the libraries' own objects.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # A native reader's last words may quote the file.
