"""Accepting, reading, cancelling and deleting jobs."""

import asyncio
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, cast

from isal.isal_zlib import decompress

from marksurv_worker.plan import Plan
from marksurv_worker.store.layout import PREFIX
from marksurv_worker.store.records import Entries, Records, checked, is_id, moment, record_in

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class Origin:
    """What tells a job from others, to its owner."""

    labels: dict[str, str]
    dataset: str | None
    filename: str | None
    joins: list[dict[str, Any]]
    """As the request had them."""


@dataclass(frozen=True)
class JobRecord(Origin):
    id: str
    analysis: str
    status: Status
    progress: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    error: dict[str, str] | None
    digest: str
    """Of the request that made it."""
    format: int
    """The version of the stored format under which it was accepted."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


def _record(stored: Entries) -> JobRecord:
    times = {name: moment(value) for name, value in stored.items() if name.endswith("_at")}
    failed = "error_code" in stored
    return JobRecord(
        **vars(Origin({}, None, None, [])) | json.loads(stored.get("origin", "{}")),
        id=stored["id"],
        format=int(stored["format"]),
        analysis=stored["analysis"],
        status=cast(Status, stored["status"]),
        progress=1.0 if stored["status"] == "succeeded" else int(stored["done"]) / (int(stored["units"]) + 1),
        created_at=times["created_at"],
        started_at=times.get("started_at"),
        finished_at=times.get("finished_at"),
        expires_at=times.get("expires_at"),
        error={"code": stored["error_code"], "message": stored["error_message"]} if failed else None,
        digest=stored["digest"],
    )


class Jobs(Records):
    kind = "job"

    async def made_with(self, idempotency_key: str | None) -> JobRecord | None:
        stored = await self._made_with(idempotency_key)
        return _record(stored) if stored else None

    async def submit(
        self, plan: Plan, origin: Origin, *, digest: str, request_id: str, idempotency_key: str | None
    ) -> tuple[JobRecord, bool]:
        """Store the job and its input, which is acceptance. Also say if workers need waking."""
        terms = self.terms
        entries = {
            "analysis": plan.analysis,
            "options": plan.options,
            "units": str(plan.units),
            "origin": json.dumps(vars(origin)),
            "digest": digest,
            "request_id": request_id,
            "patience": str(round(plan.patience_seconds * 1000)),
            "time_limit": str(round(terms.run_seconds * 1000)),
        }
        limits = {"most_open": terms.most_open_jobs, "most_own": terms.most_own_jobs}
        answer = await self._add(entries, plan.table, idempotency_key, **limits)
        return _record(checked(answer["record"])), answer.get("needs_message", False)

    async def get(self, id: str) -> JobRecord | None:
        stored = await self._get(id)
        return _record(stored) if stored else None

    async def page(
        self, limit: int, cursor: str | None, status: Status | None, labels: Sequence[str]
    ) -> tuple[list[JobRecord], str | None]:
        """`labels` are written "name:text", and a job must have them all."""
        stored, following = await self._page(limit, cursor, status, labels)
        return [_record(entries) for entries in stored], following

    async def result(self, job: JobRecord) -> bytes | None:
        """The result's JSON, or None if the job has just been deleted."""
        if (packed := await self.connection.read(f"{PREFIX}job:{job.id}:result")) is None:
            return None
        return decompress(packed) if len(packed) < 1 << 19 else await asyncio.to_thread(decompress, packed)

    async def options(self, job: JobRecord) -> dict[str, Any] | None:
        """As they were given, with the seed; or None if the job has just been deleted."""
        stored = await self.connection.promptly(self.connection.redis.hget(f"{PREFIX}job:{job.id}", "options"))
        return json.loads(stored) if stored else None

    async def cancel(self, id: str) -> JobRecord | None:
        stored = record_in(await self.connection.run("cancel", self.owner, id)) if is_id(id) else None
        return _record(stored) if stored else None
