"""Tables from Python objects: frames, columns and rows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from marksurv.errors import InputError, Problem, listing, refusal

_SCALARS = (str, bool, int, float, Decimal, date, datetime)


def check_names(names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise refusal(f"More than one column or field is named {listing(repeated)}. Rename them.", field="data")


def from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, which needs no pyarrow. An index with a name is a column too."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    check_names(map(str, frame.columns))
    return from_columns({name: _from_pandas_column(str(name), column) for name, column in frame.items()})


def _from_pandas_column(name: str, column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        return _series(name, column.to_numpy())
    cells = column.astype(object).where(column.notna(), None).tolist()
    try:
        return _series(name, cells)
    except InputError:  # A frame often has columns of durations or lists, which matter only if they are asked for.
        return pl.Series(name, cells, pl.Object)


def from_rows(rows: Sequence[Any]) -> pl.DataFrame:
    """A key that a row lacks is a missing value."""
    if not all(isinstance(row, Mapping) for row in rows):
        raise refusal("Each row must be an object that maps column names to values.", field="data")
    names = dict.fromkeys(name for row in rows for name in row)
    return from_columns({name: [row.get(name) for row in rows] for name in names})


def from_columns(columns: Mapping[Any, Any]) -> pl.DataFrame:
    check_names(map(str, columns))
    try:
        series = [_series(str(name), values) for name, values in columns.items()]
    except UnicodeError:
        raise refusal("The data holds text that is not valid Unicode. Export it again.", field="data") from None
    if len({len(column) for column in series}) > 1:
        lengths = ", ".join(f"{column.name!r} has {len(column)}" for column in series[:20])
        raise refusal(f"The columns differ in length: {lengths}. Fill the gaps with nulls.", field="data")
    return pl.DataFrame({column.name: column for column in series})


def _series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if hasattr(values, "isna"):
        return _from_pandas_column(name, values)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufMU":
        return pl.Series(name, values.astype("datetime64[us]") if values.dtype.kind == "M" else values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise refusal(f"Column {name!r} must be a list of values.", field="data", column=name)
    cells = [value.item() if isinstance(value, np.generic) else value for value in values]
    return _typed(name, cells)


def _typed(name: str, cells: list[Any]) -> pl.Series:
    """One type for the column. Mixed values become text, which loses nothing and is checked when used."""
    kinds = set(map(type, cells)) - {type(None)}
    if not all(issubclass(kind, _SCALARS) for kind in kinds):
        rows = [row for row, cell in enumerate(cells, 1) if cell is not None and not isinstance(cell, _SCALARS)]
        message = f"Column {name!r} holds lists or objects in rows {listing(rows)}. Give one value a cell."
        raise InputError(Problem(message, "data", name, tuple(rows[:20])))
    fits = int not in kinds or all(abs(cell) <= 2**53 for cell in cells if type(cell) is int)
    if kinds == {int, float} and fits:
        return pl.Series(name, cells, pl.Float64, strict=False)
    if len(kinds) == 1 and fits and kinds <= {str, bool, int, float, date}:
        return pl.Series(name, cells)
    return pl.Series(name, [None if cell is None or cell != cell else str(cell) for cell in cells], pl.String)
