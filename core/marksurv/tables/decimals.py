"""Numbers written with a decimal comma, or with their thousands grouped."""

import polars as pl

from marksurv.errors import InputError, Problem
from marksurv.tables.table import is_missing_text

_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: rf"^[-+−]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?$"
    for mark, group in _OTHER.items()
}


def with_decimal_points(frame: pl.DataFrame, decimal: str | None, *, points_may_group: bool) -> pl.DataFrame:
    """Rewrite the columns of numbers with plain decimal points.

    A column that can be read only one way is read that way. One that holds nothing but the like of 1,234
    follows the other columns, and is refused if they do not settle it.
    """
    has_commas = frame.select(pl.all().str.contains(",", literal=True).any()).row(0) if frame.width else ()
    if decimal != "," and not any(has_commas) and not (points_may_group and decimal is None):
        return frame
    readings = {column.name: _possible_marks(column) for column in frame}
    evident = {marks[0] for marks in readings.values() if len(marks) == 1}
    rewritten = []
    for column, commas in zip(frame, has_commas, strict=True):
        marks = readings[column.name]
        if decimal is not None:
            if marks and decimal not in marks:
                raise _unclear(column, f"numbers that cannot have the decimal mark {decimal!r}. Correct decimal")
            marks = [decimal] if marks else []
        elif len(marks) == 2:
            marks = list(evident) if evident else marks if commas or points_may_group else ["."]
            if len(marks) == 2:
                found = "numbers such as 1,234 or 1.234, where the mark may part decimals or thousands"
                raise _unclear(column, f"{found}. Set decimal to '.' or ','")
        if marks:
            ungrouped = column.str.replace_all(rf"[{_OTHER[marks[0]]}'’\s](\d{{3}})", "${1}")
            rewritten.append(ungrouped.str.replace_many([",", "−"], [".", "-"]))
    return frame.with_columns(rewritten)


def _possible_marks(column: pl.Series) -> list[str]:
    """The decimal marks under which every cell with a point or a comma is a number."""
    marked = column.filter(column.str.contains_any([".", ","])).str.strip_chars()
    marked = marked.filter(~is_missing_text(marked))
    return [mark for mark, pattern in _PATTERNS.items() if len(marked) and marked.str.contains(pattern).all()]


def _unclear(column: pl.Series, what: str) -> InputError:
    row = column.str.contains(r"\d[.,]|[.,]\d").arg_true().head(1) + 1
    return InputError(Problem(f"Column {column.name!r} has {what}.", "decimal", column.name, tuple(row)))
