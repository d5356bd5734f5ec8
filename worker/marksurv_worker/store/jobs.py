"""Accepting, reading, cancelling and deleting jobs."""

import asyncio
import hashlib
import json
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, cast

from marksurv.errors import MarksurvError
from marksurv_worker.plan import Plan
from marksurv_worker.store.connection import Connection, decoded, is_id, new_id
from marksurv_worker.store.layout import PREFIX

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class QueueFullError(MarksurvError):
    """As many jobs are open as the service allows."""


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

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


@dataclass(frozen=True)
class Terms:
    """What the service grants a job when it accepts it."""

    most_open_jobs: int
    run_seconds: float
    retention_seconds: float


def moment(milliseconds: str) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def _record(stored: dict[str, str]) -> JobRecord:
    times = {name: moment(value) for name, value in stored.items() if name.endswith("_at")}
    failed = "error_code" in stored
    return JobRecord(
        **vars(Origin({}, None, None, [])) | json.loads(stored.get("origin", "{}")),
        id=stored["id"],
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


@dataclass(frozen=True)
class Jobs:
    """One owner's jobs."""

    connection: Connection
    owner: str

    def _idempotency(self, key: str) -> str:
        return f"{PREFIX}idempotency:{hashlib.sha256(f'{self.owner} {key}'.encode()).hexdigest()}"

    async def made_with(self, idempotency_key: str) -> JobRecord | None:
        stored = await self.connection.run("replay", self._idempotency(idempotency_key))
        return _record(decoded(stored)) if stored else None

    async def submit(
        self, plan: Plan, terms: Terms, origin: Origin, *, digest: str, request_id: str, idempotency_key: str | None
    ) -> tuple[JobRecord, bool]:
        """Store the job and its input in one write, which is acceptance. Also say if workers need waking."""
        entries: dict[str, str | int] = {
            "analysis": plan.analysis,
            "options": plan.options,
            "origin": json.dumps(vars(origin)),
            "digest": digest,
            "request_id": request_id,
            "patience": round(plan.patience_seconds * 1000),
            "time_limit": round(terms.run_seconds * 1000),
            "retention": round(terms.retention_seconds * 1000),
        }
        answer = await self.connection.run(
            "submit",
            self.owner,
            new_id(),
            self._idempotency(idempotency_key) if idempotency_key else "",
            terms.most_open_jobs,
            plan.units,
            plan.table,
            *(part for entry in entries.items() for part in entry),
        )
        if not answer:
            raise QueueFullError(f"{terms.most_open_jobs:,} jobs are already queued or running. Try again shortly.")
        return _record(decoded(answer[0])), bool(answer[1])

    async def get(self, id: str) -> JobRecord | None:
        stored = await self.connection.get("job", self.owner, id)
        return _record(stored) if stored else None

    async def page(self, limit: int, cursor: str | None, status: Status | None) -> tuple[list[JobRecord], str | None]:
        stored, following = await self.connection.page("job", self.owner, limit, cursor, status)
        return [_record(entries) for entries in stored], following

    async def result(self, job: JobRecord) -> bytes | None:
        """The result's JSON, or None if the job has just been deleted."""
        redis, promptly, key = self.connection.redis, self.connection.promptly, f"{PREFIX}job:{job.id}:result"
        packed = await promptly(redis.get(key), await promptly(redis.strlen(key)))
        if not isinstance(packed, bytes):
            return None
        return zlib.decompress(packed) if len(packed) < 1 << 18 else await asyncio.to_thread(zlib.decompress, packed)

    async def options(self, job: JobRecord) -> dict[str, Any] | None:
        """As they were given, with the seed; or None if the job has just been deleted."""
        stored = await self.connection.promptly(self.connection.redis.hget(f"{PREFIX}job:{job.id}", "options"))
        return json.loads(stored) if stored else None

    async def cancel(self, id: str) -> JobRecord | None:
        stored = is_id(id) and await self.connection.run("cancel", self.owner, id)
        return _record(decoded(stored)) if stored else None

    async def delete(self, id: str) -> bool:
        return is_id(id) and bool(await self.connection.run("delete_job", self.owner, id))
