"""The audit log: which key did what to which job or data set, and when. It holds ids, and nothing that was sent."""

import logging
from contextvars import ContextVar
from dataclasses import dataclass
from logging.handlers import WatchedFileHandler
from pathlib import Path
from typing import Literal

from marksurv.errors import MarksurvError
from marksurv_worker import logs

Action = Literal["upload", "submit", "list", "read", "cancel", "delete", "denied"]

_log = logging.getLogger("marksurv.audit")


@dataclass(frozen=True)
class Caller:
    address: str | None
    key_name: str | None = None
    key_id: str | None = None
    """The start of the key's SHA-256, which tells apart the keys of one name."""


caller: ContextVar[Caller] = ContextVar("caller")


def configure(file: Path | None) -> None:
    """Whatever the level of the other logs. A file is appended to, and opened afresh if it is rotated."""
    _log.setLevel(logging.INFO)
    if file is not None:
        try:
            handler = WatchedFileHandler(file, encoding="utf-8")
        except OSError as error:
            raise MarksurvError(f"Cannot write to {file}: {error.strerror}. Set MARKSURV_AUDIT_LOG.") from None
        handler.setFormatter(logs.JsonFormatter())
        _log.handlers, _log.propagate = [handler], False


def record(action: Action, **things: object) -> None:
    """Call it once the action is done, and before waiting or answering."""
    _log.info("audit", extra=logs.fields(action=action, **vars(caller.get()), **things))
