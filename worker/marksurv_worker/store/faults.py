"""Why the store cannot be used, in words for the caller and the operator."""

import logging
import re
import time

from redis import exceptions

from marksurv.errors import MarksurvError
from marksurv_worker.logs import fields

log = logging.getLogger("marksurv.store")

_MESSAGES = {
    "store_unreachable": "The job store cannot be reached. It is down, or MARKSURV_REDIS_URL is wrong.",
    "store_timeout": "The job store did not answer in time.",
    "store_loading": "The job store is starting, and has not loaded its data yet.",
    "store_untrusted": "The job store's certificate is not trusted, or not for its host. Add ssl_ca_certs=FILE to "
    "MARKSURV_REDIS_URL.",
    "store_unauthorized": "The job store refuses the user or password in MARKSURV_REDIS_URL.",
    "store_forbidden": "The job store's user lacks a right that marksurv needs.",
    "store_read_only": "The job store is a replica, and takes no writes. A failover may be under way.",
    "store_failing_over": "The job store has just lost touch with a replica, so a failover may be under way.",
    "store_full": "The job store's memory is too full for new work. Delete some jobs or data sets.",
    "store_disk_full": "The job store's disk is too full for new work, or failing. Delete some jobs or data sets.",
    "store_error": "The job store answered with an error.",
}
_CAUSES: list[tuple[type[Exception] | tuple[type[Exception], ...], str, str]] = [
    ((), "CERTIFICATE_VERIFY_FAILED", "store_untrusted"),
    ((), "NOREPLICAS", "store_failing_over"),
    (exceptions.AuthenticationError, "WRONGPASS|NOAUTH", "store_unauthorized"),
    (exceptions.NoPermissionError, "NOPERM|ACL failure|can't access at least|can't run this", "store_forbidden"),
    ((exceptions.ReadOnlyError, exceptions.MasterDownError), "READONLY|UNBLOCKED", "store_read_only"),
    (exceptions.OutOfMemoryError, "OOM ", "store_full"),
    (exceptions.BusyLoadingError, "LOADING", "store_loading"),
    ((), "MISCONF", "store_disk_full"),
    ((TimeoutError, exceptions.TimeoutError), "BUSY ", "store_timeout"),
    ((OSError, exceptions.ConnectionError), "DB index", "store_unreachable"),
]
"""An error's class, or else a pattern in its text, as when it comes from within a script."""
_SECONDS_BETWEEN_LINES = 30
_last_logged: dict[str, float] = {}


class StoreUnavailableError(MarksurvError):
    """Redis cannot do what was asked. Programs may depend on `code`."""

    def __init__(self, code: str) -> None:
        super().__init__(_MESSAGES[code])
        self.code = code


def report(code: str, **details: object) -> StoreUnavailableError:
    """Log a fault, though not again at once, and return the error that stands for it."""
    if time.monotonic() - _last_logged.get(code, -_SECONDS_BETWEEN_LINES) >= _SECONDS_BETWEEN_LINES:
        _last_logged[code] = time.monotonic()
        log.warning(_MESSAGES[code], extra=fields(code=code, **details))
    return StoreUnavailableError(code)


def diagnose(error: Exception) -> StoreUnavailableError:
    """Redis's own text may quote a command's arguments, so only the name of a command is taken from it."""
    text = str(error)
    found = (code for kinds, words, code in _CAUSES if isinstance(error, kinds) or re.search(words, text))
    command = re.search(r"the '([\w|]+)' command", text)
    return report(next(found, "store_error"), error=type(error).__name__, command=command and command[1])
