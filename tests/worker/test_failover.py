"""The API and a worker find the new primary unaided. `make bench` measures how soon."""

import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cluster import ROUTE, STORES, request, undisturbed, until
from tests.replicated import Replicated

LARGE = request(draws=28_000, subjects=600)


@pytest.mark.slow
@pytest.mark.parametrize("store", STORES)
def test_planned_and_forced_failovers(tmp_path, store):
    if store == "redis-server" and not shutil.which(store):
        pytest.skip("redis-server is not installed")
    with Replicated(tmp_path, store) as cluster:
        cluster.start()
        id = cluster.submit(LARGE)
        until(lambda: cluster.job(id)["progress"] > 0)
        cluster.fail_over()
        small = cluster.submit(request())
        assert cluster.outcome(id)["result"] == undisturbed(LARGE)
        cluster.fail_over()
        assert cluster.outcome(cluster.submit(request()))["result"] == cluster.outcome(small)["result"]

        cluster.wait_for_replica()
        cluster.running["store"].send_signal(signal.SIGSTOP)
        cluster.promote_replica()
        id = until(lambda: cluster.http.post(ROUTE, json=request()).json().get("id"))
        assert cluster.outcome(id)["result"] == undisturbed(request())
        assert [cluster.running[name].poll() for name in ("api", "worker")] == [None, None]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_no_job_that_is_accepted_during_sentinels_failover_is_lost(tmp_path):
    """For ten seconds or more, the former primary takes writes that it will then discard."""
    accepted, codes = {}, set()

    def submit():
        body = request(seed=len(accepted))
        if (answer := cluster.http.post(ROUTE, json=body)).status_code == 202:
            accepted[answer.json()["id"]] = body
        codes.add(answer.status_code)
        time.sleep(0.05)

    with Replicated(tmp_path, "redis-server") as cluster, ThreadPoolExecutor(1) as thread:
        former = cluster.start().redis
        with cluster.start_sentinel() as sentinel:
            submit()
            sentinel.execute_command("SENTINEL", "FAILOVER", "trials")
            moving = thread.submit(cluster.follow, sentinel)
            until(lambda: submit() or (moving.done() and former.info("replication")["role"] == "slave"))
            moving.result()
        before = len(accepted)
        until(lambda: submit() or len(accepted) > before + 3)
        assert codes <= {202, 503}
        assert [id for id in accepted if cluster.http.get(f"/v1/jobs/{id}").status_code == 404] == []
        assert [cluster.outcome(id)["result"] for id in accepted] == list(map(undisturbed, accepted.values()))
