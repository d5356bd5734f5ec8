"""The API's settings, from MARKSURV_* environment variables. docs/operations.md describes each."""

import hashlib
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator
from pydantic_settings import NoDecode

from marksurv_worker.settings import WorkerSettings

_SHORTEST_KEY = 16


def _split(text: Any) -> Any:
    return [item.strip() for item in text.split(",") if item.strip()] if isinstance(text, str) else text


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class ServiceSettings(WorkerSettings):
    api_keys: CommaSeparated = Field(default=[], repr=False)
    allow_open_access: bool = False
    allowed_hosts: CommaSeparated = Field(default=[])
    published_on: str | None = None

    max_draws: int = Field(default=1_000_000, gt=0)
    max_work_seconds: float = Field(default=3600, gt=0)
    max_run_seconds: float = Field(default=4 * 3600, gt=0, le=1e9)
    max_memory_bytes: int = Field(default=4_000_000_000, gt=0)
    max_open_jobs: int = Field(default=1000, gt=0)
    retention_days: float = Field(default=30, gt=0, le=100_000)

    @field_validator("api_keys")
    @classmethod
    def _long_and_distinct(cls, entries: list[str]) -> list[str]:
        keys = [entry.rpartition(":")[2] for entry in entries]
        if any(len(key) < _SHORTEST_KEY or not key.isascii() for key in keys) or len(set(keys)) < len(keys):
            raise ValueError(f"keys must differ, and each must have at least {_SHORTEST_KEY} ASCII characters")
        return entries

    @cached_property
    def owners(self) -> dict[bytes, str]:
        """Each key's digest and its owner. Keys written NAME:KEY under one name share their jobs."""
        owners = {}
        for name, _, key in (entry.rpartition(":") for entry in self.api_keys):
            identity = f"name {name}" if name else f"key {key}"
            owners[hashlib.sha256(key.encode()).digest()] = hashlib.sha256(identity.encode()).hexdigest()[:32]
        return owners

    @property
    def retention_seconds(self) -> float:
        return self.retention_days * 86_400
