"""What is deleted, and the input of a job that has ended, leave every disk."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest

from tests.cluster import STORES, request, until
from tests.disks import holds
from tests.replicated import Replicated

pytestmark = pytest.mark.slow
SECRET = b"patient-4711"


@pytest.fixture(scope="module", params=STORES)
def cluster(tmp_path_factory, request):
    if request.param == "redis-server" and not shutil.which(request.param):
        pytest.skip("redis-server is not installed")
    with Replicated(tmp_path_factory.mktemp("erasure"), request.param) as cluster:
        cluster.store_flags = ["--rdbcompression", "no"]  # So that a search of the files finds what they hold.
        cluster.start().wait_for_replica()
        yield cluster


def clear_the_disk(cluster):
    """As if a minute had passed since the last rewrite."""
    until(lambda: cluster.redis.delete("marksurv:rewritten_at") >= 0 and cluster.metric("pending_erasures") == 0)


def test_a_finished_jobs_input_leaves_the_append_only_file(cluster):
    cluster.stop("worker")
    id = cluster.submit(request(subjects=61))
    stored = cluster.redis.get(f"marksurv:job:{id}:input")
    assert holds(cluster.home(), stored)
    cluster.start_worker()
    assert cluster.outcome(id)["status"] == "succeeded"
    clear_the_disk(cluster)
    assert not holds(cluster.home(), stored)


def test_a_deletion_leaves_the_primary_then_a_promoted_replica_and_no_snapshot_is_ever_made(cluster):
    link = cluster.http.post("/v1/datasets?filename=patient-4711", content="a,b\n1,2\n").headers["location"]
    until(lambda: holds(cluster.home("replica"), SECRET))
    assert cluster.http.delete(link).status_code == 204
    clear_the_disk(cluster)
    assert (holds(cluster.home(), SECRET), holds(cluster.home("replica"), SECRET)) == (False, True)
    cluster.fail_over()
    until(lambda: cluster.redis.delete("marksurv:rewritten_at") >= 0 and not holds(cluster.home(), SECRET))
    assert cluster.stop("store") == 0
    assert list(cluster.folder.rglob("dump.rdb")) == []
    cluster.start_store()
    cluster.wait_until_ready()


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it needs Linux")
def test_a_multipart_upload_is_in_no_file_while_it_arrives(cluster):
    def open_files():
        descriptors = Path(f"/proc/{cluster.running['api'].pid}/fd").iterdir()
        return {path.resolve() for path in descriptors if path.is_file()}

    def pieces():
        yield b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\na,b\n'

        yield (b"1," + b"x" * 100 + b"\n") * 300_000  # More than sockets buffer, so most of it has been parsed.
        sent.set()
        looked.wait(60)
        yield b"\r\n--edge--\r\n"

    before, sent, looked = open_files(), Event(), Event()
    with ThreadPoolExecutor(1) as thread:
        form = {"Content-Type": "multipart/form-data; boundary=edge"}
        upload = thread.submit(cluster.http.post, "/v1/datasets", content=pieces(), headers=form)
        assert sent.wait(60)
        during = open_files()
        looked.set()
        assert (during, upload.result().json()["rows"]) == (before, 300_000)
