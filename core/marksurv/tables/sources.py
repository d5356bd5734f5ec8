"""The one way in for data, whether it comes by upload, by command or from Python."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from marksurv.errors import InputError, listing, refusal
from marksurv.tables import arrow, memory, r_data, readstat, workbook
from marksurv.tables.alignment_options import FOR_HEADERS
from marksurv.tables.compression import ZIP_MAGIC, unpacked
from marksurv.tables.delimited import read_delimited
from marksurv.tables.draft import Draft
from marksurv.tables.encoding import as_utf8
from marksurv.tables.json_text import is_json, read_json
from marksurv.tables.lineage import Lineage, SourceFile
from marksurv.tables.missing import blank_declared, check_declared_columns
from marksurv.tables.options import Limits, Reading, ReadOptions
from marksurv.tables.sequences.formats import alignment_reader
from marksurv.tables.sequences.laboratory import with_ids
from marksurv.tables.sequences.table import alignment_frame
from marksurv.tables.table import Table

Data: TypeAlias = Any
"""A pandas or polars frame, a dict of columns, a list of rows, a path, or what `marksurv.read` returns."""

_BINARY_READERS = {
    rb"PAR1": arrow.read_parquet,
    rb"ARROW1\0": arrow.read_feather,
    ZIP_MAGIC + b"|" + workbook.XLS_MAGIC: workbook.read_workbook,
    rb"HEADER RECORD\*{7}LIB": readstat.read_xpt,
    rb"\0{12}\xc2\xea\x81\x60": readstat.read_sas7bdat,
    rb"\$FL[23]": readstat.read_spss,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": readstat.read_stata,
    rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]": r_data.read_r_data,
}
"""By the pattern that a file's first bytes match."""
_UNSUPPORTED = {
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file",
    rb"(?s).{200,500}SPSSPORT": "an SPSS portable file",
    rb"(RDA[23]\r?\n)?A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n": "R data that was saved with ascii = TRUE",
    rb"FEA1\0": "of Feather's first version",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "compressed with 7-Zip, RAR or Zstandard",
    rb"%PDF": "a PDF document",
    rb"<\?xml": "an XML document",
}


_OTHER_ALIGNMENTS = rb"(?i)\s*+(#mega\s|!![AN]A_MULTIPLE_ALIGNMENT|PileUp\s++MSF:)"


def as_table(data: Data) -> Table:
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        return read_file(data)
    draft = Draft()
    if isinstance(data, pl.DataFrame):
        memory.note_polars_categories(data, draft)
        return draft.table(data)
    if isinstance(data, Mapping):
        return draft.table(memory.from_columns(list(data.items()), draft))
    if isinstance(data, list):
        return draft.table(memory.from_rows(data, draft))
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return draft.table(memory.from_pandas(data, draft))
    message = f"data is a {type(data).__name__}. Give a pandas or polars frame, a dict of columns, or a path."
    raise refusal(message, field="data")


def read_file(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Table:
    limits = Limits()
    return read_bytes(content_of(path, limits), options, limits, Path(path).name)


def content_of(path: str | os.PathLike[str], limits: Limits | None = None) -> bytes:
    file = Path(path).expanduser()
    try:
        if limits:
            limits.check("bytes", file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise refusal(f"Cannot read {os.fspath(path)!r}: {error.strerror}.", field="data") from None


def holds_alignment(path: str | os.PathLike[str], options: ReadOptions) -> bool:
    reading = Reading(options, Limits())
    content = unpacked(content_of(path, reading.limits), reading)
    return not _binary_reader(content) and alignment_reader(as_utf8(content, reading), reading) is not None


def read_bytes(
    content: bytes, options: ReadOptions | None = None, limits: Limits | None = None, name: str | None = None
) -> Table:
    """The format is told from the content alone. A table that was sent in its stored form keeps its lineage."""
    reading = Reading(options or ReadOptions(), limits or Limits())
    reading.limits.check("bytes", len(content))
    table = _table_in(content, reading)
    if table.lineage:
        return replace(table, name=name, lineage=_read_again(table.lineage, reading.options))
    source = SourceFile(name, hashlib.sha256(content).hexdigest(), table.frame.height, reading.options.as_recorded())
    return replace(table, name=name, lineage=Lineage.of(source))


def _read_again(lineage: Lineage, options: ReadOptions) -> Lineage:
    """After codes for missing have been applied to a table that was already made."""
    if not (given := options.as_recorded()):
        return lineage
    if lineage.data.keys() == {"file"}:
        return Lineage.of(replace(lineage.sources[0], read=given))
    return replace(lineage, data={"data": lineage.data, "read": given})


def _table_in(content: bytes, reading: Reading) -> Table:
    content = unpacked(content, reading)
    if (reader := _binary_reader(content)) is None:
        content = as_utf8(content, reading)
        if read_entries := alignment_reader(content, reading):
            if reading.options.id_from:
                raise refusal("id_from is for a table, and the file is an alignment. Leave it out.", field="id_from")
            return reading.table(alignment_frame(read_entries(content), reading))
        if re.match(_OTHER_ALIGNMENTS, content):
            raise refusal("The file is an alignment in MEGA or MSF format. Save it as FASTA.", field="data")
        reader = read_json if is_json(content) else read_delimited
    if (given := reading.options.unfit_for_a_table()) and content.strip():
        message = (
            f"{listing(given)} can only be given for an alignment, and the file is none in FASTA, Clustal, PHYLIP, "
            "Stockholm or Nexus format. Leave that out, or check the file's first line."
        )
        if given[0] in FOR_HEADERS:
            message += " If it is a table with a column of headers, name that column in id_from."
        raise refusal(message, field=given[0])
    frame = reader(content, reading)
    reading.limits.check_columns(frame.height, frame.columns)
    if reading.unreadable and not frame.width:
        raise InputError(next(iter(reading.unreadable.values())))
    if frame.is_empty():
        raise refusal("The table is empty. Give a row of column names, and at least one row of data.", field="data")
    table = _with_declared_blanks(frame, reading)
    return with_ids(table, reading) if reading.options.id_from else table


def _with_declared_blanks(frame: pl.DataFrame, reading: Reading) -> Table:
    check_declared_columns([*frame.columns, *reading.unreadable], reading.options)
    return reading.table(blank_declared(frame, reading))


def read_data(data: Data, options: ReadOptions) -> Table:
    """A file, by any options; or a table in memory, for which only the codes for missing have a meaning."""
    if isinstance(data, str | os.PathLike):
        return read_file(data, options)
    if strays := options.model_dump(exclude_none=True, exclude={"missing_values", "missing_in"}):
        message = f"Only a file can be read with {listing(strays)}. Give its path, or leave that out."
        raise refusal(message, field=next(iter(strays)))
    (reading := Reading(options, Limits())).take_over(table := as_table(data))
    blanked = _with_declared_blanks(table.frame, reading)
    return replace(blanked, name=table.name, lineage=_read_again(table.origin, options))


def _binary_reader(content: bytes) -> Callable[[bytes, Reading], pl.DataFrame] | None:
    """None for text."""
    for magic, reader in _BINARY_READERS.items():
        if re.match(magic, content) and b"\0" in content[:4096]:
            return reader
    for magic, kind in _UNSUPPORTED.items():
        if re.match(magic, content):
            raise refusal(f"The file is {kind}. Save the table as CSV, or zip that.", field="data")
    return None
