"""Handing large values to another process and back, without keeping the event loop from other requests.

AnyIO's pipe copies a value three times each way on the loop, which takes a second for a large upload. Here a thread
writes it to a file that lives in memory and has no name, so nothing reaches a disk or outlasts a crash.
"""

import os
import pickle
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from anyio import to_thread

T = TypeVar("T")
Elsewhere = Callable[[Callable[[], Any]], Awaitable[Any]]
"""Calls a function in another process. If cancelled it must end the process, whose path to the file goes stale."""


async def hand_over(work: Callable[[], T], elsewhere: Elsewhere) -> T:
    """What `work` returns. Where processes cannot share such a file, as on macOS, the values go the ordinary way."""
    if file := _memory_file():
        with file:
            await to_thread.run_sync(_write, file, work)
            if await elsewhere(partial(_answer_in_place, Path("/proc/self/fd").resolve() / str(file.fileno()))):
                return cast(T, await to_thread.run_sync(_read, file))
    return cast(T, await elsewhere(work))


def _memory_file() -> BinaryIO | None:
    if create := getattr(os, "memfd_create", None):
        with suppress(OSError):
            return os.fdopen(create("marksurv"), "w+b")
    return None


def _answer_in_place(path: Path) -> bool:
    """Replace the work in the file with its outcome. False if this process may not open the file."""
    try:
        file = path.open("r+b")
    except OSError:
        return False
    with file:
        _write(file, _read(file)())
    return True


def _write(file: BinaryIO, value: object) -> None:
    file.seek(0)
    file.truncate()
    pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    file.flush()


def _read(file: BinaryIO) -> Any:
    file.seek(0)
    return pickle.load(file)
