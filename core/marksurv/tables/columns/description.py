"""What a table holds, in enough detail to write a request for it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from marksurv.tables import Table
from marksurv.tables.columns.cells import as_text, read_days, read_labels, read_numbers
from marksurv.tables.columns.dates import read_dates
from marksurv.tables.columns.showing import in_showing_order
from marksurv.tables.definitions import Definitions
from marksurv.tables.missing import is_missing_text
from marksurv.tables.table import Caption, holds_values
from marksurv.tables.variants import Sequences, varies
from marksurv.tables.wide import RESIDUES, runs_by_position

MOST_LEVELS = 20
_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class ColumnDescription:
    name: str
    type: Literal["number", "text", "boolean", "date", "empty", "other"]
    missing: int
    minimum: float | str | None = None
    """Of numbers, or of dates whose order of day and month is plain."""
    maximum: float | str | None = None
    levels: list[str] | None = None
    """The labels, if there are at most 20."""
    label: str | None = None
    """The column's own, if its file gives one."""
    unit: str | None = None
    level_labels: dict[str, str] | None = None
    """Those that `describe` gives the levels."""


def as_seen(table: Table) -> Table:
    """Without the rows that `keep` leaves out; and with each milestone as its time, which is blank if it never came."""
    table, times = table.kept_only(), []
    for name, scale in table.definitions.milestones.items():
        numbers = read_numbers(table.frame[name])[0]
        column = pl.Series(name, np.where(np.isinf(numbers), np.nan, numbers), nan_to_null=True)
        times.append(column.floor().cast(pl.Int32, strict=False).cast(pl.Date) if scale == "date" else column)
    return replace(table, frame=table.frame.with_columns(times), definitions=Definitions()) if times else table


def describe(table: Table) -> list[ColumnDescription]:
    table = as_seen(table)
    frame, labels = table.frame, table.value_labels
    known = {column.name: column for run in runs_by_position(frame) for column in _describe_run(*run)}
    for shares in set(table.definitions.variants.values()):
        names = [name for name, own in table.definitions.variants.items() if own == shares and varies(table, name)]
        described = describe(Sequences(table, shares).as_table(names))
        known |= {each.name: replace(each, missing=frame[each.name].null_count()) for each in described}
    described = []
    for name in frame.columns:
        is_known = name in known and (name not in labels or varies(table, name))
        column = known[name] if is_known else _describe(frame[name], labels.get(name))
        described.append(_captioned(column, table.captions[name]) if name in table.captions else column)
    return described + [ColumnDescription(name, "other", 0) for name in table.unreadable]


def _captioned(column: ColumnDescription, caption: Caption) -> ColumnDescription:
    labels = {level: label for level, label in (caption.levels or {}).items() if label != level}
    levels = column.levels and (in_showing_order(column.levels, caption) if caption.levels else column.levels)
    return replace(column, levels=levels, label=caption.label, unit=caption.unit, level_labels=labels or None)


def _describe_run(names: list[str], end_to_end: pl.Series) -> Iterator[ColumnDescription]:
    """As `_describe`, for thousands of columns of residues or of numbers."""
    rows, is_text = len(end_to_end) // len(names), end_to_end.dtype == RESIDUES
    for at in range(0, len(names), step := max(_CELLS_AT_ONCE // rows, 1)):
        cells = end_to_end.slice(at * rows, step * rows).to_physical().cast(pl.Float64).to_numpy()
        cells = np.sort(cells.reshape(-1, rows))
        is_new, missing = np.isfinite(cells), np.isnan(cells).sum(axis=1).tolist()
        is_new[:, 1:] &= cells[:, 1:] != cells[:, :-1]
        distinct, ends = cells[is_new], np.cumsum(is_new.sum(axis=1)).tolist()
        if is_text:
            texts = RESIDUES.categories.gather(distinct.astype(np.int64)).to_list()
        else:
            texts = [repr(value).removesuffix(".0") for value in distinct.tolist()]
        for name, gaps, start, end in zip(names[at : at + step], missing, [0, *ends], ends, strict=False):
            levels = texts[start:end] if end - start <= MOST_LEVELS else None
            if start == end:
                yield ColumnDescription(name, "empty", rows)
            elif is_text:
                yield ColumnDescription(name, "text", gaps, levels=levels)
            else:
                yield ColumnDescription(name, "number", gaps, distinct.item(start), distinct.item(end - 1), levels)


def _describe(column: pl.Series, value_labels: Mapping[str, str] | None) -> ColumnDescription:
    name = column.name
    if not holds_values(column.dtype) or column.dtype == pl.Time:
        return ColumnDescription(name, "other", column.null_count())
    if column.dtype == pl.Duration:
        column = pl.Series(name, read_days(column), nan_to_null=True)
    if column.dtype in (pl.Date, pl.Datetime):
        return _dates(column, column.null_count()) or ColumnDescription(name, "other", column.null_count())
    few = column.head(1000).n_unique() <= 3 * MOST_LEVELS and column.n_unique() <= 3 * MOST_LEVELS
    labels = read_labels(column, value_labels).levels if few else None
    levels = list(labels) if labels is not None and len(labels) <= MOST_LEVELS else None
    if levels == []:
        return ColumnDescription(name, "empty", len(column))
    values, unreadable = read_numbers(column)
    finite = values[np.isfinite(values)]
    is_text = column.dtype == pl.String
    padded = is_text and column.str.contains(r"^\s*0\d").any()
    if column.dtype != pl.Boolean and len(finite) and not (is_text and (padded or unreadable.any())):
        return ColumnDescription(
            name, "number", int(np.isnan(values).sum()), finite.min().item(), finite.max().item(), levels
        )
    text = as_text(column).str.strip_chars()
    if text.head(100).str.contains(r"\d{4}").any() and (dates := _dates(column, int(is_missing_text(text).sum()))):
        return dates
    boolean = levels is not None and {level.lower() for level in levels} <= {"true", "false"}
    return ColumnDescription(
        name, "boolean" if boolean else "text", int((text.fill_null("") == "").sum()), levels=levels
    )


def _dates(column: pl.Series, missing: int) -> ColumnDescription | None:
    if column.dtype == pl.String and np.isnan([read_dates(column.head(100), order) for order in ("dmy", "mdy")]).all():
        return None
    readings = [days for order in ("dmy", "mdy") if np.isnan(days := read_dates(column, order)).sum() == missing]
    if not readings or missing == len(column):
        return None
    ends = {tuple(str(np.datetime64(int(end(days) // 1), "D")) for end in (np.nanmin, np.nanmax)) for days in readings}
    first, last = ends.pop() if len(ends) == 1 else (None, None)
    return ColumnDescription(column.name, "date", missing, first, last)
