"""Whether the store has room for new work. Some is always kept back, so that jobs can finish and be deleted."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from marksurv_worker.store.faults import StoreUnavailableError, report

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
    """Bytes of Redis's memory."""
    most_memory: int | None
    """The bytes of memory that new work may fill, if Redis has a limit and lets us see it."""
    disk: Disk | None
    on_disk: int
    """The size of the append-only file."""

    @classmethod
    def of(cls, info: Mapping[str, Any], folder: Path | None) -> Self:
        """From Redis's INFO, and its folder if that is on this machine."""
        most_memory = round(_SHARE_OF_MEMORY * info.get("maxmemory", 0)) or None
        disk = Disk.under(folder) if folder else None
        return cls(info.get("used_memory", 0), most_memory, disk, info.get("aof_current_size", 0))

    @property
    def capacity(self) -> int | None:
        """The most that the store could hold. A rewrite of the append-only file puts a second copy of all on disk."""
        by_disk = max(self.disk.free + self.on_disk - self.disk.margin, 0) // 2 if self.disk else None
        return min((limit for limit in (self.most_memory, by_disk) if limit is not None), default=None)

    @property
    def spare(self) -> tuple[int, str] | None:
        """How many more bytes fit, and the code of the fault when they do not; or None if there is no limit."""
        limits = []
        if self.most_memory:
            limits.append((self.most_memory - self.used, "store_full"))
        if self.disk:
            limits.append(((self.disk.free - self.disk.margin - self.used) // 2, "store_disk_full"))
        return min(limits, default=None)

    def check(self, size: int) -> None:
        """Raise unless `size` more bytes fit."""
        if self.spare and size > self.spare[0]:
            raise self.fault()

    def fault(self) -> StoreUnavailableError:
        assert self.spare is not None
        return report(self.spare[1], used=self.used, capacity=self.capacity, disk_free=self.disk and self.disk.free)
