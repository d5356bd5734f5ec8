"""Accepting, reading, cancelling and deleting jobs."""

import json
import math
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, cast

from marksurv.errors import MarksurvError, refusal
from marksurv_worker import logs
from marksurv_worker.new_jobs import NewJob, draws_field
from marksurv_worker.store import layout
from marksurv_worker.store.records import Entries, Records, checked, moment

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
DRAWING = "drawing"
"""The kind of a job that makes one of a large plan's files."""
_SECONDS_TO_KEEP_A_FILE = 86_400
_USUAL_COMPRESSION = 5
"""For results from before format 3, whose size as JSON was not noted."""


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
    result_format: int
    """The stored format of the worker that finished it, which during an upgrade may differ from the job's own."""
    result_bytes: int
    stored_bytes: int
    """Of the result: as JSON, and compressed."""
    plan: str | None
    """The id of the plan that it is a part of."""
    rehearsal: bool | None
    """None for a plan, or a part of one, from before format 4."""
    submitter: dict[str, str | None] | None
    """The key that submitted it, as the audit log names that. None before format 4."""
    parts: int
    """How many a plan has."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Jobs(Records[JobRecord]):
    kind = "job"

    def _record(self, stored: Entries) -> JobRecord:
        times = {name: moment(value) for name, value in stored.items() if name.endswith("_at")}
        failed = "error_code" in stored
        done, steps = int(stored.get("parts_done", stored["done"])), int(stored.get("parts", stored["units"])) + 1
        is_unmarked = "rehearsal" not in stored and ("plan" in stored or "parts" in stored)
        return JobRecord(
            **vars(Origin({}, None, None, [])) | json.loads(stored.get("origin", "{}")),
            id=stored["id"],
            result_format=int(stored.get("result_format", stored["format"])),
            result_bytes=int(stored.get("result_bytes", _USUAL_COMPRESSION * int(stored["stored_bytes"]))),
            stored_bytes=int(stored["stored_bytes"]),
            analysis=stored["analysis"],
            status=cast(Status, stored["status"]),
            progress=1.0 if stored["status"] == "succeeded" else done / steps,
            created_at=times["created_at"],
            started_at=times.get("started_at"),
            finished_at=times.get("finished_at"),
            expires_at=times.get("expires_at"),
            error={"code": stored["error_code"], "message": stored["error_message"]} if failed else None,
            digest=stored["digest"],
            plan=stored.get("plan"),
            submitter=json.loads(stored.get("submitter", "null")),
            parts=int(stored.get("parts", 0)),
            rehearsal=None if is_unmarked else stored.get("rehearsal") == "1",
        )

    async def submit(
        self, new: NewJob, origin: Origin, *, submitter: Mapping[str, str | None], digest: str, key: str | None
    ) -> tuple[JobRecord, bool]:
        """Store the job and its input, which is acceptance. Also say if workers need waking."""
        entries = {"origin": json.dumps(vars(origin)), "digest": digest, "submitter": json.dumps(submitter)}
        answer = await self._submit(new, entries, self._idempotency(key))
        return self._record(checked(answer["record"])), answer.get("needs_message", False)

    async def submit_drawing(self, new: NewJob, plan: JobRecord, key: str) -> tuple[JobRecord | None, bool]:
        """As `submit`. There is none if the plan has gone."""
        entries = {"of": plan.id, "digest": ""}
        entries["retention"] = str(round(1000 * min(self.terms.retention_seconds, _SECONDS_TO_KEEP_A_FILE)))
        answer = await self._submit(new, entries, self._idempotency(key, DRAWING))
        return self._record_in(answer), answer.get("needs_message", False)

    async def _submit(self, new: NewJob, entries: Entries, idempotency: str) -> dict[str, Any]:
        terms, room = self.terms, await self.connection.room()
        room.check(0)
        if new.reserve > (most := terms.most_bytes(room) or room.capacity or math.inf):
            field = draws_field(new.analysis)
            message = (
                f"The job's draws and result would need up to {new.reserve / 1e6:,.3g} MB in the store, where this "
                f"caller can have at most {most / 1e6:,.3g} MB. Reduce {field} or max_points."
            )
            raise refusal(message, field=field)
        entries = entries | {
            "request_id": logs.request_id.get() or "",
            "analysis": new.analysis,
            "options": new.options,
            "units": str(new.units),
            "rounds": str(new.rounds),
            "rehearsal": str(int(new.is_rehearsal)),
            "patience": str(round(new.patience_seconds * 1000)),
            "time_limit": str(round(terms.run_seconds * 1000)),
        }
        limits = {"most_open": terms.most_open_jobs, "most_own": terms.most_own_jobs}
        return await self._add(room, entries, new.table, idempotency, reserve=new.reserve, parts=new.parts, **limits)

    async def parts(self, plan: JobRecord) -> list[JobRecord]:
        """In order; or none, if the plan has just been deleted."""
        return [self._record(entries) for entries in (await self._run("parts", self.owner, plan.id))["records"]]

    async def packed_result(self, job: JobRecord) -> bytes | None:
        """The result's JSON as it is stored, or None if the job has just been deleted."""
        return await self._read(job.id, "result", 0, job.stored_bytes)

    async def packed_pieces(self, job: JobRecord) -> AsyncIterator[bytes]:
        """The same in pieces. It fails if the job is deleted meanwhile, so that nobody takes a part for the whole."""
        for first, last in layout.spans(0, job.stored_bytes):
            if (piece := await self._read(job.id, "result", first, last + 1)) is None:
                raise MarksurvError("The job was deleted while its file was being sent.")
            yield piece

    async def options(self, job: JobRecord) -> dict[str, Any] | None:
        """As they were given, with the seed; or None if the job has just been deleted."""
        stored = await self._field(job.id, "options")
        return json.loads(stored) if stored else None

    async def cancel(self, id: str) -> JobRecord | None:
        return await self._on_one("cancel", id)
