"""An accepted job ends once, with its undisturbed result, whatever is killed. `make chaos` is the long form."""

import os
import shutil
import signal
from collections import Counter

import pytest

from marksurv import sieve_screen
from marksurv.analyses.sieve_screen.analysis import SieveScreen
from marksurv_worker.store.units import Units
from tests.cluster import ROUTE, WAIT, Cluster, request, undisturbed, until

LARGE = request(draws=28_000, subjects=600)


@pytest.fixture(scope="module")
def expected():
    return undisturbed(LARGE)


@pytest.fixture(scope="module", params=["valkey", pytest.param("redis-server", marks=pytest.mark.slow)])
def cluster(request, tmp_path_factory):
    if request.param == "redis-server" and not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    with Cluster(tmp_path_factory.mktemp("faults"), request.param, lease_seconds=2) as cluster:
        yield cluster.start()


def kill_pool_process(cluster):
    os.kill(until(cluster.busy_pool_processes)[0], signal.SIGKILL)


def kill_worker_and_api(cluster):
    cluster.kill("worker")
    cluster.kill("api")
    until(lambda: cluster.redis.delete("marksurv:celery:work") == 0)
    cluster.start_worker()
    cluster.start_api()


def kill_store(cluster):
    cluster.kill("store")
    assert_unavailable(cluster.http.post(ROUTE, json=request()))
    assert cluster.http.get("/healthz").status_code == 200
    assert "marksurv_store_up 0" in cluster.http.get("/metrics").text
    cluster.start_store()


def freeze_store(cluster):
    cluster.running["store"].send_signal(signal.SIGSTOP)
    try:
        assert_unavailable(cluster.http.get("/v1/jobs"))
    finally:
        cluster.running["store"].send_signal(signal.SIGCONT)


def fill_store(cluster):
    cluster.redis.config_set("maxmemory", 1)
    try:
        assert_unavailable(cluster.http.post(ROUTE, json=request()))
        assert_unavailable(cluster.http.post("/v1/datasets", content="a,b\n1,2\n"))
        assert cluster.http.get("/v1/jobs").status_code == 200
    finally:
        cluster.redis.config_set("maxmemory", 0)


def assert_unavailable(answer):
    assert (answer.status_code, answer.headers["content-type"]) == (503, "application/problem+json")
    assert int(answer.headers["retry-after"]) > 0


@pytest.mark.parametrize(
    "faults",
    [
        [kill_pool_process],
        pytest.param([kill_worker_and_api], marks=pytest.mark.slow),
        [fill_store, kill_store, freeze_store],
    ],
)
def test_a_job_survives(cluster, expected, faults):
    id = cluster.submit(LARGE)
    until(lambda: cluster.logged("unit done", job_id=id, unit=0))
    for fault in faults:
        fault(cluster)
    assert cluster.outcome(id)["result"] == expected
    times_done = Counter(entry["unit"] for entry in cluster.logged("unit done", job_id=id))
    assert times_done[0] == 1, "the unit that was finished before the fault was computed again"
    assert cluster.redis.keys(f"marksurv:job:{id}:*") == [f"marksurv:job:{id}:result".encode()]


@pytest.mark.slow
def test_a_screen_s_tallies_survive_kills(cluster):
    example, route = SieveScreen.examples[0], "/v1/analyses/sieve-screen"
    options = example.options | {"draws": 1_000_000}
    dataset = cluster.http.post("/v1/datasets", content=example.table().dump()).json()["id"]
    id = cluster.submit(options | {"data": {"dataset": dataset}}, route)
    until(lambda: cluster.job(id)["progress"] > 0)
    kill_pool_process(cluster)
    kill_store(cluster)
    assert cluster.outcome(id)["result"] == sieve_screen(example.table(), **options).model_dump(mode="json")


@pytest.mark.slow
def test_losing_whole_workers_three_times_does_not_fail_a_unit(cluster):
    cluster.stop("worker")
    id, units = cluster.submit(request()), Units(cluster.settings["redis_url"], 1, lambda: None)
    for _ in range(3):
        assert units.claim("a worker that vanishes").job_id == id
        until(lambda: units.sweep(None).lapsed_jobs)
    units.redis.close()
    cluster.start_worker()
    assert cluster.outcome(id)["result"] == undisturbed(request())


def test_repeated_messages_find_nothing_to_do(cluster):
    from marksurv_worker.broker import Waker, make_app

    id = cluster.submit(request())
    with make_app(cluster.settings["redis_url"], timeout=5) as celery:
        wake = Waker(celery)
        for _ in range(20):
            wake()
        wake.close()
    finished = cluster.outcome(id)["finished_at"]
    cluster.http.post(ROUTE, json=request(), headers=WAIT)
    until(lambda: cluster.redis.llen("marksurv:celery:work") == 0)
    assert len(cluster.logged("unit done", job_id=id)) == 1
    assert cluster.job(id)["finished_at"] == finished
