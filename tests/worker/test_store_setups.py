"""Redis as operators set it up: with passwords, rights, URL options and little room. Each fault says its cause."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import yaml

from marksurv_worker.store.layout import PIECE_BYTES
from tests.cluster import MARKSURV, ROUTE, WAIT, Cluster, environment, free_port, request, undisturbed, until
from tests.core.tables.writers import parquet
from tests.helpers import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed"),
]
OPTIONS = "db=3&health_check_interval=5&socket_timeout=0.001&decode_responses=true&client_name=trials"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its user may not use channels or CONFIG, and Celery's own variables point to a port where nothing listens."""
    with Cluster(tmp_path_factory.mktemp("setups"), "redis-server") as cluster:
        cluster.start_store()
        cluster.redis.execute_command("ACL", "SETUSER", "app", "on", ">s3cret", "~marksurv:*", "+@all", "-config")
        cluster.redis.connection_pool.connection_kwargs["db"] = 3
        cluster.redis.connection_pool.reset()
        cluster.settings["redis_url"] = cluster.settings["redis_url"].replace("//", "//app:s3cret@").removesuffix("/0")
        cluster.settings["redis_url"] += f"?{OPTIONS}"
        command = ["env", f"CELERY_BROKER_URL=redis://127.0.0.1:{free_port()}/9", *MARKSURV]
        cluster.start_api(command)
        cluster.start_worker(command=command)
        yield cluster.wait_until_ready()


def code_of(answer):
    assert (answer.status_code, int(answer.headers["retry-after"]) > 0) == (503, True), answer.text
    return answer.json()["code"]


@contextmanager
def changed(cluster, command, undo):
    cluster.redis.execute_command(*command.split())
    try:
        yield
    finally:
        cluster.redis.execute_command(*undo.split())
        cluster.wait_until_ready()


def test_jobs_run_and_the_log_says_what_is_ignored_and_unchecked(cluster):
    assert cluster.http.post(ROUTE, json=request(), headers=WAIT).json()["result"] == undisturbed(request())
    assert cluster.redis.exists("marksurv:jobs:local")
    for words in ("ignoring CELERY_BROKER_URL", "durability is unchecked", "forbids the channel"):
        assert words in cluster.log
    assert "s3cret" not in cluster.log


def test_an_option_that_redis_py_lacks_is_named():
    settings = environment(redis_url="redis://:s3cret@127.0.0.1:1?db=1&colour=red")
    done = subprocess.run([*MARKSURV, "worker"], env=settings, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "'colour'" in done.stderr, "s3cret" in done.stderr) == (1, True, False)


def test_each_fault_has_its_own_code_and_is_logged(cluster):
    def submit():
        return cluster.http.post(ROUTE, json=request())

    before = cluster.redis.keys("marksurv:job:*")
    with changed(cluster, "ACL SETUSER app -rpush", "ACL SETUSER app +rpush"):
        assert code_of(submit()) == "store_forbidden"
    assert sorted(cluster.redis.keys("marksurv:job:*")) == sorted(before), "a job was half made"
    with changed(cluster, "ACL SETUSER app resetpass >other", "ACL SETUSER app >s3cret"):
        cluster.redis.client_kill_filter(user="app")
        until(lambda: code_of(submit()) == "store_unauthorized")
    with changed(cluster, "REPLICAOF 127.0.0.1 0", "REPLICAOF NO ONE"):
        assert code_of(submit()) == code_of(cluster.http.get("/readyz/store")) == "store_read_only"
    for code in ("store_forbidden", "store_unauthorized", "store_read_only"):
        assert f'"code": "{code}"' in cluster.log
    assert '"command": "RPUSH"' in cluster.log
    assert cluster.outcome(cluster.submit(request()))["status"] == "succeeded"


def test_new_work_is_refused_while_there_is_still_room(cluster):
    used = cluster.redis.info("memory")["used_memory"]
    with changed(cluster, f"CONFIG SET maxmemory {round(used * 1.15)}", "CONFIG SET maxmemory 2gb"):
        assert code_of(cluster.http.post(ROUTE, json=request())) == "store_full"
        assert code_of(cluster.http.get("/readyz")) == "store_full"
        assert cluster.http.get("/readyz/store").status_code == 200


