"""The API and a worker find the new primary unaided. `make bench` measures how soon."""

import shutil
import signal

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
