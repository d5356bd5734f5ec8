"""Comparisons that hold when cores differ in speed, as a virtual machine's do for minutes on end."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import harmonic_mean


@contextmanager
def on_core(place: int, pid: int = 0) -> Iterator[None]:
    """Hold a process, by default this thread and what it starts, to one of the usable cores. Only Linux can."""
    if sys.platform != "linux":
        yield
        return
    usable = sorted(os.sched_getaffinity(pid))
    os.sched_setaffinity(pid, {usable[place % len(usable)]})
    try:
        yield
    finally:
        os.sched_setaffinity(pid, usable)


def one_core_and_two(alone: Callable[[], float], paired: Callable[[], float], pid: int = 0) -> tuple[float, float]:
    """The seconds on a core of average speed, and on two. `alone` does its work in the process `pid`.

    It runs once on each core, before and after `paired`. With the harmonic mean, a perfect share of the work makes the
    ratio 2, however the cores differ.
    """
    with on_core(0, pid):
        before = alone()
    together = paired()
    with on_core(1, pid):
        return harmonic_mean([before, alone()]), together
