"""What jobs and data sets have in common: an owner, an index, limits, and keys that make a request safe to repeat."""

import hashlib
import json
import re
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, ClassVar, Generic, Literal, TypeVar, cast

from marksurv.errors import MarksurvError
from marksurv_worker.store import layout
from marksurv_worker.store.connection import Connection
from marksurv_worker.store.room import Room

R = TypeVar("R")
Entries = dict[str, str]
"""The fields of a record's hash, with its `id`."""

_REFUSALS = {
    "queue_full": "{most_open:,} jobs are already queued or running. Try again shortly.",
    "key_queue_full": "This key already has {most_own:,} jobs queued or running. Try again shortly.",
    "key_storage_full": "This needs {bytes:,} bytes, which would take the key past its {most_bytes:,}. Delete some "
    "jobs or data sets, or wait for jobs to end.",
}


class NewerFormatError(MarksurvError):
    """The record was stored by a later release."""

    def __init__(self, message: str = "This was stored by a later release of marksurv. Upgrade the service.") -> None:
        super().__init__(message)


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

    def most_bytes(self, room: Room) -> int | None:
        """What one owner may store, if that is limited to less than the whole."""
        share = round(self.own_share * room.capacity) if self.own_share < 1 and room.capacity else None
        return self.most_own_bytes or share


def moment(milliseconds: str) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def is_id(text: str) -> bool:
    """Only such text may become part of a key."""
    return re.fullmatch("[0-9a-f]{32}", text) is not None


def checked(entries: Entries) -> Entries:
    if int(entries["format"]) > layout.FORMAT:
        raise NewerFormatError
    return entries


@dataclass(frozen=True)
class Records(ABC, Generic[R]):
    """One owner's records of one kind."""

    kind: ClassVar[Literal["job", "dataset"]]
    connection: Connection
    owner: str
    terms: Terms
    on_foreign: Callable[[str, str], None]
    """Is told the kind and id of another owner's record that was asked for. To the caller, it does not exist."""

    @abstractmethod
    def _record(self, stored: Entries) -> R:
        """A record of this kind, from the fields of its hash."""

    def _record_in(self, answer: Mapping[str, Any]) -> R | None:
        return self._record(checked(answer["record"])) if answer.get("record") else None

    async def get(self, id: str) -> R | None:
        return await self._on_one("get", id, self.kind)

    async def made_with(self, idempotency_key: str | None, kind: str = "") -> R | None:
        idempotency = self._idempotency(idempotency_key, kind)
        return self._record_in(await self._run("replay", self.kind, idempotency)) if idempotency else None

    async def page(
        self, limit: int, cursor: str | None, status: str | None = None, labels: Sequence[str] = ()
    ) -> tuple[list[R], str | None]:
        """`labels` are written "name:text", and a job must have them all."""
        answer = await self._run("page", self.kind, self.owner, status or "", limit, cursor or "", *labels)
        return [self._record(entries) for entries in answer["records"]], answer["cursor"] or None

    async def delete(self, id: str) -> None:
        await self._on_one("delete", id, self.kind)

    async def _run(self, operation: str, *arguments: str | bytes | int) -> dict[str, Any]:
        async with self.connection.turns[self.owner]:
            return await self.connection.run(operation, *arguments)

    async def _read(self, id: str, part: str, start: int, stop: int) -> bytes | None:
        async with self.connection.turns[self.owner]:
            return await self.connection.read(f"{layout.PREFIX}{self.kind}:{id}:{part}", start, stop)

    async def _field(self, id: str, name: str, size: int = 0) -> bytes | None:
        """A field of the record's hash that is too long to come with the others."""
        async with self.connection.turns[self.owner]:
            reading = self.connection.redis.hget(f"{layout.PREFIX}{self.kind}:{id}", name)
            return cast(bytes | None, await self.connection.promptly(reading, size))

    async def _on_one(self, operation: str, id: str, *leading: str) -> R | None:
        answer = await self._run(operation, *leading, self.owner, id) if is_id(id) else {}
        if answer.get("foreign"):
            self.on_foreign(self.kind, id)
        return self._record_in(answer)

    def _idempotency(self, key: str | None, kind: str = "") -> str:
        """Its key in the store. Each kind of record has keys of its own."""
        scope = self.owner if (kind := kind or self.kind) == "job" else f"{kind}:{self.owner}"
        return f"{layout.PREFIX}idempotency:{hashlib.sha256(f'{scope} {key}'.encode()).hexdigest()}" if key else ""

    async def _add(
        self,
        room: Room,
        entries: Entries,
        content: bytes,
        idempotency: str,
        *,
        reserve: int = 0,
        parts: Sequence[Entries] = (),
        **limits: int,
    ) -> dict[str, Any]:
        """`reserve` is the room that the record will need later, which counts as taken from now.

        The record comes to exist in one write, the last, so a failure on the way leaves nothing half made.
        """
        room.check(0)
        claim = {
            "owner": self.owner,
            "bytes": len(content) + sum(map(len, entries.values())) + reserve,
            "reserve": reserve,
            **({"most_bytes": most} if (most := self.terms.most_bytes(room)) else {}),
            **({"room": room.spare[0]} if room.spare else {}),
            **limits,
        }

        def unless_refused(answer: dict[str, Any]) -> dict[str, Any]:
            if code := answer.get("refused"):
                raise room.fault() if code == "no_room" else QuotaError(code, _REFUSALS[code].format(**claim))
            return answer

        if (parcel := layout.Parcel(content)).is_large:
            unless_refused(await self._run("vet", json.dumps(claim)))
        for piece in parcel.pieces():
            await self._run("stage", *piece)
        entries = {"retention": str(round(self.terms.retention_seconds * 1000))} | entries
        new: dict[str, Any] = {"id": secrets.token_hex(16), "idempotency": idempotency, "entries": entries}
        new |= {"parts": [{"id": secrets.token_hex(16), "entries": part} for part in parts]} if parts else {}
        return unless_refused(await self._run(f"add_{self.kind}", json.dumps(new | claim), *parcel.arguments))
