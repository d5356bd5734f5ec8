"""Timing, peak memory, R as a peer, and the record that a benchmark yields."""

import multiprocessing
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl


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


def wall(work: Callable[[], object], repeats: int = 1) -> float:
    """As `seconds`, but by the clock, for work that other threads or processes share."""
    return seconds(work, repeats, time.perf_counter)


def in_turns(
    *works: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The best time of each. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[seconds(work, 1, clock) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def speed_up(rounds: Sequence[Sequence[float]]) -> tuple[float, str]:
    """The median ratio of pairs of times, the slower way first; and the median times, in words.

    A pair runs back to back, so its ratio holds even if the machine's speed changes between pairs.
    """
    slower, faster = (median(times) for times in zip(*rounds, strict=True))
    return median(first / second for first, second in rounds), f"{faster:.3g} against {slower:.3g} s"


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
        raise MissingPeerError("needs R: apt-get install r-cran-survival r-cran-cmprsk r-cran-riskregression")
    script = f"{setup}\ncat(min(replicate({repeats}, sum(system.time({{{timed}}})[1:2]))))"
    done = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


def tenfold(
    before: tuple[float, float], after: tuple[float, float], size: int, of: str, *, at_most: float
) -> Iterator[Figure]:
    """How the seconds and the GB grew from a size to ten times that."""
    for at, (what, unit) in enumerate((("time", "s"), ("memory", "GB"))):
        name, detail = f"{what} from {size:,} to {10 * size:,} {of}", f"{before[at]:.2f} to {after[at]:.2f} {unit}"
        yield Figure(name, after[at] / before[at], "times", at_most=at_most, detail=detail)


def growth(at_size: Callable[[int], float], of: str, most_gb: float = 2) -> Iterator[Figure]:
    """Whether time and memory grow linearly up to a million. `at_size` is a module's, and returns its seconds."""
    costs = [in_fresh_process(at_size, 10**power) for power in (4, 5, 6)]
    for power, before, after in zip((5, 6), costs, costs[1:], strict=False):
        yield from tenfold(before, after, 10 ** (power - 1), of, at_most=15)
    yield Figure(f"peak memory at 1,000,000 {of}", costs[-1][1], "GB", at_most=most_gb)


@contextmanager
def as_r_frame(data: Any) -> Iterator[str]:
    """R code that loads survival, and these columns as d."""
    with tempfile.TemporaryDirectory() as folder:
        pl.DataFrame(data, nan_to_null=True).write_csv(path := Path(folder, "data.csv"))
        yield f'library(survival); d <- read.csv("{path}", colClasses = "numeric")\n'
