"""SAS transport files and data sets, through ReadStat. (pandas reads a transport file's 0 as 5.4e-79.)"""

import io
from collections.abc import Callable
from typing import Any

import polars as pl

from marksurv.errors import refusal
from marksurv.tables.memory import from_columns
from marksurv.tables.native import reading_as
from marksurv.tables.options import Reading, damaged

XPT_MAGIC = b"HEADER RECORD*******LIB"
SAS7BDAT_MAGIC = bytes(12) + b"\xc2\xea\x81\x60"
_XPT = "a SAS transport file"
_CARD = 80


def read_xpt(content: bytes, reading: Reading) -> pl.DataFrame:
    import pyreadstat

    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise refusal("The transport file holds several data sets. Export the one to analyse.", field="data")
    with reading_as(_XPT):
        # The format declares no number of rows. They follow a last header card, and spaces fill the last card.
        start = content.index(b"HEADER RECORD*******OBS") + _CARD
        widths = _read(pyreadstat.read_xport, content, reading, metadataonly=True)[1].variable_storage_width
        rows, left_over = divmod(len(content) - start, sum(widths.values()))
        if len(content) % _CARD or left_over >= _CARD or content[len(content) - left_over :].strip(b" "):
            raise damaged(_XPT, "it ends within a row")
        reading.limits.check_shape(rows - _CARD, len(widths))
        return from_columns(_read(pyreadstat.read_xport, content, reading)[0])


def read_sas7bdat(content: bytes, reading: Reading) -> pl.DataFrame:
    import pyreadstat

    with reading_as("a SAS data set"):
        declared = _read(pyreadstat.read_sas7bdat, content, reading, metadataonly=True)[1]
        reading.limits.check_shape(declared.number_rows, declared.number_columns)
        return from_columns(_read(pyreadstat.read_sas7bdat, content, reading)[0])


def _read(reader: Callable[..., Any], content: bytes, reading: Reading, **options: bool) -> Any:
    def attempt(encoding: str | None) -> Any:
        return reader(io.BytesIO(content), output_format="dict", encoding=encoding, **options)

    try:
        return attempt(reading.options.encoding)
    except UnicodeDecodeError:
        read = attempt("cp1252")
        if not options:
            message = "The file's text is not UTF-8, and was read as cp1252. If labels look wrong, set encoding."
            reading.warn("encoding_guessed", message)
        return read
