"""The one way in for data, whether it comes by upload, by command or from Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from marksurv.errors import refusal
from marksurv.tables import memory, parquet, sas, workbook
from marksurv.tables.compression import is_compressed, unpack
from marksurv.tables.delimited import read_delimited
from marksurv.tables.encoding import as_utf8
from marksurv.tables.json_text import is_json, read_json
from marksurv.tables.options import Limits, Reading, ReadOptions
from marksurv.tables.table import Table

Data: TypeAlias = Any
"""A pandas or polars frame, a dict of columns, a list of rows, a path, or what `marksurv.read` returns."""

_BINARY_READERS = {
    b"PAR1": parquet.read_parquet,
    b"PK\x03\x04": workbook.read_workbook,
    sas.XPT_MAGIC: sas.read_xpt,
    sas.SAS7BDAT_MAGIC: sas.read_sas7bdat,
}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"RDX3\n": "an R data file",
    b"%PDF": "a PDF document",
    b"<?xml": "an XML document",
}


def as_table(data: Data) -> Table:
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        return read_file(data)
    if isinstance(data, pl.DataFrame):
        return Table(data)
    if isinstance(data, Mapping):
        return Table(memory.from_columns(data))
    if isinstance(data, list):
        return Table(memory.from_rows(data))
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return Table(memory.from_pandas(data))
    message = f"data is a {type(data).__name__}. Give a pandas or polars frame, a dict of columns, or a path."
    raise refusal(message, field="data")


def read_file(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Table:
    limits, file = Limits(), Path(path).expanduser()
    try:
        limits.check("bytes", file.stat().st_size)
        content = file.read_bytes()
    except OSError as error:
        raise refusal(f"Cannot read {os.fspath(path)!r}: {error.strerror}.", field="data") from None
    return replace(read_bytes(content, options, limits), name=file.name)


def read_bytes(content: bytes, options: ReadOptions | None = None, limits: Limits | None = None) -> Table:
    """The format is told from the content alone."""
    reading = Reading(options or ReadOptions(), limits or Limits())
    reading.limits.check("bytes", len(content))
    frame = _read(unpack(content, reading.limits) if is_compressed(content) else content, reading)
    reading.limits.check_shape(*frame.shape)
    if frame.is_empty():
        raise refusal("The table is empty. Give a row of column names, and at least one row of data.", field="data")
    return Table(frame, tuple(reading.notices))


def _read(content: bytes, reading: Reading) -> pl.DataFrame:
    for magic, reader in _BINARY_READERS.items():
        if content.startswith(magic) and b"\0" in content[:4096]:
            return reader(content, reading)
    for magic, kind in _UNSUPPORTED.items():
        if content.startswith(magic):
            raise refusal(f"The file is {kind}. Save it as CSV, xlsx, Parquet, JSON or SAS XPT.", field="data")
    text = as_utf8(content, reading)
    return read_json(text, reading) if is_json(text) else read_delimited(text, reading)
