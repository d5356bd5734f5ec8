"""How much sooner two workers end a job than one."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.cores import one_core_and_two
from benchmarks.harness import Figure, speed_up, wall
from tests.cluster import Cluster, until

_ROUNDS = 5


def _pool_process(cluster: Cluster, job: str) -> int:
    """The one that is working on a job, which is left to end."""
    [pid] = until(cluster.busy_pool_processes)
    cluster.outcome(job)
    return int(pid)


def two_workers_against_one(name: str, submit: Callable[[Cluster], str], target: float) -> Figure:
    """`submit` returns a job's id. Each count of workers has a service of its own, so that they can take turns."""
    results: list[Any] = []

    def timed(cluster: Cluster) -> float:
        return wall(lambda: results.append(cluster.outcome(submit(cluster))["result"]))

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
        pid = _pool_process(alone, submit(alone))
        rounds = [one_core_and_two(partial(timed, alone), partial(timed, paired), pid) for _ in range(_ROUNDS)]
    assert all(result == results[0] for result in results)
    ratio, times = speed_up(rounds)
    return Figure(name, ratio, "times as fast", target, detail=times)
