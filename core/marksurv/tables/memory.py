"""Tables from Python objects: frames, columns and rows."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import polars as pl

from marksurv.errors import MOST_LISTED, InputError, listing, refusal
from marksurv.tables.draft import Draft

REPEATED = object()
"""Stands in for the values of a JSON key that occurs twice."""

_SCALARS = (str, bool, int, float, Decimal, date, datetime, time, timedelta, UUID)
_PANDAS_GAPS = ("NAType", "NaTType")
_PANDAS_SCALARS = ("Interval", "Period")
"""Known by name, since pandas need not be loaded."""


def from_pandas(frame: Any, draft: Draft) -> pl.DataFrame:
    """Column by column, which needs no pyarrow. An index with a name is a column too."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return from_columns(list((frame.reset_index(named) if named else frame).items()), draft)


def from_rows(rows: Sequence[Any], draft: Draft) -> pl.DataFrame:
    """A key that a row lacks is a missing value."""
    if not all(isinstance(row, Mapping) for row in rows):
        raise refusal("Each row must be an object that maps column names to values.", field="data")
    names = dict.fromkeys(name for row in rows for name in row)
    return from_columns([(name, [row.get(name) for row in rows]) for name in names], draft)


def from_columns(columns: Sequence[tuple[Any, Any]], draft: Draft) -> pl.DataFrame:
    named = [(str(name).encode(errors="replace").decode(), values) for name, values in columns]
    series = [
        column for name, values in _lined_up(named, draft) if (column := _series(name, values, draft)) is not None
    ]
    if draft.unreadable and not series:
        raise InputError(next(iter(draft.unreadable.values())))
    if len({len(column) for column in series}) > 1:
        lengths = ", ".join(f"{column.name!r} has {len(column)}" for column in series[:MOST_LISTED])
        raise refusal(f"The columns differ in length: {lengths}. Fill the gaps with nulls.", field="data")
    return draft.frame_of(series)


def _lined_up(columns: list[tuple[str, Any]], draft: Draft) -> list[tuple[str, Any]]:
    """pandas Series are paired by their indexes, as pandas itself would pair them, in the order of the first."""
    indexes = {name: values.index for name, values in columns if hasattr(values, "iloc")}
    first, order = next(iter(indexes.items()), ("", ()))
    if not (others := [name for name, index in indexes.items() if not index.equals(order)]):
        return columns
    found = f"The index of {listing(others)} differs from that of {first!r}"
    shuffled = [name for name in others if len(indexes[name]) == len(order) and indexes[name].isin(order).all()]
    if not shuffled:
        draft.warn("index_differs", f"{found}. The rows were paired by position: check that this is meant.")
        return columns
    if shuffled != others or len(indexes) < len(columns) or not all(index.is_unique for index in indexes.values()):
        message = f"{found}, so it is unclear which rows belong together. Put the columns in one DataFrame."
        raise refusal(message, field="data", column=shuffled[0])
    return [(name, values.reindex(order)) for name, values in columns]


def _series(name: str, values: Any, draft: Draft) -> pl.Series | None:
    """None for a column that is set aside."""
    if isinstance(values, pl.Series):
        return values.alias(name)
    if hasattr(values, "isna") and values.ndim == 1:
        categories = list(getattr(values.dtype, "categories", ()))
        values = _from_pandas_column(name, values, draft)
        if categories and all(isinstance(category, str) and category.isprintable() for category in categories):
            return pl.Series(name, values, pl.Enum(categories))  # It keeps their order, for groups.
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufMmU":
        unit = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(values.dtype.kind)
        return pl.Series(name, values.astype(unit) if unit else _widened(values))
    if values is REPEATED:
        return _typed(name, [values], draft)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        draft.set_aside(name, "must be a list of values.")
        return None
    return _typed(name, [_plain(value) if isinstance(value, np.generic) else value for value in values], draft)


def _from_pandas_column(name: str, column: Any, draft: Draft) -> Any:
    """An array, or a list of cells."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        return column.to_numpy()
    categories = getattr(column.dtype, "categories", None)
    if (
        categories is not None and type(categories).__name__ == "IntervalIndex"
    ):  # As text, (100, 200] would come before (20, 100].
        draft.value_labels[name] = {str(interval): str(interval) for interval in categories}
    if str(column.dtype if categories is None else categories.dtype).lower() in ("float32", "float[pyarrow]"):
        return column.astype("float32").to_numpy()
    return [None if gap else cell for cell, gap in zip(column.tolist(), column.isna().tolist(), strict=True)]


def _widened(values: Any) -> Any:
    """Half precision by way of its shortest decimals. Single precision waits until it is read as numbers."""
    return values.astype(str).astype(np.float64) if values.dtype == np.float16 else values


def _plain(value: np.generic) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64):  # In nanoseconds, these would become whole numbers.
        in_days = isinstance(value.item(), date)
        return value.item() if in_days else value.astype(f"{value.dtype.kind}8[us]").item()
    return float(str(value)) if isinstance(value, np.floating) else value.item()


def _typed(name: str, cells: list[Any], draft: Draft) -> pl.Series | None:
    """One type for the column. Mixed values become text, which loses nothing and is checked when used."""
    kinds = set(map(type, cells)) - {type(None)}
    if gaps := {kind for kind in kinds if kind.__name__ in _PANDAS_GAPS}:
        cells, kinds = [None if type(cell) in gaps else cell for cell in cells], kinds - gaps
    if odd := {kind for kind in kinds if not (issubclass(kind, _SCALARS) or kind.__name__ in _PANDAS_SCALARS)}:
        rows = [row for row, cell in enumerate(cells, 1) if type(cell) in odd]
        if cells[rows[0] - 1] is REPEATED:
            draft.set_aside(name, "occurs more than once. Give each column a name of its own.")
        else:
            fault = f"holds lists or objects in rows {listing(rows)}. Give one value a cell."
            draft.set_aside(name, fault, rows[:MOST_LISTED])
        return None
    fits = int not in kinds or all(abs(cell) <= 2**53 for cell in cells if type(cell) is int)
    try:
        if kinds == {int, float} and fits:
            return pl.Series(name, cells, pl.Float64, strict=False)
        if len(kinds) == 1 and fits and kinds <= {str, bool, int, float, date}:
            return pl.Series(name, cells)
        return pl.Series(name, [None if cell is None or cell != cell else _text(cell) for cell in cells], pl.String)
    except UnicodeError:
        draft.set_aside(name, "holds text that is not valid Unicode. Export it again.")
        return None


def _text(cell: Any) -> str:
    return f"{cell.total_seconds() / 86_400!r} days" if isinstance(cell, timedelta) else str(cell)
