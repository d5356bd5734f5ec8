"""A child process that is started again whenever it dies."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

from marksurv_service.launcher.resources import StartupError
from marksurv_worker.logs import fields

log = logging.getLogger("marksurv.serve")

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_SETTLED_SECONDS = 5
_MOST_FALSE_STARTS = 5


def die_with_parent() -> None:
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


class Part:
    def __init__(self, name: str, command: list[str], *, hint: str = "The log above says why.", **options: Any) -> None:
        self.name, self._command, self._hint, self._options = name, command, hint, options
        self._false_starts = 0
        self._start()

    def _start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches the launcher alone, which stops the parts in order.
        self._process = subprocess.Popen(
            self._command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=die_with_parent, **self._options
        )
        self._started = time.monotonic()
        log.debug("part started", extra=fields(part=self.name, pid=self._process.pid))

    def keep_running(self, *, may_give_up: bool) -> None:
        age = time.monotonic() - self._started
        if (status := self._process.poll()) is None or age < min(0.2 * self._false_starts, _SETTLED_SECONDS):
            return
        self._kill_group()
        self._false_starts = self._false_starts + 1 if status > 0 and age < 2 * _SETTLED_SECONDS else 0
        if may_give_up and self._false_starts >= _MOST_FALSE_STARTS:
            raise StartupError(f"The {self.name} does not start. {self._hint}")
        log.warning("a part died and is started again", extra=fields(part=self.name, status=status))
        self._start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def wait_or_kill(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        self._kill_group()
        self._process.wait()

    def _kill_group(self) -> None:
        """The part, or any children that it left behind."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
