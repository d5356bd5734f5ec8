"""A result's tables as data frames and as CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, TextIO, get_args

import polars as pl

from marksurv.records import Record

_TYPES = {float: pl.Float64, int: pl.Int64, bool: pl.Boolean, list[str]: pl.List(pl.String)}
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@\uff0d\uff1d\uff0b\uff20])")
"""The start of a cell, also where a spreadsheet set to another separator would see one."""


def as_frame(model: type[Record], rows: Sequence[Record]) -> pl.DataFrame:
    """The columns have their declared types, even with no rows or nothing but nulls."""
    columns = []
    for field, details in model.model_fields.items():
        declared: list[Any] = [details.annotation, *get_args(details.annotation)]
        kind = next((_TYPES[each] for each in declared if each in _TYPES), pl.String)
        values = _flat([getattr(row, field) for row in rows])
        if kind == pl.Int64 and float in map(type, values):  # A count that is made of shares.
            kind, values = pl.Float64, [value if value is None else float(value) for value in values]
        columns.append(pl.Series(field, values, kind))  # type: ignore[arg-type]
    return pl.DataFrame(columns)


def as_json_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)


def _flat(values: list[Any]) -> list[Any]:
    return list(map(as_json_text, values)) if values and isinstance(values[0], dict) else values


def frame_as_csv(frame: pl.DataFrame, constants: Mapping[str, str], *, has_header: bool = True) -> bytes:
    """As `as_csv`, for a long frame whose texts repeat."""
    frame = frame.with_columns(**{name: pl.lit(text) for name, text in constants.items()})
    for name in (name for name, kind in frame.schema.items() if kind == pl.String):
        unsafe = {text: safe for text in frame[name].drop_nulls().unique() if (safe := inert(text)) != text}
        frame = frame.with_columns(frame[name].replace(unsafe)) if unsafe else frame
    frame.write_csv(stream := io.BytesIO(), line_terminator="\r\n", include_header=has_header)
    return stream.getvalue()


def as_csv(model: type[Record], rows: Sequence[Record], constants: Mapping[str, Any]) -> str:
    """`constants` are further columns, with the same value in each row."""
    cells = ([*(value for _, value in row), *constants.values()] for row in rows)
    write_csv(stream := io.StringIO(), [*model.model_fields, *constants], cells)
    return stream.getvalue()


def write_csv(stream: TextIO, names: Iterable[str], rows: Iterable[Iterable[Any]], line_end: str = "\r\n") -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. A lone dash is no formula."""
    csv.writer(stream, lineterminator=line_end).writerows(map(inert, row) for row in chain([names], rows))


def inert(value: Any) -> Any:
    if isinstance(value, list):
        value = " vs ".join(value)
    elif isinstance(value, dict):
        value = as_json_text(value)
    if isinstance(value, str) and not re.fullmatch(r"-([0-9]+(\.[0-9]+)?)?", value):
        return _FORMULA.sub(r"\1'", value)
    return value
