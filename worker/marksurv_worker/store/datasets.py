"""Uploaded tables."""

import json
from dataclasses import dataclass
from typing import Any

from marksurv_worker.store.layout import PREFIX
from marksurv_worker.store.records import Entries, Records, checked, moment

Description = dict[str, Any]


@dataclass(frozen=True)
class DatasetRecord:
    description: Description
    """With its id and times."""
    digest: str
    """Of the upload that made it, if that had an idempotency key."""


def _record(stored: Entries) -> DatasetRecord:
    times = {name: moment(stored[name]) for name in ("created_at", "expires_at")}
    return DatasetRecord({"id": stored["id"], **times, **json.loads(stored["description"])}, stored.get("digest", ""))


class Datasets(Records):
    kind = "dataset"

    async def made_with(self, idempotency_key: str | None) -> DatasetRecord | None:
        stored = await self._made_with(idempotency_key)
        return _record(stored) if stored else None

    async def add(self, table: bytes, description: Description, digest: str, key: str | None) -> DatasetRecord:
        answer = await self._add({"description": json.dumps(description), "digest": digest}, table, key)
        return _record(checked(answer["record"]))

    async def get(self, id: str) -> Description | None:
        stored = await self._get(id)
        return _record(stored).description if stored else None

    async def page(self, limit: int, cursor: str | None) -> tuple[list[Description], str | None]:
        stored, following = await self._page(limit, cursor)
        return [_record(entries).description for entries in stored], following

    async def with_table(self, id: str) -> tuple[Description, bytes] | None:
        if (stored := await self._get(id)) is None:
            return None
        redis, promptly, key = self.connection.redis, self.connection.promptly, f"{PREFIX}dataset:{id}"
        if stored["format"] == "1":
            table = await promptly(redis.hget(key, "table"), await promptly(redis.hstrlen(key, "table")))
        else:
            table = await self.connection.read(f"{key}:table")
        return (_record(stored).description, table) if isinstance(table, bytes) else None
