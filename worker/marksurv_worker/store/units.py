"""Claiming, renewing and completing units of work, and sweeping up after workers that are gone."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

from redis import Redis, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from marksurv_worker.store import layout

_WORKER_LOST = (
    "The worker died three times on the same part of this job, which most often means that it ran out of "
    "memory. Reduce the data, or give the workers more."
)


@dataclass(frozen=True)
class Unit:
    lease: str
    job_id: str
    number: int
    units: int
    """How many units draw. The unit with this number finishes the job."""
    format: int
    analysis: str
    options: str
    request_id: str

    @property
    def finishes(self) -> bool:
        return self.number == self.units


class Units:
    """Methods raise RedisError when the store is away. `wake` is called whenever work waits unannounced."""

    def __init__(self, url: str, lease_seconds: float, wake: Callable[[], None]) -> None:
        self.redis = Redis.from_url(url, socket_timeout=5, socket_connect_timeout=2, retry=Retry(NoBackoff(), 0))
        self._script = self.redis.register_script(layout.script("units"))
        self._length = round(lease_seconds * 1000)
        self._wake = wake

    def _run(self, *arguments: str | bytes | int) -> Any:
        return self._script(args=arguments)

    def _wake_if(self, needed: int) -> None:
        if needed:
            self._wake()

    def claim(self, worker: str) -> Unit | None:
        claimed = self._run("claim", f"{worker}/{os.getpid()}/{secrets.token_hex(4)}", self._length)
        if not claimed:
            return None
        self._wake_if(claimed[2])
        lease = claimed[0].decode()
        job_id, number, _ = lease.split(" ", 2)
        format, analysis, options, units, request_id = (value.decode() for value in claimed[1])
        return Unit(lease, job_id, int(number), int(units), int(format), analysis, options, request_id)

    def renew(self, unit: Unit) -> bool:
        """False if the work is no longer wanted from this holder."""
        return bool(self._run("renew", unit.lease, self._length))

    def input(self, unit: Unit) -> bytes | None:
        return cast(bytes | None, self.redis.get(f"{layout.PREFIX}job:{unit.job_id}:input"))

    def outputs(self, unit: Unit) -> dict[int, bytes]:
        stored = self.redis.hscan_iter(f"{layout.PREFIX}job:{unit.job_id}:outputs", count=200)
        return {int(number): output for number, output in stored}

    def complete(self, unit: Unit, output: bytes) -> None:
        self._wake_if(self._run("complete", unit.lease, self._length, output))

    def fail_attempt(self, unit: Unit, code: str, message: str) -> None:
        self._wake_if(self._run("fail_attempt", unit.lease, code, message))

    def retire(self, worker: str) -> None:
        """Hand back everything that a worker holds."""
        self._wake_if(self._run("retire", worker))

    def sweep(self, worker: str | None) -> list[str]:
        """Note that a worker is up, and take back lapsed leases. Returns the ids of their jobs."""
        lapsed, needs_message, erased = self._run("sweep", worker or "", self._length, _WORKER_LOST)
        self._wake_if(needs_message)
        if erased:
            # What was deleted stays in the append-only file until it is rewritten. Hosted Redis may forbid this.
            with suppress(ResponseError):
                if self.redis.info("persistence").get("aof_enabled"):
                    self.redis.bgrewriteaof()
        return [lease.decode().split()[0] for lease in lapsed]

    def durability_faults(self) -> list[str]:
        """Settings under which Redis could lose an accepted job, if it lets us see them."""
        try:
            wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
            found = {name: cast(dict[str, str], self.redis.config_get(name)).get(name) for name in wanted}
        except ResponseError:
            return []
        return [f"{name} {value}" for name, value in wanted.items() if found[name] != value]
