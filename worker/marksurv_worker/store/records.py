"""What jobs and data sets have in common: an owner, an index, limits, and keys that make a request safe to repeat."""

import hashlib
import json
import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal

from marksurv.errors import MarksurvError
from marksurv_worker.store import layout
from marksurv_worker.store.connection import Connection

Entries = dict[str, str]
"""The fields of a record's hash, with its `id`."""

_REFUSALS = {
    "queue_full": "{most_open:,} jobs are already queued or running. Try again shortly.",
    "key_queue_full": "This key already has {most_own:,} jobs queued or running. Try again shortly.",
    "key_storage_full": "This would take the key past its {most_bytes:,} bytes. Delete some jobs or data sets.",
}


class NewerFormatError(MarksurvError):
    """The record was stored by a later release."""


class QuotaError(MarksurvError):
    """The queue, or the caller's share of the queue or the store, is used up. Programs may depend on `code`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Terms:
    """What the service grants to each owner."""

    most_open_jobs: int
    most_own_jobs: int
    most_own_bytes: int | None
    own_share: float
    """Of the store's capacity, where `most_own_bytes` is not set."""
    run_seconds: float
    retention_seconds: float


def moment(milliseconds: str) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def is_id(text: str) -> bool:
    """Only such text may become part of a key."""
    return re.fullmatch("[0-9a-f]{32}", text) is not None


def checked(entries: Entries) -> Entries:
    if int(entries["format"]) > layout.FORMAT:
        raise NewerFormatError("This record was stored by a later release of marksurv. Upgrade the service.")
    return entries


def record_in(answer: Mapping[str, Any]) -> Entries | None:
    return checked(answer["record"]) if answer.get("record") else None


@dataclass(frozen=True)
class Records:
    """One owner's records of one kind."""

    kind: ClassVar[Literal["job", "dataset"]]
    connection: Connection
    owner: str
    terms: Terms

    async def delete(self, id: str) -> bool:
        return is_id(id) and bool((await self.connection.run("delete", self.kind, self.owner, id))["deleted"])

    def _idempotency(self, key: str | None) -> str:
        scope = self.owner if self.kind == "job" else f"{self.kind}:{self.owner}"
        return f"{layout.PREFIX}idempotency:{hashlib.sha256(f'{scope} {key}'.encode()).hexdigest()}" if key else ""

    async def _get(self, id: str) -> Entries | None:
        return record_in(await self.connection.run("get", self.kind, self.owner, id)) if is_id(id) else None

    async def _made_with(self, key: str | None) -> Entries | None:
        return record_in(await self.connection.run("replay", self.kind, self._idempotency(key))) if key else None

    async def _page(
        self, limit: int, cursor: str | None, status: str | None = None, labels: Sequence[str] = ()
    ) -> tuple[list[Entries], str | None]:
        answer = await self.connection.run("page", self.kind, self.owner, status or "", limit, cursor or "", *labels)
        return [checked(entries) for entries in answer["records"]], answer["cursor"] or None

    async def _add(self, entries: Entries, content: bytes, key: str | None, **limits: int) -> dict[str, Any]:
        """The record comes to exist in one write, the last, so a failure on the way leaves nothing half made."""
        room, terms = await self.connection.room(), self.terms
        room.check(len(content))
        if most_bytes := terms.most_own_bytes or (terms.own_share < 1 and terms.own_share * (room.capacity or 0)):
            limits["most_bytes"] = round(most_bytes)
        for piece in (parcel := layout.Parcel(content)).pieces():
            await self.connection.run("stage", *piece)
        entries = entries | {"retention": str(round(terms.retention_seconds * 1000))}
        new = {"id": secrets.token_hex(16), "owner": self.owner, "idempotency": self._idempotency(key)}
        described = json.dumps({**new, "entries": entries, **limits})
        answer = await self.connection.run(f"add_{self.kind}", described, *parcel.arguments)
        if code := answer.get("refused"):
            raise QuotaError(code, _REFUSALS[code].format(**limits))
        return answer
