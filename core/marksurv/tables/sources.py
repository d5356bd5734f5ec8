"""The one way in for data, whether it comes by upload, by command or from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from marksurv.errors import refusal
from marksurv.tables import memory
from marksurv.tables.table import Table

Data: TypeAlias = Any
"""A pandas or polars frame, a dict of columns, a list of rows, or a path."""


def as_table(data: Data) -> Table:
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        try:
            return read_bytes(Path(data).read_bytes())
        except OSError as error:
            raise refusal(f"Cannot read {os.fspath(data)!r}: {error.strerror}.", field="data") from None
    if isinstance(data, pl.DataFrame):
        return Table(data)
    if isinstance(data, Mapping):
        return Table(memory.from_columns(data))
    if isinstance(data, list):
        return Table(memory.from_rows(data))
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return Table(memory.from_pandas(data))
    raise refusal(
        f"data is a {type(data).__name__}. Give a pandas or polars frame, a dict of columns, or a path.", field="data"
    )


def read_bytes(content: bytes) -> Table:
    try:
        return Table(pl.read_csv(content, infer_schema=False))
    except pl.exceptions.PolarsError:
        raise refusal("The file is not a CSV file in UTF-8 with a header row.", field="data") from None
