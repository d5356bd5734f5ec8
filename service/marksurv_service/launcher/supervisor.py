"""Start the three parts, keep them running, and stop them in order."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import httpx
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from marksurv.machine import usable_memory
from marksurv_service.launcher import valkey
from marksurv_service.launcher.parts import Part
from marksurv_service.launcher.reserve import Reserve
from marksurv_service.launcher.resources import StartupError, listen, lock_store, url_of
from marksurv_service.settings import ServiceSettings

_MARKSURV = [sys.executable, "-P", "-m", "marksurv_service"]
_TICK = 0.1
_SECONDS_TO_STOP = 15


def serve(
    host: str, port: int, data_dir: Path, workers: int, settings: ServiceSettings, on_ready: Callable[[str], None]
) -> None:
    """Runs until a signal asks it to stop. `on_ready` gets the service's URL, in a thread."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup stays in force.
            signal.signal(number, lambda *_: stop.set())
    os.umask(0o077)
    with ExitStack() as stack:
        # The launcher holds the port, so that callers queue rather than fail while the API restarts.
        listener = stack.enter_context(listen(host, port, settings))
        folder, lock = lock_store(data_dir)
        print("Starting marksurv. The first start compiles its kernels, which can take a minute.", flush=True)
        socket = stack.enter_context(valkey.socket_path(folder))
        hint = f"{folder / valkey.LOG} says why."
        reserve = Reserve(folder)
        if not reserve.leaves_room():
            raise StartupError(f"The disk of {data_dir} is full. Make room there, or set --data-dir.")
        command = valkey.valkey_command(socket, settings.store_memory_bytes or usable_memory() // 2)
        store = Part("store", command, hint=hint, cwd=folder, pass_fds=[lock])
        stack.callback(_stop, store)
        while not (_store_answers(socket) or stop.is_set()):
            store.keep_running(may_give_up=True)
            time.sleep(_TICK / 4)

        environment = os.environ | {"MARKSURV_REDIS_URL": f"unix://{socket}", "MARKSURV_STORE_DIR": str(folder)}
        descriptor = listener.fileno()
        api = Part("API", [*_MARKSURV, "api", "--fd", str(descriptor)], env=environment, pass_fds=[descriptor])
        worker = Part("worker", [*_MARKSURV, "worker", "--concurrency", str(workers)], env=environment)
        stack.callback(_stop, api, worker)
        ready = threading.Event()
        threading.Thread(target=_when_ready, args=(url_of(listener), ready, on_ready), daemon=True).start()
        while not stop.is_set():
            for part in (store, api, worker) if reserve.leaves_room() else (api, worker):
                part.keep_running(may_give_up=not ready.is_set())
            time.sleep(_TICK)


def _stop(*parts: Part) -> None:
    for part in parts:
        part.ask_to_stop()
    for part in parts:
        part.wait_or_kill(_SECONDS_TO_STOP)


def _store_answers(socket: Path) -> bool:
    try:
        with Redis(unix_socket_path=str(socket), socket_timeout=1, retry=Retry(NoBackoff(), 0)) as redis:
            return bool(redis.ping())
    except RedisError:
        return False


def _when_ready(url: str, ready: threading.Event, on_ready: Callable[[str], None]) -> None:
    with httpx.Client(trust_env=False, headers={"Host": "localhost"}) as client:
        while not ready.is_set():
            try:
                answer = client.get(f"{url}/readyz")
                if answer.json().get("code") not in ("store_full", "store_disk_full"):  # Then it serves deletions.
                    answer.raise_for_status()
                ready.set()
            except httpx.HTTPError:
                time.sleep(2 * _TICK)
    on_ready(url)
