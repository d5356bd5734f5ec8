"""Sharing work among workers, and jobs that misbehave."""

import json
import os
import signal
import sys

import pytest

import marksurv
from tests.cluster import ROUTE, WAIT, Cluster, request, undisturbed, until
from tests.worker import faulty

pytestmark = pytest.mark.slow

FAULTY = [sys.executable, "-m", "tests.worker.faulty"]
ENDLESS = request(draws=1_000_000, subjects=600)
LARGE = request(draws=40_000, subjects=600)


@pytest.fixture(scope="module")
def expected():
    return undisturbed(LARGE)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("scheduling"), lease_seconds=2, max_memory_bytes=600_000_000) as cluster:
        cluster.start_store()
        cluster.start_api()
        for name in ("first", "second"):
            cluster.start_worker(name, command=FAULTY)
        yield cluster.wait_until_ready(workers=2)


def test_two_workers_share_a_job_whose_progress_streams(cluster, expected):
    id = cluster.submit(LARGE)
    until(lambda: len(set(cluster.busy_pool_processes())) == 2)
    with cluster.http.stream("GET", f"/v1/jobs/{id}/events") as stream:
        states = [json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:")]
    progress = [state["progress"] for state in states]
    assert progress == sorted(progress)
    assert len(set(progress)) > 2
    assert (states[-1]["status"], progress[-1]) == ("succeeded", 1)
    assert cluster.outcome(id)["result"] == expected


@pytest.mark.slow
def test_a_search_in_rounds_is_shared_and_gives_the_librarys_answer_after_a_kill_and_an_upgrade(cluster):
    model = {"name": "competing-risks", "groups": 2}
    search = {"model": model, "vary": {"hazard_ratio": [0.6, 1]}, "target_power": 0.8, "replicates": 150, "seed": 1}
    search |= {"max_subjects": 100_000}
    id = cluster.submit(search, "/v1/simulations")
    record = cluster.redis.hgetall(f"marksurv:job:{id}")
    assert int(record[b"units"]) >= 2 * int(record[b"rounds"]) == 40
    until(lambda: len(set(cluster.busy_pool_processes())) == 2)
    until(lambda: cluster.job(id)["progress"] > 0.1)
    assert cluster.redis.hset(f"marksurv:job:{id}:outputs", 0, b"from another release") == 0
    os.kill(until(cluster.busy_pool_processes)[0], signal.SIGKILL)
    assert cluster.outcome(id)["result"] == marksurv.simulate(**search).model_dump(mode="json")


def test_a_small_job_passes_large_ones_and_cancelling_frees_the_workers(cluster):
    large = [cluster.submit(ENDLESS) for _ in range(3)]
    until(lambda: cluster.job(large[0])["status"] == "running")
    assert cluster.http.post(ROUTE, json=request(), headers=WAIT).json()["status"] == "succeeded"
    assert [cluster.http.post(f"/v1/jobs/{id}/cancel").json()["status"] for id in large[:2]] == ["cancelled"] * 2
    assert cluster.http.delete(f"/v1/jobs/{large[2]}").status_code == 204
    until(lambda: not cluster.busy_pool_processes())
    assert cluster.job(large[0])["status"] == "cancelled"
    assert cluster.redis.keys(f"*{large[2]}*") == []


def test_a_fault_of_ours_fails_the_job_and_logs_no_values(cluster):
    job = cluster.outcome(cluster.submit(request(seed=faulty.RAISES)))
    assert (job["status"], job["error"]["code"]) == ("failed", "internal_error")
    assert len(cluster.logged("an attempt failed", job_id=job["id"], exception="ValueError")) == 3
    answer = cluster.http.get(f"/v1/jobs/{job['id']}/result")
    assert (answer.status_code, "failed" in answer.text) == (409, True)
    assert faulty.PATIENT_VALUE not in cluster.log + answer.text


def test_a_job_that_keeps_killing_its_worker_fails_alone(cluster):
    poison, other = cluster.submit(request(seed=faulty.KILLS)), cluster.submit(request())
    assert cluster.outcome(poison)["error"]["code"] == "worker_lost"
    assert cluster.outcome(other)["result"] == undisturbed(request())


@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped on Linux alone")
def test_a_job_that_outgrows_its_estimate_of_memory_fails(cluster):
    assert cluster.outcome(cluster.submit(request(seed=faulty.SWELLS)))["error"]["code"] == "out_of_memory"
    assert cluster.outcome(cluster.submit(request()))["status"] == "succeeded"


def test_a_job_that_hangs_meets_its_time_limit_and_is_stopped(cluster):
    id = cluster.submit(request(seed=faulty.HANGS))
    cluster.redis.hset(f"marksurv:job:{id}", "time_limit", 500)
    assert cluster.outcome(id)["error"]["code"] == "time_limit"
    assert until(lambda: cluster.logged("ending a pool process whose work is no longer wanted", job_id=id))


def test_draws_by_other_code_are_made_again(cluster, expected):
    id = cluster.submit(LARGE)
    outputs = f"marksurv:job:{id}:outputs"
    until(lambda: cluster.redis.hexists(outputs, 0))
    assert cluster.redis.hset(outputs, 0, b"from another release") == 0
    assert cluster.outcome(id)["result"] == expected


def test_a_clean_shutdown_hands_work_back_and_costs_no_attempt(cluster):
    id = cluster.submit(request(seed=faulty.HANGS))
    until(lambda: cluster.job(id)["status"] == "running")
    for name in ("first", "second"):
        cluster.running[name].terminate()
    assert [cluster.running[name].wait(60) for name in ("first", "second")] == [0, 0]
    assert cluster.redis.lrange(f"marksurv:job:{id}:todo", 0, -1) == [b"0"]
    assert cluster.redis.hget(f"marksurv:job:{id}", "attempts:0") is None
    assert cluster.http.get("/readyz").json()["code"] == "no_worker"
    assert cluster.http.get("/readyz/store").status_code == 200
