"""Disk space that is held for the embedded store, so that when the disk fills it can still finish and delete."""

import logging
import os
from pathlib import Path

from marksurv_worker.store.room import Disk

log = logging.getLogger("marksurv.serve")


class Reserve:
    """A file that is given up when the disk is nearly full. By then the API is refusing new work."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._file = folder, folder / "reserve"
        self._was_full = False

    def leaves_room(self) -> bool:
        """Give up the reserve or take it back, as needed. False if the store would stop at its first write."""
        disk = Disk.under(self._folder)
        if disk.free < disk.margin / 2 and self._file.exists():
            log.warning("the disk is nearly full, so the store's reserve is given up; delete jobs, or make room")
            self._file.unlink()
            disk = Disk.under(self._folder)
        elif disk.free > 3 * disk.margin and not self._file.exists():
            self._take(disk.margin)
        is_full = disk.free < disk.margin / 100
        if is_full and not self._was_full:
            log.error("the disk is full; if the store stops, it is not started again until there is room")
        self._was_full = is_full
        return not is_full

    def _take(self, size: int) -> None:
        try:
            with self._file.open("wb") as file:
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, size)
                else:
                    file.write(os.urandom(size))
        except OSError:
            log.warning("could not set aside a reserve of disk space")
