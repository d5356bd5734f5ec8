"""A crowd that waits for one job, and is woken all at once."""

import resource
import socket
from contextlib import ExitStack

import pytest

from tests.cluster import Cluster, request

pytestmark = pytest.mark.slow

WAITERS = 2000


def test_every_waiter_gets_the_result_and_nobody_else_is_refused(tmp_path):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * WAITERS), hard))
    with Cluster(tmp_path) as cluster, ExitStack() as opened:
        cluster.start_store()
        cluster.start_api_alone()
        path = f"/v1/jobs/{cluster.submit(request(max_points=400))}"
        waiters = []
        for number in range(WAITERS):
            waiters.append(opened.enter_context(socket.create_connection(("127.0.0.1", cluster.port), timeout=120)))
            waiters[-1].sendall(f"GET {path} HTTP/1.0\r\nHost: localhost\r\nPrefer: wait=500\r\n\r\n".encode())
            if number % 20 == 0:
                cluster.http.get(path).raise_for_status()
        cluster.start_worker()
        cluster.outcome(path.rpartition("/")[2])
        for number, waiter in enumerate(waiters):
            if number % 20 == 0:
                cluster.http.get(path).raise_for_status()
            with waiter.makefile("rb") as answer:
                assert answer.readline().split()[1] == b"200"
                assert b',"result":{"analysis":"mark-dependence"' in answer.read()
