"""Timing, peak memory, R as a peer, and the record that a benchmark yields."""

import multiprocessing
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


class MissingPeerError(Exception):
    """What a benchmark compares with is not installed."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = [f"{sign} {bound:g}" for sign, bound in ((">=", self.at_least), ("<=", self.at_most)) if bound]
        target = f" ({', '.join(bounds)}: {'holds' if self.holds else 'MISSED'})" if bounds else ""
        return f"{self.name}: {self.value:,.3g} {self.unit}{target}" + (f"  [{self.detail}]" if self.detail else "")


def seconds(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    """The best of several runs. By default in CPU time over all threads, which other load disturbs least."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def _peak_after(work: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    outcome = work(*arguments)
    if sys.platform == "linux":  # Its ru_maxrss would include the parent's peak.
        status = Path("/proc/self/status").read_text()
        return outcome, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def in_fresh_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a module-level function returns, and the peak memory of its whole process in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, work, arguments).result()


def r_seconds(setup: str, timed: str, repeats: int = 3) -> float:
    """The best CPU time of an R expression."""
    if shutil.which("Rscript") is None:
        raise MissingPeerError("needs R: apt-get install r-cran-survival r-cran-cmprsk")
    script = f"{setup}\ncat(min(replicate({repeats}, sum(system.time({{{timed}}})[1:2]))))"
    done = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])
