"""Numbers written with a decimal comma, or with their thousands grouped."""

import polars as pl

from marksurv.errors import first_cell
from marksurv.tables.missing import is_declared, is_missing_text
from marksurv.tables.options import Reading

_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: rf"^[-+−]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?$"
    for mark, group in _OTHER.items()
}


def with_decimal_points(frame: pl.DataFrame, reading: Reading, *, points_may_group: bool) -> pl.DataFrame:
    """Rewrite the columns of numbers with plain decimal points.

    A column that can be read only one way is read that way. One that holds nothing but the like of 1,234
    follows the other columns, and is set aside if they do not settle it.
    """
    decimal = reading.options.decimal
    has_commas = frame.select(pl.all().str.contains(",", literal=True).any()).row(0) if frame.width else ()
    if decimal != "," and not any(has_commas) and not (points_may_group and decimal is None):
        return frame
    readings = {column.name: _possible_marks(column, reading) for column in frame}
    evident = {marks[0] for marks in readings.values() if len(marks) == 1}
    kept = []
    for column, commas in zip(frame, has_commas, strict=True):
        marks = readings[column.name]
        if decimal is not None and marks:
            if decimal not in marks:
                _set_aside(column, f"numbers that cannot have the decimal mark {decimal!r}. Correct decimal", reading)
                continue
            marks = [decimal]
        elif len(marks) == 2:
            marks = list(evident) if evident else marks if commas or points_may_group else ["."]
            if len(marks) == 2:
                found = "numbers whose mark may part decimals or thousands"
                _set_aside(column, f"{found}. Set decimal to '.' or ','", reading, ".", ",")
                continue
        kept.append(_rewritten(column, marks[0]) if marks else column)
    return pl.DataFrame({column.name: column for column in kept})


def _rewritten(column: pl.Series, mark: str) -> pl.Series:
    ungrouped = column.str.replace_all(rf"[{_OTHER[mark]}'’\s](\d{{3}})", "${1}")
    return ungrouped.str.replace_many([",", "−"], [".", "-"])


def _possible_marks(column: pl.Series, reading: Reading) -> list[str]:
    """The decimal marks under which every cell with a point or a comma is a number."""
    marked = column.filter(column.str.contains_any([".", ","])).str.strip_chars()
    marked = marked.filter(~is_missing_text(marked))
    if declared := reading.options.missing_codes(column.name):
        marked = marked.filter(~is_declared(marked, declared))
    return [mark for mark, pattern in _PATTERNS.items() if len(marked) and marked.str.contains(pattern).all()]


def _set_aside(column: pl.Series, found: str, reading: Reading, *choices: str) -> None:
    row = column.str.contains(r"\d[.,]|[.,]\d").arg_max() or 0
    reading.set_aside(column.name, f"has {found}. {first_cell(row + 1, column[row])}", [row + 1], "decimal", *choices)
