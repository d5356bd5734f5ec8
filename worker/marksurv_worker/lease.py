"""Holding a unit while it is worked on."""

import logging
import os
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Self, TypeVar

from redis import RedisError

from marksurv_worker.store.units import Unit, Units

T = TypeVar("T")
log = logging.getLogger("marksurv.worker")

_RENEW_EVERY = 0.4
_TIME_TO_STOP = 1.0


class WithdrawnError(Exception):
    """The job was cancelled, deleted or timed out, or the unit was handed to another worker."""


class Lease:
    """Renews in a thread for as long as the `with` block runs."""

    def __init__(self, units: Units, unit: Unit) -> None:
        self._units, self._unit = units, unit
        self._withdrawn, self._left = threading.Event(), threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=copy_context().run, args=(self._keep,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._left.set()

    def check(self) -> None:
        if self._withdrawn.is_set():
            raise WithdrawnError

    def insist(self, action: Callable[[], T]) -> T:
        """Repeat a call to the store until it gets through, so that an outage wastes no finished work."""
        while True:
            try:
                return action()
            except RedisError:
                self._withdrawn.wait(_RENEW_EVERY)
                self.check()

    def _keep(self) -> None:
        while not self._withdrawn.is_set():
            if self._left.wait(_RENEW_EVERY):
                return
            try:
                if not self._units.renew(self._unit):
                    self._withdrawn.set()
            except RedisError:
                continue
        if not self._left.wait(_TIME_TO_STOP):
            # A long fit cannot be interrupted from outside. Celery starts a fresh process in this one's place.
            log.warning("ending a pool process whose work is no longer wanted")
            os._exit(1)
