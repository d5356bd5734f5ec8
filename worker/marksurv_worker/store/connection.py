"""The API's connection to Redis, which answers or fails promptly and never retries."""

import asyncio
import json
import re
import secrets
from collections.abc import AsyncIterator, Awaitable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from redis import RedisError
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from marksurv.errors import MarksurvError
from marksurv_worker.store import layout

T = TypeVar("T")
Kind = Literal["job", "dataset"]

_PATIENCE = 1.5
_BYTES_A_SECOND = 5e6
"""The slowest transfer that is waited for."""


class StoreUnavailableError(MarksurvError):
    """Redis is down, frozen or full."""


class NewerFormatError(MarksurvError):
    """The record was stored by a later release."""


@dataclass(frozen=True)
class Gauges:
    workers: int
    open_jobs: int
    waiting_jobs: int
    running_units: int
    totals: dict[str, int]


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: str) -> bool:
    """Only such text may become part of a key."""
    return re.fullmatch("[0-9a-f]{32}", text) is not None


def decoded(record: bytes) -> dict[str, str]:
    entries: dict[str, str] = json.loads(record)
    if int(entries["format"]) > layout.FORMAT:
        raise NewerFormatError("This record was stored by a later release of marksurv. Upgrade the service.")
    return entries


class Connection:
    def __init__(self, url: str) -> None:
        pool = BlockingConnectionPool.from_url(
            url, max_connections=32, socket_timeout=None, socket_connect_timeout=_PATIENCE, retry=Retry(NoBackoff(), 0)
        )
        self.redis = Redis.from_pool(pool)
        self._script = self.redis.register_script(layout.script("requests"))

    async def close(self) -> None:
        await self.redis.aclose()

    async def promptly(self, command: Awaitable[T], size: int = 0) -> T:
        """Await a command that moves about `size` bytes."""
        try:
            async with asyncio.timeout(_PATIENCE + size / _BYTES_A_SECOND):
                return await command
        except (RedisError, OSError) as error:
            raise StoreUnavailableError(type(error).__name__) from error

    async def run(self, operation: str, *arguments: str | bytes | int) -> Any:
        size = sum(len(argument) for argument in arguments if isinstance(argument, bytes))
        if size > _BYTES_A_SECOND / 10:
            await self.promptly(self.redis.ping())
        return await self.promptly(self._script(args=[operation, *arguments]), size)

    async def get(self, kind: Kind, owner: str, id: str) -> dict[str, str] | None:
        record = is_id(id) and await self.run("get", kind, owner, id)
        return decoded(record) if record else None

    async def page(
        self, kind: Kind, owner: str, limit: int, cursor: str | None, status: str | None = None
    ) -> tuple[list[dict[str, str]], str | None]:
        records, following = await self.run("page", kind, owner, status or "", limit, cursor or "")
        return [decoded(record) for record in records], following.decode() if following else None

    async def gauges(self) -> Gauges:
        *counts, state = await self.run("gauges")
        totals = {name.decode(): int(value) for name, value in zip(state[::2], state[1::2], strict=True)}
        return Gauges(*counts, totals=totals)  # type: ignore[misc]

    async def changes(self) -> AsyncIterator[tuple[str, bool]]:
        """Each job that changes, and whether it has ended. Some are missed while Redis is away."""
        while True:
            try:
                async with self.redis.pubsub(ignore_subscribe_messages=True) as channel:
                    await self.promptly(channel.subscribe(layout.CHANGES))
                    async for message in channel.listen():
                        job_id, _, ended = message["data"].decode().partition(" ")
                        yield job_id, bool(ended)
            except (RedisError, OSError, StoreUnavailableError):
                await asyncio.sleep(0.5)
