"""Scaling over workers, the cost of HTTP, polling under load, and how soon faults are answered."""

import asyncio
import resource
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import marksurv
from benchmarks.harness import Figure, wall
from benchmarks.workers import two_workers_against_one
from marksurv.examples import Example
from marksurv.registry import ANALYSES, AnyAnalysis
from tests.cluster import ROUTE, WAIT, Cluster, Served, request, until
from tests.core.tables.writers import parquet
from tests.replicated import Replicated

ENDLESS = request(draws=1_000_000, subjects=6000)


class BothWays:
    """An example with 1,000 draws, by HTTP and in process. Its table is already uploaded or read."""

    def __init__(self, cluster: Cluster, kind: type[AnyAnalysis], example: Example) -> None:
        options, table, http = example.options | {"draws": 1000}, example.table(), cluster.http
        data = {"data": {"dataset": http.post("/v1/datasets", content=table.dump()).json()["id"]}} if table else {}
        self._name = f"{kind.name}, {example.file or 'counts'}: extra by HTTP"
        self._remotely = partial(http.post, f"/v1/analyses/{kind.name}", json=options | data, headers=WAIT)
        self._locally = partial(getattr(marksurv, kind.name.replace("-", "_")), table, **options)
        self._size = len(self._remotely().raise_for_status().content)
        self._times: list[tuple[float, float]] = []

    def time_once(self) -> None:
        self._times.append((wall(self._remotely), wall(self._locally)))

    def figure(self) -> Figure:
        times = np.array(self._times) * 1000
        detail = "{:.0f} against {:.0f} ms, for {:.0f} kB".format(*np.median(times, axis=0), self._size / 1000)
        return Figure(self._name, float(np.median(times[:, 0] - times[:, 1])), "ms", at_most=50, detail=detail)


def overheads(cluster: Cluster) -> list[Figure]:
    """The examples take turns, so that a slow spell of the machine falls on all alike."""
    examples = [BothWays(cluster, kind, example) for kind in ANALYSES.values() for example in kind.examples]
    for example in examples * 31:
        example.time_once()
    return [example.figure() for example in examples]


def idle_memory() -> Figure:
    """Resident memory, in which each process counts the libraries that they share."""
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder)) as served:
        served.start("--workers", "2")
        time.sleep(15)
        listed = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,rss="], capture_output=True, text=True, check=True)
        family = {served.running["serve"].pid}
    processes = [tuple(map(int, line.split())) for line in listed.stdout.splitlines()]
    for _ in range(3):
        family |= {pid for pid, parent, _ in processes if parent in family}
    sizes = sorted(kilobytes // 1000 for pid, _, kilobytes in processes if pid in family)
    return Figure("an idle serve with two workers", sum(sizes) / 1000, "GB", at_most=1.4, detail=f"MB each: {sizes}")


async def poll_among_waiters(cluster: Cluster, job: str, count: int) -> list[float]:
    ask = f"GET /v1/jobs/{job} HTTP/1.1\r\nHost: localhost\r\nPrefer: wait=120\r\n\r\n".encode()
    waiters = [await asyncio.open_connection("127.0.0.1", cluster.port) for _ in range(count)]
    for _, writer in waiters:
        writer.write(ask)
        await writer.drain()
        await asyncio.sleep(0.01)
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
    for count, target in ((200, 50), (2000, None)):
        times = np.multiply(asyncio.run(poll_among_waiters(cluster, job, count)), 1000)
        name, detail = f"a poll among {count:,} waiters, 99th percentile", f"median {np.median(times):.1f} ms"
        yield Figure(name, np.quantile(times, 0.99), "ms", at_most=target, detail=detail)
    yield Figure(
        "a small job beside a large one", wall(lambda: cluster.http.post(ROUTE, json=request(), headers=WAIT)), "s"
    )
    cluster.http.post(f"/v1/jobs/{job}/cancel")
    yield Figure(
        "workers free after a cancel", wall(lambda: until(lambda: not cluster.busy_pool_processes())), "s", at_most=3
    )


def faults(cluster: Cluster) -> Iterator[Figure]:
    job = cluster.submit(request(draws=60_000, subjects=600))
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
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))  # For waiters.
    large = request(draws=250_000, subjects=600)
    yield two_workers_against_one("two workers against one", lambda cluster: cluster.submit(large), 1.7)
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start(name="first")
        yield from overheads(cluster)
        cluster.start_worker("second")
        cluster.wait_until_ready(workers=2)
        yield from under_load(cluster)
        yield beside_a_large_upload(cluster)
        yield from faults(cluster)
    yield from failovers()
    yield idle_memory()
