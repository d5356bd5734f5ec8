"""A thread in each worker's main process that finds lost work and announces the worker."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from redis import RedisError

from marksurv_worker.logs import fields
from marksurv_worker.store.units import Units

log = logging.getLogger("marksurv.sweeper")

_EVERY = 0.5
_TIME_TO_FINISH = 3.0
"""How long units in hand may run on after a request to shut down, before they are handed back."""


class Sweeper(threading.Thread):
    def __init__(self, units: Units, worker: str, is_stopping: Callable[[], bool]) -> None:
        super().__init__(daemon=True)
        self._units, self._worker, self._is_stopping = units, worker, is_stopping
        self.can_work = False
        """The worker is announced only once it has a process that is ready."""

    def run(self) -> None:
        with suppress(RedisError):
            if faults := self._units.durability_faults():
                log.warning("Redis can lose accepted jobs unless it is set to: %s", "; ".join(faults))
        while not self._is_stopping():
            self._sweep()
            time.sleep(_EVERY)
        time.sleep(_TIME_TO_FINISH)
        while True:
            self.retire()
            time.sleep(_EVERY)

    def retire(self) -> None:
        with suppress(RedisError):
            self._units.retire(self._worker)

    def _sweep(self) -> None:
        with suppress(RedisError):
            for job in self._units.sweep(self._worker if self.can_work else None):
                log.warning("took back a unit whose lease had lapsed", extra=fields(job_id=job))
