"""Claiming, renewing and completing units of work, and sweeping up after workers that are gone."""

import json
import os
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from marksurv_worker.store import layout
from marksurv_worker.store.packing import pack

_WORKER_LOST = (
    "The worker died again and again on the same part of this job, which most often means that it ran out of "
    "memory. Reduce the data, or give the workers more."
)


@dataclass(frozen=True)
class Unit:
    lease: str
    job_id: str
    number: int
    units: int
    """How many units draw. The unit with this number finishes the job."""
    analysis: str
    request_id: str

    @property
    def finishes(self) -> bool:
        return self.number == self.units


@dataclass(frozen=True)
class Swept:
    lapsed_jobs: list[str]
    """The job of each lease that was taken back."""
    erasures: int
    """How many there have ever been, if some may still be on the store's disk; or else 0."""


class Units:
    """Methods raise RedisError when the store is away. `wake` is called whenever work waits unannounced."""

    def __init__(self, url: str, lease_seconds: float, wake: Callable[[], None]) -> None:
        self.redis = Redis.from_url(url, socket_timeout=5, socket_connect_timeout=2, retry=Retry(NoBackoff(), 0))
        self._script = self.redis.register_script(layout.script("units"))
        self._length = round(lease_seconds * 1000)
        self._wake = wake

    def _run(self, *arguments: str | bytes | int) -> dict[str, Any]:
        try:
            answer: dict[str, Any] = json.loads(self._script(args=arguments))
        except RedisError:  # After a failover, only a fresh connection reaches the new primary.
            self.redis.connection_pool.disconnect(inuse_connections=False)
            raise
        if answer.get("needs_message"):
            self._wake()
        return answer

    def claim(self, worker: str) -> Unit | None:
        claimed = self._run("claim", f"{worker}/{os.getpid()}/{secrets.token_hex(4)}", self._length).get("unit")
        return Unit(**claimed) if claimed else None

    def renew(self, unit: Unit) -> bool:
        """False if the work is no longer wanted from this holder."""
        return bool(self._run("renew", unit.lease, self._length)["held"])

    def input(self, unit: Unit) -> tuple[bytes, bytes]:
        """The job's options as JSON, and its table."""
        key = f"{layout.PREFIX}job:{unit.job_id}"
        spans = layout.spans(0, self.redis.strlen(f"{key}:input"))
        table = b"".join(cast(bytes, self.redis.getrange(f"{key}:input", *span)) for span in spans)
        return cast(bytes, self.redis.hget(key, "options")), table

    def outputs(self, unit: Unit) -> list[bytes]:
        """One at a time, so that Redis can answer others in between."""
        key = f"{layout.PREFIX}job:{unit.job_id}:outputs"
        return [cast(bytes, self.redis.hget(key, str(number)) or b"") for number in range(unit.units)]

    def complete(self, unit: Unit, output: bytes) -> None:
        """`output` is a unit's draws, which are few, or else the result's JSON."""
        arguments = output, ""
        if unit.finishes:
            for piece in (parcel := layout.Parcel(pack(output))).pieces():
                self._run("stage", *piece)
            arguments = parcel.arguments
        self._run("complete", unit.lease, self._length, len(output), *arguments)

    def fail_attempt(self, unit: Unit, code: str, message: str) -> None:
        self._run("fail_attempt", unit.lease, code, message)

    def retire(self, worker: str) -> None:
        """Hand back everything that a worker holds."""
        self._run("retire", worker)

    def sweep(self, worker: str | None) -> Swept:
        """Note that a worker is up, and take back lapsed leases."""
        answer = self._run("sweep", worker or "", self._length, _WORKER_LOST)
        return Swept(list(answer["lapsed_jobs"]), answer["erasures"])

    def claim_rewrite(self, pause_seconds: float) -> bool:
        return bool(self._run("claim_rewrite", round(pause_seconds * 1000))["granted"])

    def note_rewrite(self, erasures: int) -> None:
        self._run("note_rewrite", erasures)
