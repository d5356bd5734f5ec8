"""A draw against plain vectorised NumPy, and 10,000 draws at each size."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import marksurv
from benchmarks.harness import Figure, seconds
from marksurv.simulation.model import Columns
from marksurv.stats.arrays import Floats
from marksurv.stats.mark_dependence.failures import weigh_failures
from marksurv.stats.mark_dependence.suprema import Suprema

GRID = 100


def sample(failures: int, *, times: int | None = None) -> Columns:
    rng = np.random.default_rng(1)
    subjects = round(failures / 0.7)
    failed = np.arange(subjects) < failures
    time = rng.integers(times, size=subjects) if times else rng.exponential(size=subjects)
    return {"time": time, "event": failed, "mark": np.where(failed, rng.random(subjects), np.nan)}


def plain_numpy(marks: Floats, weights: Floats) -> tuple[float, float, float]:
    """One draw, with whole-array operations over times and midpoints, for each half-width."""
    points = np.arange(GRID + 1) / GRID
    process = np.zeros((len(marks) + 1, GRID + 1))
    np.cumsum(weights[:, np.newaxis] * ((marks[:, np.newaxis] <= points) - points), axis=0, out=process[1:])
    u1 = u2 = 0.0
    for half in range(1, GRID // 2 + 1):
        delta = process[:, : -2 * half] + process[:, 2 * half :] - 2 * process[:, half:-half]
        u1 = max(u1, delta.max())
        u2 = max(u2, (delta - np.minimum.accumulate(delta)).max())
    return u1, u2, np.ptp(process, axis=1).max()


def against_numpy(failures: int) -> Figure:
    data = sample(failures)
    weighed = weigh_failures(data["time"], data["event"], data["mark"], "distribution_free")
    suprema = Suprema(weighed, GRID)
    marks = np.random.default_rng(2).random((1000, failures))
    np.testing.assert_allclose(suprema(marks[:5]), [plain_numpy(row, weighed.weight) for row in marks[:5]])
    ours = seconds(lambda: suprema(marks)) / len(marks)
    plain = seconds(lambda: [plain_numpy(row, weighed.weight) for row in marks[:20]]) / 20
    detail = f"{ours * 1e6:.0f} against {plain * 1e6:.0f} µs"
    return Figure(f"a draw against NumPy, {failures:,} failures", plain / ours, "times as fast", 20, detail=detail)


def measure() -> Iterator[Figure]:
    yield against_numpy(336)
    yield against_numpy(3360)
    marksurv.mark_dependence(sample(20), draws=1)
    for failures, times in [(50, None), (200, None), (336, None), (1000, None), (10_000, None), (10_000, 12)]:
        taken = seconds(partial(marksurv.mark_dependence, sample(failures, times=times)), repeats=1)
        tied = f" at {times} times" if times else ""
        yield Figure(f"default analysis, {failures:,} failures{tied}", taken, "s", at_most=30)
