"""How Redis must be set up, and warnings of each way in which it is not. deploy/redis.conf has the same settings."""

import logging
from contextlib import suppress
from typing import Any, cast

from redis import Redis, ResponseError

from marksurv_worker.store import layout

log = logging.getLogger("marksurv.store")

_LOSES_JOBS, _KEEPS_DELETED = "accepted jobs can be lost", "deleted data stays in dump.rdb"
SETTINGS = {
    "appendonly": ("yes", _LOSES_JOBS),
    "appendfsync": ("always", _LOSES_JOBS),
    "maxmemory-policy": ("noeviction", _LOSES_JOBS),
    "save": ("", _KEEPS_DELETED),
    "repl-diskless-sync": ("yes", _KEEPS_DELETED),
    "repl-diskless-load": ("swapdb", _KEEPS_DELETED),
    "crash-log-enabled": ("no", "a crash report can quote trial data"),
}
"""Each one's value, and what is at stake otherwise."""


def warn_of_setup(redis: Redis) -> None:
    """Hosted Redis often forbids some of these commands, and then the operator must be told what goes unchecked."""
    redis.ping()
    found: dict[str, str] = {}
    try:
        info: dict[str, Any] = redis.info("memory", "persistence")
    except ResponseError:
        log.warning("Redis forbids INFO, so no room is kept back, no replica is waited for, and no disk is cleared")
    else:
        found = {"appendonly": "yes" if info["aof_enabled"] else "no", "maxmemory-policy": info["maxmemory_policy"]}
        if not info["maxmemory"]:
            log.warning("Redis has no maxmemory, so no room is kept back, and one key can take all its host's memory")
    with suppress(ResponseError):
        found |= cast(dict[str, str], redis.config_get(*SETTINGS))
    for name, (value, risk) in SETTINGS.items():
        if found.get(name, value) != value:
            log.warning('Redis should be set to %s "%s"; as it is, %s', name, value, risk)
    if unseen := [f'{name} "{value}"' for name, (value, _) in SETTINGS.items() if name not in found]:
        log.warning("Redis forbids CONFIG GET, so its durability is unchecked. See that it has: %s", "; ".join(unseen))
    try:
        redis.publish(layout.CHANGES, "")
    except ResponseError:
        log.warning("Redis forbids the channel %s, so those who wait for a job must poll", layout.CHANGES)
