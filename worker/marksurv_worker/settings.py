"""Settings that the API and the workers share, from MARKSURV_* environment variables."""

from pathlib import Path
from typing import Literal
from urllib.parse import unquote

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

_OPTIONS_THAT_WE_SET = {
    *("decode_responses", "encoding", "max_connections", "retry_on_error", "retry_on_timeout"),
    *("socket_connect_timeout", "socket_timeout", "timeout"),
}


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MARKSURV_", env_ignore_empty=True, allow_inf_nan=False)

    redis_url: str = Field(default="redis://127.0.0.1:6379/0", pattern=r"^(rediss?|unix)://", repr=False)
    lease_seconds: float = Field(default=10, ge=2)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    max_memory_bytes: int = Field(default=4_000_000_000, gt=0)
    store_dir: Path | None = None

    @field_validator("redis_url")
    @classmethod
    def _usable(cls, url: str) -> str:
        """Without the options that would undo our own timeouts and retries. The others are redis-py's to judge."""
        from redis import ConnectionPool, RedisError

        address, _, query = url.partition("?")
        kept = [pair for pair in query.split("&") if pair and unquote(pair.split("=")[0]) not in _OPTIONS_THAT_WE_SET]
        for pair in ["", *kept]:
            try:
                ConnectionPool.from_url(f"{address}?{pair}").make_connection()
            except (TypeError, ValueError, AttributeError, RedisError):
                part = f"its option {pair.split('=')[0]!r}" if pair else "its address"
                raise ValueError(f"redis-py cannot use {part}") from None
        return f"{address}?{'&'.join(kept)}" if kept else address
