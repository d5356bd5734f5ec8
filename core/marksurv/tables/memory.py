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
from marksurv.tables.time_counts import in_zone
from marksurv.tables.wide import RESIDUES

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
        note_polars_categories(values.to_frame(name), draft)
        return values.alias(name)
    if hasattr(values, "isna") and values.ndim == 1:
        if (zoned := _with_time_zone(name, values)) is not None:
            return zoned
        values = _from_pandas_column(name, values, draft)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufMmU":
        unit = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(values.dtype.kind)
        return pl.Series(name, values.astype(unit) if unit else _widened(values))
    if values is REPEATED:
        return _typed(name, [values], draft)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        draft.set_aside(name, "must be a list of values.")
        return None
    return _typed(name, [_plain(value) if isinstance(value, np.generic) else value for value in values], draft)


def note_polars_categories(frame: pl.DataFrame, draft: Draft) -> None:
    """An Enum has an order of its own. A Categorical has none, so its numbers are put in order, and then its words."""
    for column in frame.get_columns():
        if isinstance(kind := column.dtype, pl.Enum) and kind != RESIDUES:
            draft.note_categories(column.name, kind.categories)
        elif isinstance(kind, pl.Categorical):
            draft.note_categories(column.name, sorted_labels(column))


def sorted_labels(column: pl.Series) -> list[str]:
    texts = column.drop_nulls().unique().cast(pl.String).to_frame("text")
    order = pl.col("text").cast(pl.Float64, strict=False), pl.col("text").str.to_lowercase(), "text"
    return texts.sort(order, nulls_last=True)["text"].to_list()


def _category_text(category: Any) -> str:
    return _text(category).encode(errors="replace").decode()


def _with_time_zone(name: str, column: Any) -> pl.Series | None:
    """None unless the pandas column is of times in a named zone."""
    if getattr(column.dtype, "tz", None) is None:
        return None
    return in_zone(
        pl.Series(name, np.asarray(getattr(column, "array", column).tz_convert(None), "datetime64[us]")),
        str(column.dtype.tz),
    )


def _from_pandas_column(name: str, column: Any, draft: Draft) -> Any:
    """An array, or a list of cells."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        return column.to_numpy()
    categories = getattr(column.dtype, "categories", None)
    if categories is not None:
        draft.note_categories(name, [_category_text(category) for category in categories.to_numpy()])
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
