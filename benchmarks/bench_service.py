"""Scaling over workers, the cost of HTTP, polling under load, and how soon faults are answered."""

import asyncio
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import marksurv
from benchmarks.harness import Figure, seconds
from tests.cluster import ROUTE, WAIT, Cluster, request, until
from tests.core.tables.writers import parquet
from tests.replicated import Replicated

ENDLESS = request(draws=1_000_000, subjects=600)


def wall(work: Callable[[], object], repeats: int = 1) -> float:
    return seconds(work, repeats, time.perf_counter)


def overhead(cluster: Cluster, analysis: str) -> Figure:
    """60 subjects and 1,000 draws, with whole tables. The cost grows with the size of the result."""
    body = {**request(draws=1000), "max_points": 2000}
    options: dict[str, Any] = {name: value for name, value in body.items() if name != "data"}
    remotely = partial(cluster.http.post, f"/v1/analyses/{analysis}", json=body, headers=WAIT)
    locally = partial(getattr(marksurv, analysis.replace("-", "_")), body["data"]["columns"], **options)
    size = len(remotely().raise_for_status().content)
    remote, local = np.median([(wall(remotely), wall(locally)) for _ in range(101)], axis=0) * 1000
    detail = f"{remote:.0f} against {local:.0f} ms, for {size / 1000:.0f} kB"
    return Figure(f"a small {analysis} job, extra by HTTP", remote - local, "ms", at_most=50, detail=detail)


async def poll_among_waiters(cluster: Cluster, job: str) -> list[float]:
    ask = f"GET /v1/jobs/{job} HTTP/1.1\r\nHost: localhost\r\nPrefer: wait=60\r\n\r\n".encode()
    waiters = [await asyncio.open_connection("127.0.0.1", cluster.port) for _ in range(200)]
    for _, writer in waiters:
        writer.write(ask)
        await writer.drain()
    await asyncio.sleep(1)
    times = []
    for _ in range(1000):
        times.append(wall(lambda: cluster.http.get(f"/v1/jobs/{job}").raise_for_status()))
        await asyncio.sleep(0.01)
    for _, writer in waiters:
        writer.close()
    return times


def under_load(cluster: Cluster) -> Iterator[Figure]:
    job = cluster.submit(ENDLESS)
    times = asyncio.run(poll_among_waiters(cluster, job))
    detail = f"median {np.median(times) * 1000:.1f} ms"
    yield Figure(
        "a poll among 200 waiters, 99th percentile", np.quantile(times, 0.99) * 1000, "ms", at_most=50, detail=detail
    )
    yield Figure(
        "a small job beside a large one", wall(lambda: cluster.http.post(ROUTE, json=request(), headers=WAIT)), "s"
    )
    cluster.http.post(f"/v1/jobs/{job}/cancel")
    yield Figure(
        "workers free after a cancel", wall(lambda: until(lambda: not cluster.busy_pool_processes())), "s", at_most=3
    )


def faults(cluster: Cluster) -> Iterator[Figure]:
    job = cluster.submit(request(draws=30_000, subjects=600))
    until(lambda: len(cluster.busy_pool_processes()) == 2)
    cluster.kill("second")
    resumed = wall(lambda: until(lambda: cluster.logged("took back a unit whose lease had lapsed", job_id=job)))
    yield Figure("a killed worker's unit is taken back", resumed, "s", at_most=30)
    cluster.outcome(job)

    def refused() -> None:
        assert cluster.http.post(ROUTE, json=request()).status_code == 503

    cluster.running["store"].send_signal(signal.SIGSTOP)
    yield Figure("503 with Redis frozen", wall(refused), "s", at_most=2)
    cluster.kill("store")
    yield Figure("503 with Redis down", wall(refused), "s", at_most=2)
    time.sleep(40)
    cluster.start_store()
    yield Figure(
        "a job ends after a 40 s outage", wall(lambda: cluster.outcome(cluster.submit(request()))), "s", at_most=30
    )


def beside_a_large_upload(cluster: Cluster) -> Figure:
    """250 MB of numbers that do not compress."""
    rng = np.random.default_rng(1)
    content, answers = parquet({f"x{at}": rng.random(3_900_000) for at in range(8)}), []
    with ThreadPoolExecutor() as threads:
        upload = threads.submit(cluster.http.post, "/v1/datasets", content=content)
        while not upload.done():
            answers.append(cluster.http.get("/v1/jobs?limit=1"))
            time.sleep(0.01)
    cluster.http.delete(upload.result().raise_for_status().headers["location"])
    slowest = max(answer.raise_for_status().elapsed.total_seconds() for answer in answers)
    return Figure("the slowest answer to others during a 250 MB upload", slowest, "s", at_most=1.5)


def failovers() -> Iterator[Figure]:
    def next_job() -> None:
        cluster.outcome(until(lambda: cluster.http.post(ROUTE, json=request()).json().get("id")))

    with tempfile.TemporaryDirectory() as folder, Replicated(Path(folder)) as cluster:
        cluster.start()
        next_job()
        cluster.fail_over()
        yield Figure("a job ends after a planned failover", wall(next_job), "s", at_most=30)
        cluster.wait_for_replica()
        cluster.running["store"].send_signal(signal.SIGSTOP)
        cluster.promote_replica()
        yield Figure("a job ends after a frozen primary is replaced", wall(next_job), "s", at_most=30)


def measure() -> Iterator[Figure]:
    large = request(draws=150_000, subjects=600)
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start(name="first")
        yield overhead(cluster, "cumulative-incidence")
        yield overhead(cluster, "mark-dependence")
        one = wall(lambda: cluster.outcome(cluster.submit(large)), 2)
        cluster.start_worker("second")
        cluster.wait_until_ready(workers=2)
        two = wall(lambda: cluster.outcome(cluster.submit(large)), 2)
        yield Figure(
            "two workers against one", one / two, "times as fast", 1.7, detail=f"{two:.1f} against {one:.1f} s"
        )
        yield from under_load(cluster)
        yield beside_a_large_upload(cluster)
        yield from faults(cluster)
    yield from failovers()
