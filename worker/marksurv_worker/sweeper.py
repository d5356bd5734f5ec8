"""A thread in each worker's main process that finds lost work and announces the worker."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from redis import RedisError

from marksurv_worker.logs import fields
from marksurv_worker.settings import WorkerSettings
from marksurv_worker.store.faults import diagnose
from marksurv_worker.store.purge import Purge
from marksurv_worker.store.setup import warn_of_setup
from marksurv_worker.store.units import Units

log = logging.getLogger("marksurv.sweeper")

_EVERY = 0.5
_TIME_TO_FINISH = 3.0
"""How long units in hand may run on after a request to shut down, before they are handed back."""


class Sweeper(threading.Thread):
    def __init__(
        self,
        units: Units,
        worker: str,
        settings: WorkerSettings,
        *,
        is_stopping: Callable[[], bool],
        reconnect: Callable[[], None],
    ) -> None:
        super().__init__(daemon=True)
        self._units, self._worker, self._is_stopping, self._reconnect = units, worker, is_stopping, reconnect
        self._purge = Purge(units, settings.store_dir)
        self._heartbeat = settings.heartbeat_file
        self._checked_setup = self._timed_out = False
        self.can_work = False
        """The worker is announced only once it has a process that is ready."""

    def run(self) -> None:
        while not self._is_stopping():
            if self._heartbeat and self.can_work:
                with suppress(OSError):  # The probe that reads it will fail, and so tell the operator.
                    self._heartbeat.touch()
            try:
                self._sweep()
            except (RedisError, OSError) as error:
                self._timed_out |= diagnose(error).code == "store_timeout"
            time.sleep(_EVERY)
        time.sleep(_TIME_TO_FINISH)
        while True:
            self.retire()
            time.sleep(_EVERY)

    def retire(self) -> None:
        with suppress(RedisError):
            self._units.retire(self._worker)

    def _sweep(self) -> None:
        if not self._checked_setup:
            warn_of_setup(self._units.redis)
            self._checked_setup = True
        swept = self._units.sweep(self._worker if self.can_work else None)
        for job in swept.lapsed_jobs:
            log.warning("took back a unit whose lease had lapsed", extra=fields(job_id=job))
        if self._timed_out:
            self._timed_out = False
            self._reconnect()
        self._purge.advance(swept.erasures)
