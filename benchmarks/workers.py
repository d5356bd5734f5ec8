"""How much sooner two workers end a job than one."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Figure, seconds, speed_up
from tests.cluster import Cluster

_PAIRS = 5


def two_workers_against_one(name: str, submit: Callable[[Cluster], str], target: float) -> Figure:
    """`submit` returns a job's id. Each count of workers has a service of its own, so that they can take turns."""
    results: list[Any] = []

    def job(cluster: Cluster) -> None:
        results.append(cluster.outcome(submit(cluster))["result"])

    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        Cluster(Path(first)) as alone,
        Cluster(Path(second)) as paired,
    ):
        alone.start(name="first")
        paired.start(name="first")
        paired.start_worker("second")
        paired.wait_until_ready(workers=2)
        rounds = [[seconds(partial(job, on), 1, time.perf_counter) for on in (alone, paired)] for _ in range(_PAIRS)]
    assert all(result == results[0] for result in results)
    ratio, times = speed_up(rounds)
    return Figure(name, ratio, "times as fast", target, detail=times)
