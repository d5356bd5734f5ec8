"""python -m tests.chaos [JOBS [KILLS [SEED]]]: jobs under random faults must all end as if undisturbed."""

import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tests.cluster import ROUTE, STORES, request, undisturbed, until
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


def accept(cluster, body):
    headers = {"Idempotency-Key": str(body["seed"])}
    return until(lambda: cluster.http.post(ROUTE, json=body, headers=headers).json().get("id"))


def run(store, jobs, kills, seed):
    rng, faults, accepted = random.Random(seed), Counter(), {}
    with tempfile.TemporaryDirectory() as folder, Replicated(Path(folder), store) as cluster:
        cluster.start(name=WORKERS[0]).start_worker(WORKERS[1])
        while (done := faults.total() - faults["queue"]) < kills:
            cluster.wait_until_ready()
            while len(accepted) < jobs * (done + 1) // kills:
                body = request(rng.choice([200, 4000, 24_000]), len(accepted), subjects=600)
                accepted[accept(cluster, body)] = body
            time.sleep(rng.uniform(0.2, 2))
            faults[strike(cluster, rng)] += 1
        outcomes = {id: cluster.outcome(id) for id in accepted}
        ended = sum(int(count) for name, count in cluster.redis.hgetall("marksurv:state").items() if b"ended:" in name)
    equal = sum(outcomes[id].get("result") == undisturbed(body) for id, body in accepted.items())
    print(f"{store}: {equal} of {jobs} jobs equal their undisturbed result; {ended} final statuses were given")
    print(f"  faults: {dict(faults)}; errors: {[job['error'] for job in outcomes.values() if job['error']]}")
    return equal == jobs == ended


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    arguments = [*given, *[200, 30, random.randrange(10**6)][len(given) :]]
    print(f"jobs, kills, seed: {arguments}", flush=True)
    held = [run(store, *arguments) for store in STORES if store == "valkey" or shutil.which(store)]
    sys.exit(not all(held))
