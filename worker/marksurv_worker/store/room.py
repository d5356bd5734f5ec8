"""Whether the store has room for new work. Some is always kept back, so that jobs can finish and be deleted."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from marksurv_worker.store.faults import report

_SHARE_OF_MEMORY = 0.8
_LARGEST_MARGIN = 64_000_000


@dataclass(frozen=True)
class Disk:
    free: int
    margin: int
    """The bytes that are kept free: a tenth of a small disk."""

    @classmethod
    def under(cls, folder: Path) -> Self:
        usage = shutil.disk_usage(folder)
        return cls(usage.free, min(usage.total // 10, _LARGEST_MARGIN))


@dataclass(frozen=True)
class Room:
    used: int
    capacity: int | None
    """The bytes of memory that new work may fill, if Redis has a limit and lets us see it."""
    disk: Disk | None

    @classmethod
    def of(cls, info: Mapping[str, Any], folder: Path | None) -> Self:
        """From Redis's INFO, and its folder if that is on this machine."""
        capacity = round(_SHARE_OF_MEMORY * info.get("maxmemory", 0)) or None
        return cls(info.get("used_memory", 0), capacity, Disk.under(folder) if folder else None)

    def check(self, size: int) -> None:
        """Raise unless `size` more bytes fit. A rewrite of the append-only file puts a second copy of all on disk."""
        if self.capacity and self.used + size > self.capacity:
            raise report("store_full", used=self.used, capacity=self.capacity)
        if self.disk and self.disk.free < self.disk.margin + self.used + 2 * size:
            raise report("store_disk_full", used=self.used, disk_free=self.disk.free)