def test_accepted_jobs_finish_past_maxmemory_even_on_a_new_worker(cluster):
    body = request(draws=28_000, subjects=600)
    assert cluster.stop("worker") == 0
    ids = [cluster.submit(body), cluster.submit(request())]
    with changed(cluster, "CONFIG SET maxmemory 1", "CONFIG SET maxmemory 2gb"):
        cluster.redis.delete("marksurv:celery:work")
        cluster.start_worker()
        assert [cluster.outcome(id)["result"] for id in ids] == [undisturbed(body), undisturbed(request())]
        assert cluster.http.delete(f"/v1/jobs/{ids[0]}").status_code == 204


def test_a_large_table_moves_in_pieces_and_comes_back_whole(cluster):
    rng = np.random.default_rng(1)
    columns = {"time": rng.random(600_000), "event": rng.integers(0, 3, 600_000)}
    with changed(
        cluster, f"CONFIG SET client-query-buffer-limit {2 * PIECE_BYTES}", "CONFIG SET client-query-buffer-limit 1gb"
    ):
        dataset = cluster.http.post("/v1/datasets", content=parquet(columns)).json()["id"]
        assert cluster.redis.strlen(f"marksurv:dataset:{dataset}:table") > 2 * PIECE_BYTES
        body = {"data": {"dataset": dataset}, "draws": 0, "max_points": 50_000}
        job = cluster.outcome(cluster.submit(body, "/v1/analyses/cumulative-incidence"))
    assert cluster.redis.strlen(f"marksurv:job:{job['id']}:result") > 2 * PIECE_BYTES
    assert job["result"]["summary"]["events"] == np.count_nonzero(columns["event"])
    for path in (f"jobs/{job['id']}", f"datasets/{dataset}"):
        cluster.http.delete(f"/v1/{path}")
    assert cluster.redis.keys("marksurv:staged:*") == cluster.redis.keys(f"*{dataset}*") == []


def test_a_deletion_during_a_rewrite_leaves_the_disk(cluster):
    def on_disk():
        try:
            return any(b"patient-4711" in path.read_bytes() for path in (cluster.folder / "appendonlydir").iterdir())
        except FileNotFoundError:  # A rewrite is replacing the files.
            return True

    def is_rewriting():
        return cluster.redis.info("persistence")["aof_rewrite_in_progress"]

    until(lambda: cluster.redis.set("marksurv:rewritten_at", 10**14) and not is_rewriting())
    link = cluster.http.post("/v1/datasets", content="id,t\npatient-4711,1\n").headers["location"]
    slowly = 3_000_000 // cluster.redis.dbsize()
    with changed(
        cluster, f"CONFIG SET rdbcompression no rdb-key-save-delay {slowly}", "CONFIG SET rdb-key-save-delay 0"
    ):
        cluster.redis.bgrewriteaof()
        cluster.http.delete(link)
        cluster.redis.delete("marksurv:rewritten_at")  # As if a minute had passed.
        assert (is_rewriting(), on_disk()) == (1, True)
    until(lambda: not on_disk())
    assert until(lambda: cluster.metric("pending_erasures") == 0)


def test_the_manuals_backup_is_restored_under_the_flags_of_compose(tmp_path):
    section = (ROOT / "docs" / "operations.md").read_text().partition("## Backup")[2]
    backup, restore = (
        re.sub(r"(?m)^\$ ", "", block) for block in re.findall(r"```console\n(.*?)```", section, re.DOTALL)[:2]
    )
    flags = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["redis"]["command"][1:]
    with Cluster(tmp_path, "redis-server") as cluster:

        def follow(steps):
            variables = os.environ | {"MARKSURV_REDIS_URL": cluster.settings["redis_url"]}
            subprocess.run(["sh", "-ec", steps], cwd=tmp_path, env=variables, check=True, capture_output=True)

        cluster.store_command += [*flags, "--repl-diskless-sync-delay", "0"]
        cluster.start()
        finished = cluster.outcome(cluster.submit(request()))
        cluster.stop("worker")
        waiting = cluster.submit(request(seed=2))
        follow(backup)
        later = cluster.submit(request())
        cluster.kill("store")
        follow(restore)
        cluster.start_store()
        cluster.start_worker()
        assert cluster.outcome(finished["id"]) == finished
        assert cluster.outcome(waiting)["result"] == undisturbed(request(seed=2))
        cluster.kill("store")
        cluster.start_store()
        assert cluster.outcome(finished["id"]) == finished
        assert cluster.job(later)["code"] == "not_found"
