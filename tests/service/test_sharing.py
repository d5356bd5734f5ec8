"""One key takes all that it can of the API, and another is served meanwhile."""

import asyncio
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from marksurv_service.api.sharing import Shared
from tests.cluster import GREEDY, ROUTE, TWO_KEYS, WAIT, Cluster, request, until

SCREEN = "/v1/analyses/sieve-screen"
IN_FLIGHT, STALL_SECONDS = 40_000_000, 3


def test_owners_take_turns_and_none_passes_its_share():
    async def served():
        shared, order = Shared(capacity=2, most_each=1), []

        async def use(owner):
            await shared.take(owner, 1)
            order.append(owner)
            await asyncio.sleep(0)
            shared.give_back(owner, 1)

        await asyncio.gather(*map(use, "aaaabbcc"))
        return "".join(order), shared.in_use, shared.waiting

    assert asyncio.run(served()) == ("abcabcaa", 0, 0)


@pytest.mark.parametrize("is_granted", [False, True], ids=["while it waits", "just as it is granted"])
def test_a_wish_that_is_cancelled_holds_nothing(is_granted):
    async def left():
        shared = Shared(capacity=1, most_each=1)
        await shared.take("a", 1)
        gone, following = (asyncio.create_task(shared.take(owner, 1)) for owner in "bc")
        await asyncio.sleep(0)
        steps = [gone.cancel, lambda: shared.give_back("a", 1)]
        for step in reversed(steps) if is_granted else steps:
            step()
        await asyncio.wait_for(following, 10)
        return shared.in_use, shared.waiting

    assert asyncio.run(left()) == (1, 0)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    limits = {"max_bytes_in_flight": IN_FLIGHT, "stall_seconds": STALL_SECONDS}
    with Cluster(tmp_path_factory.mktemp("sharing"), api_keys=TWO_KEYS, **limits) as cluster:
        yield cluster.start()


def begin(cluster, path, body, declared=None):
    """Send the greedy key's request, or the start of it, and leave the connection open."""
    connection = socket.create_connection(("127.0.0.1", cluster.port), timeout=60)
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: {GREEDY['Authorization']}\r\n"
    connection.sendall(f"{head}Content-Length: {declared or len(body)}\r\n\r\n".encode() + body)
    return connection


def has_answer(connection):
    connection.setblocking(False)
    try:
        return bool(connection.recv(1, socket.MSG_PEEK))
    except BlockingIOError:
        return False


def wide_file(columns):
    rows = [["time", "event", "arm", *(f"{'position_' * 8}{at}" for at in range(columns))]]
    rows += [[row + 1, 1, row % 2, *((row + at) // 2 % 2 for at in range(columns))] for row in range(12)]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.slow
def test_slow_requests_hold_one_helper_and_stop_when_their_caller_goes(cluster):
    dataset = cluster.http.post("/v1/datasets", content=wide_file(9000), headers=GREEDY).json()["id"]
    patterns = [f"*p*o*s*i*t*i*o*n*_{at}" for at in range(9000)]  # About a minute's matching.
    slow = json.dumps({"data": {"dataset": dataset}, "treatment": "arm", "treated": 1, "mark": patterns}).encode()
    with ExitStack() as connections:
        waiting = [connections.enter_context(begin(cluster, SCREEN, slow)) for _ in range(3)]
        until(lambda: cluster.metric('helper_queue_depth{work="large"}') == 2)
        for body in (request(), request(subjects=20_000, draws=0)):
            assert cluster.http.post(ROUTE, json=body, headers=WAIT).json()["status"] == "succeeded"
        assert cluster.metric('helpers_busy{work="large"}') == 1
        assert not any(map(has_answer, waiting))
    until(lambda: cluster.metric('helpers_busy{work="large"}') == 0, 15)
    assert cluster.metric('helper_queue_depth{work="large"}') == 0
    assert cluster.http.get("/v1/jobs", headers=GREEDY).json()["jobs"] == []


@pytest.mark.slow
def test_options_without_end_are_refused(cluster):
    families = {f"family {at}": [f"m{at}_{each}*" for each in range(10_000)] for at in range(100)}
    for route, options in ((SCREEN, {"families": families}), (ROUTE, {"where": {"time": [*range(3_000_000)]}})):
        answer = cluster.http.post(route, json=request() | options, headers=GREEDY)
        assert (answer.status_code, [problem["field"] for problem in answer.json()["errors"]]) == (422, [*options])


@pytest.mark.slow
def test_stalled_uploads_hold_only_their_keys_share_and_are_timed_out(cluster):
    with ExitStack() as connections:
        stalled = [connections.enter_context(begin(cluster, "/v1/datasets", bytes(60_000), 15 * 10**6)) for _ in "abc"]
        until(lambda: cluster.metric("memory_queue_depth") == 2)
        assert cluster.metric("bytes_in_flight") == 15e6
        assert cluster.http.post("/v1/datasets", content="a,b\n" + "1,2\n" * 100_000).status_code == 201
        for connection in stalled:
            assert connection.makefile("rb").read().startswith(b"HTTP/1.1 408")  # To its end, so it was closed.
    until(lambda: cluster.metric("bytes_in_flight") == 0)


@pytest.mark.slow
def test_a_flood_of_reports_is_drawn_one_at_a_time_beside_another_keys(cluster):
    theirs, ours = (cluster.http.post(ROUTE, json=request(), headers=WAIT | key).json() for key in (GREEDY, {}))
    assert cluster.http.get(ours["links"]["report"]).status_code == 200
    with ThreadPoolExecutor(12) as threads:
        flood = [threads.submit(cluster.http.get, theirs["links"]["report"], headers=GREEDY) for _ in range(12)]
        until(lambda: cluster.metric('helper_queue_depth{work="rendering"}') >= 9)
        assert cluster.metric('helpers_busy{work="rendering"}') == 1
        assert cluster.http.get(ours["links"]["report"]).status_code == 200
        assert not all(answer.done() for answer in flood)
        assert {answer.result().status_code for answer in flood} == {200}


@pytest.mark.slow
def test_no_command_moves_much_of_a_list_of_wide_data_sets(cluster):
    """Redis does one thing at a time, so the bytes of its largest answer are what others wait for."""
    content = wide_file(3000)
    ids = [cluster.http.post("/v1/datasets", content=content, headers=GREEDY).json()["id"] for _ in range(5)]
    before = cluster.redis.info("stats")["total_net_output_bytes"]
    listed = cluster.http.get("/v1/datasets?limit=5", headers=GREEDY)
    assert cluster.redis.info("stats")["total_net_output_bytes"] - before < len(listed.content) / 10
    assert [each["id"] for each in listed.json()["datasets"]] == ids[::-1]
    assert listed.json()["datasets"][0] == cluster.http.get(f"/v1/datasets/{ids[-1]}", headers=GREEDY).json()
    assert len(listed.json()["datasets"][0]["columns"]) == 3003
