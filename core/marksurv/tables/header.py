"""Finding the column names in a grid of text, as people lay one out in a text file or a sheet."""

import re
from collections.abc import Sequence

import polars as pl

from marksurv.errors import counted, refusal
from marksurv.tables.memory import check_names
from marksurv.tables.options import Reading
from marksurv.tables.table import MISSING_NUMBER_SPELLINGS

Row = Sequence[str]
HEAD = 200
"""How many rows are looked at to find the layout, unless `header_row` points further."""

_VALUE = re.compile(r"[-+]?[.,]?\d[-+\d.,/:eET ]*")


def head_length(reading: Reading) -> int:
    return HEAD + (reading.options.header_row or 0)


def is_value(cell: str) -> bool:
    """A number or a date."""
    return _VALUE.fullmatch(cell.strip()) is not None


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def find_header(rows: Sequence[Row], reading: Reading) -> int:
    """The position of the names among the first rows. Any titles above them are reported."""
    if given := reading.options.header_row:
        if given > len(rows) or not filled(rows[given - 1]):
            raise refusal(f"header_row: row {given} is blank. Give the row of the names.", field="header_row")
        return given - 1
    header = guess_header(rows)
    if header is None:
        raise refusal("The table is empty. Give a row of column names, and at least one row of data.", field="data")
    if all(is_value(cell) for cell in rows[header] if cell.strip()):
        message = "The first row holds numbers, not column names. Add a row of names, or set header_row."
        raise refusal(message, field="header_row")
    if titles := sum(1 for row in rows[:header] if filled(row)):
        message = f"The column names were found in row {header + 1}, after skipping {counted(titles, 'row')} of titles."
        reading.warn("title_skipped", f"{message} If that is wrong, set header_row.")
    return header


def guess_header(rows: Sequence[Row]) -> int | None:
    """The first row that is about as full as the others, unless the next one is plainly the names."""
    counts = [0 if row and row[0].startswith("# ") else filled(row) for row in rows]
    used = sorted(count for count in counts if count)
    if not used:
        return None
    usual = used[(len(used) - 1) * 3 // 4] if len(used) > 2 else used[-1]
    full = [at for at, count in enumerate(counts) if count > usual / 2]
    while len(full) > 2 and _are_names(rows[full[1]], [rows[at] for at in full[2:]]):
        if counts[full[1]] < min(counts[full[0]], usual):  # Such as a row of units.
            break
        del full[0]
    return full[0]


def _are_names(row: Row, below: Sequence[Row]) -> bool:
    """Words that never recur in their columns, above at least one column of numbers."""
    names = [cell.strip() for cell in row]
    if any(is_value(name) or (name and name.lower() in MISSING_NUMBER_SPELLINGS) for name in names):
        return False
    columns = [(name, [other[at].strip() for other in below if at < len(other)]) for at, name in enumerate(names)]
    return not any(name and name in cells for name, cells in columns) and any(
        name and any(map(is_value, cells)) for name, cells in columns
    )


def name_columns(names: Row, cells: pl.DataFrame) -> pl.DataFrame:
    """Drop blank rows, and blank columns that have no name. Other unnamed columns become column_N."""
    named = {}
    for at, column in enumerate(cells):
        name = " ".join(names[at].split()) if at < len(names) else ""
        if name or not _is_blank(column).all():
            named[column.name] = name or f"column_{at + 1}"
    check_names(named.values())
    frame = pl.DataFrame({name: cells[old] for old, name in named.items()})
    blank = pl.repeat(True, frame.height, eager=True)
    for column in frame:
        if not (blank := blank & _is_blank(column)).any():
            return frame
    return frame.filter(~blank) if frame.width else frame


def _is_blank(column: pl.Series) -> pl.Series:
    return (column.str.strip_chars() == "").fill_null(True)
