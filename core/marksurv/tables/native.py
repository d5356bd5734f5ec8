"""Running other libraries' readers on a caller's bytes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from marksurv.errors import InputError
from marksurv.tables.options import damaged


@contextmanager
def reading_as(kind: str, detail: str = "") -> Iterator[None]:
    """Whatever such a reader raises, a Rust panic included, is a fault of the file. Its text may quote data."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException:
        raise damaged(kind, detail) from None
