"""Running blocks of draws on several threads, with the same numbers as on one."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from numbers import Integral
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from marksurv.errors import refusal
from marksurv.machine import usable_cores

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_this_thread = threading.local()
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_users = 0


def thread_count(asked: int | None) -> int:
    """What the caller or MARKSURV_THREADS allows, and never more than there are cores."""
    name, given = "threads", asked
    if asked is None and (text := os.environ.get("MARKSURV_THREADS", "").strip()):
        name, given = "MARKSURV_THREADS", int(text) if text.isdecimal() else 0
    if given is None:
        return _cores()
    if isinstance(given, bool) or not isinstance(given, Integral) or given < 1:
        raise refusal(f"{name} must be a whole number, 1 or more. Leave it out to use every core.", field="threads")
    return min(int(given), _cores())


_cores = cache(usable_cores)
_blas = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads would compete with ours, and make sums depend on how many there are.

    The limit is the whole process's, so it is lifted only when the last of any overlapping analyses ends.
    """
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(_blas().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()


def stop_if_abandoned() -> None:
    """Ctrl-C reaches the main thread alone, so long work on another calls this between its steps."""
    if (abandoned := getattr(_this_thread, "abandoned", None)) and abandoned.is_set():
        raise KeyboardInterrupt


def in_order(work: Callable[[Task], Outcome], tasks: Iterable[Task], threads: int) -> Generator[Outcome]:
    """As `map`, with a few tasks under way ahead of the one awaited. Closing it abandons them without waiting."""
    if threads == 1:
        for task in tasks:
            stop_if_abandoned()
            yield work(task)
        return
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(threads, "marksurv", lambda: setattr(_this_thread, "abandoned", abandoned))
    under_way: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            under_way.append(pool.submit(work, task))
            if len(under_way) > 3 * threads:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)
