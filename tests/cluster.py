"""Real stores, API servers and Celery workers as child processes, on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import numpy as np
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

import marksurv
from marksurv_service.launcher.valkey import valkey_command
from tests.helpers import ROOT

MARKSURV = [sys.executable, "-m", "marksurv_service"]
ROUTE = "/v1/analyses/mark-dependence"
WAIT = {"Prefer": "wait=100"}
REDIS = [shutil.which("redis-server"), str(ROOT / "deploy" / "redis.conf")]
STORES = ["valkey", "redis-server"]
TWO_KEYS = f"modest:{'m' * 16},greedy:{'g' * 16}"
"""A service with these keys is called with the first, unless a request has the headers GREEDY."""
GREEDY = {"Authorization": f"Bearer {'g' * 16}"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, seconds=120):
    """The condition's first true value. The limit only keeps a fault from hanging the run."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, RedisError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise TimeoutError("the condition never held")


def request(draws=200, seed=1, subjects=60, **options):
    """A mark-dependence request on simulated data. With 600 subjects, 10,000 draws are about a second's work."""
    rng = np.random.default_rng(subjects)
    event = (rng.random(subjects) < 0.7).tolist()
    marks = [mark if failed else None for mark, failed in zip(rng.random(subjects).tolist(), event, strict=True)]
    columns = {"time": rng.exponential(size=subjects).tolist(), "event": event, "mark": marks}
    return {"data": {"columns": columns}, "draws": draws, "seed": seed, "max_points": 100, **options}


def undisturbed(body):
    """The result of a request as the library computes it."""
    options = {name: value for name, value in body.items() if name != "data"}
    return marksurv.mark_dependence(body["data"]["columns"], **options).model_dump(mode="json")


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MARKSURV_")}
    return inherited | {f"MARKSURV_{name.upper()}": str(value) for name, value in settings.items()}


class Processes:
    """Named child processes with one log, and a client of the API among them."""

    def __init__(self, folder, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.settings, self.port, self.running = folder, settings, free_port(), {}
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=120)
        if settings.get("api_keys") == TWO_KEYS:
            self.http.headers["Authorization"] = f"Bearer {'m' * 16}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        for name in list(self.running):
            self.kill(name)

    def spawn(self, name, command, cwd=ROOT, **settings):
        with (self.folder / "log").open("a") as log:
            env = environment(**self.settings | settings)
            self.running[name] = subprocess.Popen(
                command, cwd=cwd, env=env, stdout=log, stderr=log, start_new_session=True
            )

    def kill(self, name):
        process = self.running.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self, name):
        self.running[name].terminate()
        status = self.running[name].wait(60)
        del self.running[name]
        return status

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def logged(self, message, **fields):
        entries = [json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in entries if {"message": message, **fields}.items() <= entry.items()]

    def metric(self, name):
        """`name` is what follows marksurv_, with any labels."""
        lines = (line.rpartition(" ") for line in self.http.get("/metrics").text.splitlines())
        return next((float(value) for found, _, value in lines if found == f"marksurv_{name}"), None)

    def wait_until_ready(self, workers=1):
        def is_ready():
            assert all(process.poll() is None for process in self.running.values()), self.log[-3000:]
            return self.http.get("/readyz").json().get("workers", 0) >= workers

        until(is_ready, 240)
        return self

    def submit(self, body, route=ROUTE):
        answer = self.http.post(route, json=body)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def job(self, id):
        return self.http.get(f"/v1/jobs/{id}").json()

    def outcome(self, id):
        """The job once it has ended, through any outage."""

        def ended():
            job = self.http.get(f"/v1/jobs/{id}", headers={"Prefer": "wait=5"}).json()
            return job if job.get("finished_at") else None

        return until(ended)


class Cluster(Processes):
    """The three parts, each under the test's control."""

    def __init__(self, folder, store="valkey", **settings):
        if store == "valkey":
            path = f"/tmp/marksurv-test-{os.getpid()}-{free_port()}.sock"
            self.store_command, url = valkey_command(path), f"unix://{path}"
        else:
            port = str(free_port())
            self.store_command = [*REDIS, "--bind", "127.0.0.1", "--port", port]
            url = f"redis://127.0.0.1:{port}/0"
        super().__init__(folder, redis_url=url, **settings)
        self.redis = Redis.from_url(url, socket_timeout=5, retry=Retry(NoBackoff(), 0))

    def __exit__(self, *details):
        self.redis.close()
        super().__exit__(*details)
        if self.settings["redis_url"].startswith("unix://"):
            with suppress(FileNotFoundError):
                os.unlink(self.settings["redis_url"].removeprefix("unix://"))  # noqa: PTH108

    def start_store(self):
        self.spawn("store", self.store_command, cwd=self.folder)
        until(self.redis.ping)

    def start_api(self, command=MARKSURV, **settings):
        self.spawn("api", [*command, "api", "--port", str(self.port)], **settings)

    def start_api_alone(self, **settings):
        self.start_api(**settings)
        until(lambda: self.http.get("/healthz").is_success)

    def start_worker(self, name="worker", concurrency=1, command=MARKSURV, **settings):
        self.spawn(name, [*command, "worker", "--concurrency", str(concurrency)], **settings)

    def start(self, **worker):
        self.start_store()
        self.start_api()
        self.start_worker(**worker)
        return self.wait_until_ready()

    def busy_pool_processes(self):
        return [int(lease.split(b"/")[-2]) for lease in self.redis.zrange("marksurv:claims", 0, -1)]


class Served(Processes):
    """`marksurv serve`."""

    def start(self, *flags, command=MARKSURV, cwd=ROOT):
        data = self.folder / "trial data"
        self.spawn(
            "serve", [*command, "serve", "--port", str(self.port), "--data-dir", data, *flags], cwd, log_level="DEBUG"
        )
        return self.wait_until_ready()

    def pid_of(self, part):
        return self.logged("part started", part=part)[-1]["pid"]
