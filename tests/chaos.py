"""python -m tests.chaos [JOBS [KILLS [SEED]]]: jobs beside a greedy key, under random faults, end as if undisturbed.

Every tenth is a plan of three parts.
"""

import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle, takewhile
from pathlib import Path
from threading import Thread

import httpx

import marksurv
from tests.cluster import GREEDY, ROUTE, STORES, TWO_KEYS, request, undisturbed, until
from tests.replicated import Replicated

WORKERS = ["worker 1", "worker 2"]


def strike(cluster, rng):
    """Do one fault, start again what it killed, and return its name."""
    fault = rng.choice(["pool process", "pool process", *WORKERS, "api", "store", "queue", "failover", "everything"])
    if fault == "failover":
        cluster.fail_over()
        return fault
    if fault == "queue":
        cluster.redis.delete("marksurv:celery:work")
        return fault
    if fault == "pool process":
        for pid in cluster.busy_pool_processes():
            with suppress(ProcessLookupError):
                if os.getpgid(pid) in (cluster.running[name].pid for name in WORKERS):
                    os.kill(pid, signal.SIGKILL)
                    return fault
        return strike(cluster, rng)
    victims = ["store", "api", *WORKERS] if fault == "everything" else [fault]
    for name in victims:
        cluster.kill(name)
    time.sleep(rng.random())
    for name in victims:
        {"store": cluster.start_store, "api": cluster.start_api}.get(
            name, lambda name=name: cluster.start_worker(name)
        )()
    return fault.rstrip(" 12")


class GreedyKey(Thread):
    """Another caller, who keeps its share of the queue, the store, the helpers and the API's memory full."""

    def __init__(self, cluster):
        super().__init__(daemon=True)
        self.cluster, self.answers, self.is_over = cluster, Counter(), False
        self.http = httpx.Client(base_url=cluster.url, headers=GREEDY, trust_env=False, timeout=2)

    def run(self):
        endless, large = request(draws=1_000_000, subjects=600), b"a,b\n" + b"1,2\n" * 900_000
        calls = [
            *[lambda: self.http.post(ROUTE, json=endless)] * 8,
            lambda: self.http.post("/v1/datasets", content=large),
            lambda: self.http.post("/v1/datasets", content=self.stalling(), headers={"Content-Length": "99000000"}),
            lambda: self.http.get("/v1/datasets?limit=200"),
        ]
        with self.http:
            for call in takewhile(lambda _: not self.is_over, cycle(calls)):
                try:
                    self.answers[call().status_code] += 1
                except (httpx.TransportError, TimeoutError):
                    self.answers["none"] += 1
                    time.sleep(0.2)

    def stalling(self):
        yield bytes(1 << 20)
        time.sleep(2)
        raise TimeoutError

    def stop(self):
        """Cancel its jobs, and return their number."""
        self.is_over = True
        self.join()
        ended, cursor = 0, {}
        while cursor is not None:
            page = self.cluster.http.get("/v1/jobs", params=cursor, headers=GREEDY).json()
            for job in page["jobs"]:
                self.cluster.http.post(f"/v1/jobs/{job['id']}/cancel", headers=GREEDY)
            ended += len(page["jobs"])
            cursor = page["next_cursor"] and {"cursor": page["next_cursor"]}
        return ended


def as_plan(body):
    options = {name: value for name, value in body.items() if name not in ("data", "draws")}
    entry = {
        "name": "marks",
        "analysis": "mark-dependence",
        "for_each": {"draws": [200, 4000, 24_000]},
        "family": "all",
    }
    return {"data": body["data"], "defaults": options, "analyses": [entry]}


def is_undisturbed(result, body):
    if "analyses" not in body:
        return result == undisturbed(body)
    parts = [part | {"job": None} for part in result["parts"]] if result else None
    return bool(result) and result | {"parts": parts} == marksurv.run_plan(body).model_dump(mode="json")


def accept(cluster, body, key):
    route, headers = "/v1/plans" if "analyses" in body else ROUTE, {"Idempotency-Key": str(key)}
    return until(lambda: cluster.http.post(route, json=body, headers=headers).json().get("id"))


def run(store, jobs, kills, seed):
    rng, faults, accepted = random.Random(seed), Counter(), {}
    with tempfile.TemporaryDirectory() as folder, Replicated(Path(folder), store, api_keys=TWO_KEYS) as cluster:
        cluster.store_flags = ["--maxmemory", "300000000"]
        cluster.start(name=WORKERS[0]).start_worker(WORKERS[1])
        (greedy := GreedyKey(cluster)).start()
        while (done := faults.total() - faults["queue"]) < kills:
            cluster.wait_until_ready()
            while len(accepted) < jobs * (done + 1) // kills:
                body = request(rng.choice([200, 4000, 24_000]), len(accepted), subjects=600)
                body = body if len(accepted) % 10 else as_plan(body)
                accepted[accept(cluster, body, len(accepted))] = body
            time.sleep(rng.uniform(0.2, 2))
            faults[strike(cluster, rng)] += 1
        outcomes = {id: cluster.outcome(id) for id in accepted}
        ended = -greedy.stop()
        ended += sum(int(count) for name, count in cluster.redis.hgetall("marksurv:state").items() if b"ended:" in name)
    equal = sum(is_undisturbed(outcomes[id].get("result"), body) for id, body in accepted.items())
    print(f"{store}: {equal} of {jobs} jobs equal their undisturbed result; {ended} final statuses were given")
    print(f"  faults: {dict(faults)}; errors: {[job['error'] for job in outcomes.values() if job['error']]}")
    print(f"  the greedy key's answers: {dict(greedy.answers)}")
    return equal == jobs == ended and greedy.answers[429] > 0 and greedy.answers[500] == 0


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    arguments = [*given, *[200, 30, random.randrange(10**6)][len(given) :]]
    print(f"jobs, kills, seed: {arguments}", flush=True)
    held = [run(store, *arguments) for store in STORES if store == "valkey" or shutil.which(store)]
    sys.exit(not all(held))
