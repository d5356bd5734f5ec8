"""Every number of a result in one table, with a row for each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from marksurv.analyses.common import display
from marksurv.analyses.common.contents import Contents
from marksurv.reports.document import Headlines
from marksurv.reports.frames import as_frame, as_json_text
from marksurv.stats.arrays import LARGEST_LOG

_COLUMNS = ("name", "each", "table", "row", "keys", "statistic", "value")
_PLACES = {"time", "mark", "level", "point", "profile", "period", "other_period", "interval", "draw", "row", "active"}
"""Columns of numbers that say where a row is, and are no estimates."""
_IN_WORDS = ("null", "alternative")


def long_form(result: Contents, name: str, each: Mapping[str, Any]) -> pl.DataFrame:
    return from_tables(_tables(result), name, each)


def from_tables(tables: Iterable[tuple[str, pl.DataFrame]], name: str, each: Mapping[str, Any]) -> pl.DataFrame:
    frames = [_melted(table, frame) for table, frame in tables if any(kind.is_numeric() for kind in frame.dtypes)]
    named = pl.concat(frames).with_columns(name=pl.lit(name), each=pl.lit(as_json_text(each)))
    return named.select(_COLUMNS).collect()


def _tables(result: Contents) -> Iterator[tuple[str, pl.DataFrame]]:
    yield "summary", as_frame(type(result.summary), [result.summary])
    for table in ("tests", *type(result.tables).model_fields):
        yield table, as_frame(*display.table_of(result, table)).drop(_IN_WORDS, strict=False)
    shown = display.presenter(type(result)).present(result)
    derived = {"headlines": list(_headline_rows(shown.headlines)) if shown.headlines else [], **shown.derived}
    yield from ((table, pl.DataFrame(rows, infer_schema_length=None)) for table, rows in derived.items())
    yield (
        "settings",
        pl.DataFrame(_numeric_settings("", result.settings.model_dump()), ["setting", "value"], orient="row"),
    )


def _headline_rows(headlines: Headlines) -> Iterator[dict[str, Any]]:
    for row in headlines.rows:
        values = row.estimate if headlines.scale != "ratio" else map(ratio_from, row.estimate)
        named = zip(("estimate", "lower", "upper"), values, strict=True)
        yield {"quantity": headlines.quantity, "of": row.label} | {
            name: value and float(value) for name, value in named
        }


def ratio_from(logarithm: float | None) -> float | None:
    return None if logarithm is None else math.exp(min(logarithm, LARGEST_LOG))


def _numeric_settings(name: str, value: Any) -> list[tuple[str, float]]:
    if isinstance(value, dict):
        return [row for key, item in value.items() for row in _numeric_settings(f"{name} {key}".strip(), item)]
    if isinstance(value, list):
        return [row for item in value for row in _numeric_settings(name, item)]
    return [(name, float(value))] if isinstance(value, int | float) and not isinstance(value, bool) else []


def _keys_of(table: str, frame: pl.DataFrame) -> list[str]:
    """A quantile's time is its estimate. `value` is a place wherever a curve is given along it."""
    places = _PLACES - {"time"} if table == "quantiles" else _PLACES
    places = places | {"value"} if {"ve", "estimate"} & set(frame.columns) else places
    return [name for name, kind in frame.schema.items() if name in places or not kind.is_numeric()]


def _melted(table: str, frame: pl.DataFrame) -> pl.LazyFrame:
    keys = _keys_of(table, frame)
    statistics = [name for name in frame.columns if name not in keys]
    keys = [name for name in keys if frame[name].null_count() < frame.height]
    wide = frame.lazy().select(
        pl.col(statistics).cast(pl.Float64).name.prefix("."),
        row=pl.int_range(1, pl.len() + 1, dtype=pl.Int64),
        keys=pl.struct(keys).struct.json_encode() if keys else pl.lit("{}"),
    )
    if not statistics:
        wide = wide.with_columns(pl.lit(None, pl.Float64).alias("."))
    return (
        wide.unpivot(index=["row", "keys"], variable_name="statistic")
        .drop_nulls("value")
        .sort("row", maintain_order=True)
        .with_columns(pl.col("statistic").str.slice(1), table=pl.lit(table))
    )
