"""Uploaded tables."""

import json
from dataclasses import dataclass
from typing import Any

from marksurv_worker.store.connection import Connection, decoded, is_id, new_id
from marksurv_worker.store.jobs import moment
from marksurv_worker.store.layout import PREFIX

Description = dict[str, Any]


def _description(stored: dict[str, str]) -> Description:
    times = {name: moment(stored[name]) for name in ("created_at", "expires_at")}
    return {"id": stored["id"], **times, **json.loads(stored["description"])}


@dataclass(frozen=True)
class Datasets:
    """One owner's data sets."""

    connection: Connection
    owner: str

    async def add(self, table: bytes, description: Description, retention_seconds: float) -> Description:
        arguments = self.owner, new_id(), round(retention_seconds * 1000), json.dumps(description), table
        return _description(decoded(await self.connection.run("add_dataset", *arguments)))

    async def get(self, id: str) -> Description | None:
        stored = await self.connection.get("dataset", self.owner, id)
        return _description(stored) if stored else None

    async def page(self, limit: int, cursor: str | None) -> tuple[list[Description], str | None]:
        stored, following = await self.connection.page("dataset", self.owner, limit, cursor)
        return [_description(entries) for entries in stored], following

    async def with_table(self, id: str) -> tuple[Description, bytes] | None:
        if (description := await self.get(id)) is None:
            return None
        redis, promptly, key = self.connection.redis, self.connection.promptly, f"{PREFIX}dataset:{id}"
        table = await promptly(redis.hget(key, "table"), await promptly(redis.hstrlen(key, "table")))
        return (description, table) if isinstance(table, bytes) else None

    async def delete(self, id: str) -> bool:
        return is_id(id) and bool(await self.connection.run("delete_dataset", self.owner, id))
