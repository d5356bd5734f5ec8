"""Finding the column names in a grid of text, as people lay one out in a text file or a sheet."""

import re
from collections.abc import Sequence

import polars as pl

from marksurv.errors import counted, listing, refusal
from marksurv.tables.missing import MISSING_NUMBER_SPELLINGS
from marksurv.tables.options import Reading

Row = Sequence[str]
HEAD = 200
"""How many rows are looked at to find the layout, unless `header_row` points further."""

_VALUE = re.compile(r"[-+]?[.,]?\d[-+\d.,/:eET ]*")
_REMARKED_NUMBER = re.compile(r"[<>≤≥~≈]=? ?[\d.,]+|[\d.,]+[+*?]")


def head_length(reading: Reading) -> int:
    return HEAD + (reading.options.header_row or 0)


def is_value(cell: str) -> bool:
    """A number or a date."""
    return _VALUE.fullmatch(cell.strip()) is not None


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def find_header(rows: Sequence[Row], reading: Reading) -> tuple[Row, int]:
    """The names, and the position of the last row above the data. Titles and rows of labels are reported."""
    if given := reading.options.header_row:
        if given > len(rows) or not filled(rows[given - 1]):
            raise refusal(f"header_row: row {given} is blank. Give the row of the names.", field="header_row")
        headings = [given - 1]
    else:
        headings = _headings(rows)
    # Told which row has the names, we need more evidence to pass over the next.
    if _are_labels(rows[headings[-1] + 1 :], reading, least=2 if given else 1):
        headings.append(headings[-1] + 1)
    whole = [at for at in headings if filled(rows[at]) >= filled(rows[headings[0]])]
    header = given - 1 if given else max(reversed(whole), key=lambda at: sum(map(_likeness_to_a_name, rows[at])))
    if not given and (titles := sum(1 for row in rows[:header] if filled(row))):
        message = f"The column names were found in row {header + 1}, after skipping {counted(titles, 'row')} of titles."
        reading.warn("title_skipped", f"{message} If that is wrong, set header_row.")
    if labels := [_tidy(cell) for row in rows[header + 1 : headings[-1] + 1] for cell in row if cell.strip()]:
        message = f"Below the column names, {listing(labels[:3], len(labels))} were taken for labels, and not for data."
        reading.warn("labels_skipped", message)
    for row in (rows[at] for at in whole if at != header):
        others = list(map(_tidy, row))
        pairs = zip(others, map(_tidy, rows[header]), strict=False)
        reading.other_names.update((other, name) for other, name in pairs if other and others.count(other) == 1)
    return rows[header], headings[-1]


def _headings(rows: Sequence[Row]) -> list[int]:
    """The row that `guess_header` finds, and those just above it that have words over the same columns."""
    last = guess_header(rows)
    if last is None:
        raise refusal("The table is empty. Give a row of column names, and at least one row of data.", field="data")
    if all(is_value(cell) for cell in rows[last] if cell.strip()):
        message = "The first row holds numbers, not column names. Add a row of names, or set header_row."
        raise refusal(message, field="header_row")
    first = last
    while first and filled(rows[first - 1]) >= filled(rows[last]) and not any(map(is_value, rows[first - 1])):
        first -= 1
    return list(range(first, last + 1))


def _likeness_to_a_name(cell: str) -> int:
    """Of two rows of words, the names are those that look more like `days` or `AVAL` than like `Days` or `In days`."""
    name = cell.strip()
    return 0 if not name.replace(".", "_").isidentifier() else 1 if name.isalpha() and name.istitle() else 2


def _are_labels(rows: Sequence[Row], reading: Reading, *, least: int) -> bool:
    """Whether the first row has only words, such as units, of which `least` stand over columns of numbers."""
    gaps = MISSING_NUMBER_SPELLINGS | {code.strip().lower() for code in reading.options.missing_values or ()}
    first = [cell.strip().strip("-") for cell in rows[0]] if rows else []  # A dash says that there is no unit.
    if not _are_names(first, rows[1:]) or any(cell.lower() in gaps for cell in first if cell):
        return False
    below = [[row[at] for row in rows[1:] if at < len(row)] for at, cell in enumerate(first) if cell]
    known = [[cell for cell in cells if cell.strip().lower() not in gaps] for cells in below]
    return sum(bool(cells) and all(map(is_value, cells)) for cells in known) >= least


def _tidy(name: str) -> str:
    return " ".join(name.split())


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
    above = rows[full[0] - 1] if full[0] else []  # Half the columns may have no name.
    has_words = full[0] and counts[full[0] - 1] > 1 and not any(map(is_value, above))
    return full[0] - 1 if has_words and is_value(rows[full[0]][0]) else full[0]


def _are_names(row: Row, below: Sequence[Row]) -> bool:
    """Words unlike those in their columns, above at least one column of numbers."""
    names = [cell.strip() for cell in row]
    if any(is_value(name) or (name and name.lower() in MISSING_NUMBER_SPELLINGS) for name in names):
        return False
    columns = [(name, [other[at].strip() for other in below if at < len(other)]) for at, name in enumerate(names)]
    return not any(name and _is_like(name, cells) for name, cells in columns) and any(
        name and any(map(is_value, cells)) for name, cells in columns
    )


def _is_like(cell: str, below: list[str]) -> bool:
    """Whether a cell is data: it recurs, or is a number with a remark, or has the pattern of the ids below it."""
    pattern = _pattern(cell)
    is_id = "9" in pattern and all(_pattern(other) == pattern for other in below)
    return cell in below or is_id or _REMARKED_NUMBER.fullmatch(cell) is not None


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", cell))


def name_columns(names: Row, cells: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Drop blank rows, and blank columns that have no name. Other unnamed columns become column_N."""
    named = []
    for at, column in enumerate(cells):
        name = _tidy(names[at]) if at < len(names) else ""
        if name or not _is_blank(column).all():
            named.append(column.alias(name or f"column_{at + 1}"))
    frame = reading.frame_of(named)
    blank = pl.repeat(True, frame.height, eager=True)
    for column in frame:
        if not (blank := blank & _is_blank(column)).any():
            return frame
    return frame.filter(~blank) if frame.width else frame


def _is_blank(column: pl.Series) -> pl.Series:
    return (column.str.strip_chars() == "").fill_null(True)
