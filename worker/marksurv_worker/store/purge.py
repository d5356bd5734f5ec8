"""Having Redis clear erased data from its disk."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import ResponseError

from marksurv_worker.store.room import Disk
from marksurv_worker.store.units import Units

log = logging.getLogger("marksurv.store")

_PAUSE_SECONDS, _URGENT_PAUSE_SECONDS = 60, 2
"""Between rewrites: usually, and when the disk is short of room."""
_REST = 10
"""A large store pauses for this many times as long as its last rewrite took."""


class Purge:
    """What was erased stays in the append-only file until a rewrite that began after the erasure has succeeded."""

    def __init__(self, units: Units, folder: Path | None) -> None:
        self._units, self._folder = units, folder
        self._under_way: tuple[str, int] | None = None
        """The run of Redis that we asked, and the count of erasures at that time."""

    def advance(self, erasures: int) -> None:
        """`erasures` is as the sweep gave it."""
        disk = Disk.under(self._folder) if self._folder else None
        if not (erasures or self._under_way or (disk and disk.free < 3 * disk.margin)):
            return
        with suppress(ResponseError):
            info: dict[str, Any] = self._units.redis.info()
            if info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]:
                return
            if not info["aof_enabled"]:
                self._units.note_rewrite(erasures)
            elif self._under_way:
                (run, covered), self._under_way = self._under_way, None
                if run == info["run_id"] and info["aof_last_bgrewrite_status"] == "ok":
                    self._units.note_rewrite(covered)
            elif (pause := _pause(info, disk, erasures)) and self._units.claim_rewrite(pause):
                self._rewrite(info["run_id"], erasures)

    def _rewrite(self, run: str, erasures: int) -> None:
        try:
            self._units.redis.bgrewriteaof()
        except ResponseError as error:
            if "in progress" not in str(error):
                log.warning("Redis refuses BGREWRITEAOF, so deleted data stays on its disk until it rewrites unasked")
        else:
            self._under_way = run, erasures


def _pause(info: dict[str, Any], disk: Disk | None, erasures: int) -> float | None:
    """How long after the last rewrite the next is due, if one is wanted at all."""
    if disk and disk.free < info["used_memory_dataset"] + disk.margin / 2:
        return None  # A rewrite that fills the disk would stop the store.
    if disk and info["aof_current_size"] - info["used_memory"] > max(disk.free - disk.margin, 0) / 8:
        return _URGENT_PAUSE_SECONDS  # Erased data is taking the room of new work.
    return max(_PAUSE_SECONDS, _REST * info["aof_last_rewrite_time_sec"]) if erasures else None
