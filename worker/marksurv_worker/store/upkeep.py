"""What a worker asks of Redis as a server: whether it is set up safely, and to clear deleted data from its disk."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from redis import Redis, ResponseError

from marksurv_worker.store import layout
from marksurv_worker.store.room import Disk
from marksurv_worker.store.units import Units

log = logging.getLogger("marksurv.store")

_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def warn_of_setup(redis: Redis) -> None:
    """Hosted Redis often forbids some of these commands, and then the operator must be told what goes unchecked."""
    redis.ping()
    try:
        found = {name: cast(dict[str, str], redis.config_get(name)).get(name) for name in _DURABLE}
    except ResponseError:
        found = {}
    if not found or None in found.values():
        wanted = "; ".join(f"{name} {value}" for name, value in _DURABLE.items())
        log.warning("Redis forbids CONFIG, so its durability is unchecked. See that it is set to: %s", wanted)
    elif faults := [f"{name} {value}" for name, value in _DURABLE.items() if found[name] != value]:
        log.warning("Redis can lose accepted jobs unless it is set to: %s", "; ".join(faults))
    try:
        redis.info("memory")
    except ResponseError:
        log.warning("Redis forbids INFO, so no room is kept back, and deleted data stays on its disk for longer")
    try:
        redis.publish(layout.CHANGES, "")
    except ResponseError:
        log.warning("Redis forbids the channel %s, so those who wait for a job must poll", layout.CHANGES)


class Purge:
    """What was deleted stays in the append-only file until a rewrite that began after the deletion has succeeded."""

    def __init__(self, units: Units, folder: Path | None) -> None:
        self._units, self._folder = units, folder
        self._under_way: tuple[str, int] | None = None
        """The run of Redis that we asked, and the count of deletions at that time."""

    def advance(self, erased: int) -> None:
        """`erased` counts the deletions that may still be on disk."""
        disk = Disk.under(self._folder) if self._folder else None
        is_short = disk is not None and disk.free < 3 * disk.margin
        if not (erased or self._under_way or is_short):
            return
        with suppress(ResponseError):
            info: dict[str, Any] = self._units.redis.info()
            if info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]:
                return
            if not info["aof_enabled"]:
                self._units.note_rewrite(erased)
            elif self._under_way:
                (run, covered), self._under_way = self._under_way, None
                if run == info["run_id"] and info["aof_last_bgrewrite_status"] == "ok":
                    self._units.note_rewrite(covered)
            elif disk and disk.free < info["used_memory_dataset"] + disk.margin / 2:
                return  # A rewrite that fills the disk would stop the store.
            elif (erased or info["aof_current_size"] > 2 * info["used_memory"]) and self._units.claim_rewrite():
                self._rewrite(info["run_id"], erased)

    def _rewrite(self, run: str, erased: int) -> None:
        try:
            self._units.redis.bgrewriteaof()
        except ResponseError as error:
            if "in progress" not in str(error):
                log.warning("Redis refuses BGREWRITEAOF, so deleted data stays on its disk until it rewrites unasked")
        else:
            self._under_way = run, erased
