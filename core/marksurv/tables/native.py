"""What readers written in C or Rust have in common."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from marksurv.errors import InputError
from marksurv.tables.options import damaged


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Whatever such a reader raises, a Rust panic included, is a fault of the file. Its text may quote data."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        raise damaged(kind) from None


def plain_types(frame: pl.DataFrame) -> pl.DataFrame:
    """Categories as text, so that the stored table opens in any later release of polars."""
    return frame.with_columns(column.cast(pl.String) for column in frame if column.dtype in (pl.Categorical, pl.Enum))
