"""The same calls in this code and in an earlier commit, on one thread. Each has a process, and they take turns."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import bench_cumulative_incidence, bench_mark_dependence
from benchmarks.harness import Figure, MissingPeerError, speed_up
from marksurv.simulation.models import LogLinearSieve

RELEASE = "72d66f6"
UNTUNED = "19c1cca"
"""Mark regression's default does more than in the release. This commit does the same as ours, before any tuning."""
ROOT = Path(__file__).parent.parent
TIMER = """
import pickle, sys, time, marksurv
while sys.stdin.buffer.peek():
    name, options = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    getattr(marksurv, name)(**options)
    print(time.process_time() - start, flush=True)
"""
Timer = subprocess.Popen[bytes]


def checked_out(commit: str) -> Path:
    """It is kept between runs, with its compiled kernels."""
    folder = ROOT / ".benchmarks" / commit
    if not (folder / "core").exists():
        archive = subprocess.run(["git", "archive", commit, "core"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise MissingPeerError(f"needs the commit {commit} in this clone")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


@contextmanager
def timer(source: Path) -> Iterator[Timer]:
    environment = os.environ | {"PYTHONPATH": str(source / "core")}
    with subprocess.Popen(
        [sys.executable, "-c", TIMER], env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        yield process


def time_in(process: Timer, function: str, options: dict[str, Any]) -> float:
    assert process.stdin
    assert process.stdout
    pickle.dump((function, options | {"seed": 1}), process.stdin)
    process.stdin.flush()
    return float(process.stdout.readline())


def measure() -> Iterator[Figure]:
    model = LogLinearSieve()
    small = {"data": model.generate(np.random.default_rng(1), 500), "draws": 499, **model.options()}
    study = {"model": {"name": model.name}, "sizes": [500], "replicates": 20}
    incidence = {"data": bench_cumulative_incidence.sample(10_000), "group": "arm"}
    cases = {  # Each has a label, a target, a number of turns, a function and its keywords.
        RELEASE: [
            ("mark dependence, 340 failures", 2, 11, "mark_dependence", {"data": bench_mark_dependence.sample(340)}),
            ("mark dependence, 200 failures", 2, 5, "mark_dependence", {"data": bench_mark_dependence.sample(200)}),
            ("incidence, 10,000 rows", 2, 5, "cumulative_incidence", incidence),
            ("mark regression, 500 subjects, 499 draws", 1, 101, "mark_regression", small),
            ("a study of 20 such regressions", 1.3, 11, "simulate", study),
        ],
        UNTUNED: [
            ("mark regression, 500 subjects, 499 draws", None, 101, "mark_regression", small),
            ("a study of 20 such regressions", 2, 21, "simulate", study),
        ],
    }
    for commit, own in cases.items():
        with timer(checked_out(commit)) as before, timer(ROOT) as now:
            for label, target, turns, function, options in own:
                times = [[time_in(process, function, options) for process in (before, now)] for _ in range(1 + turns)]
                ratio, detail = speed_up(times[1:])  # The first turn loads the kernels.
                yield Figure(label, ratio, f"times as fast as {commit}", target, detail=detail)
