"""Columns of dates in an analysis, and follow-up that is given as two of them."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from marksurv.samples.selection import Column, NumberColumn, Selection
from marksurv.stats.arrays import Bools
from marksurv.tables.columns.cells import as_text, read_numbers
from marksurv.tables.columns.dates import HALF_CONVERTED, IMPORT_AGAIN, half_converted
from marksurv.tables.missing import is_missing_text

_SERIAL_DAYS = (10_000, 80_000)
"""1927 to 2119 as Excel counts days, and from 1987 as SAS and Stata do."""


def date_columns(
    selection: Selection, names: Mapping[str, str], needed: Bools | None = None, *, may_be_missing: bool = False
) -> list[NumberColumn]:
    """The column that each field names, in days since 1970. One order of day and month must suit them all.

    If only some rows need dates, `needed` says which.
    """
    series = {field: selection.series(field, name) for field, name in names.items()}
    columns = []
    for (field, column), days in zip(series.items(), selection.days_of(list(series.values())), strict=True):
        columns.append(checked := selection.add_numbers(field, column.name, days))
        missing, rows = is_missing_text(as_text(column)), True if needed is None else needed
        _refuse_other_values(checked, column, np.isnan(days) & ~missing & rows)
        checked.require(missing & rows & (not may_be_missing))
    _check_half_converted(selection, series)
    return columns


def days_between(selection: Selection, start: str, end: str) -> tuple[NumberColumn, NumberColumn]:
    """The start dates, and the end dates less those."""
    first, last = date_columns(selection, {"start_date": start, "end_date": end})
    days, pair = last.raw - first.raw, [selection.table.frame[column.name] for column in (first, last)]
    # Where each column has one time of day, it stands for dates, which a change of the clocks must not shift.
    if all(getattr(each.dtype, "time_zone", None) for each in pair) and any(map(_has_times_of_day, pair)):
        days = (pair[1].dt.epoch("ms") - pair[0].dt.epoch("ms")).to_numpy() / 86_400_000
    time = selection.add_numbers("end_date", last.name, days)
    time.refuse(time.raw < 0, f"a date before the one in {start!r}", "Correct it, or swap the columns.")
    return first, time


def _has_times_of_day(column: pl.Series) -> bool:
    return column.drop_nulls().dt.time().n_unique() > 1


def _refuse_other_values(checked: NumberColumn, column: pl.Series, rows: Bools) -> None:
    if not rows.any():
        return
    numbers = read_numbers(column)[0]
    serial = rows & (numbers >= _SERIAL_DAYS[0]) & (numbers < _SERIAL_DAYS[1])
    found = "a number that is not a date, but looks like one of Excel's serial dates (or SAS's or Stata's),"
    remedy = "Give the column a date format and save it again, or give the difference of the two as time."
    checked.refuse(serial, found, remedy)
    remedy = "Write whole dates, as in 2024-03-31. A two-digit year needs date_order."
    checked.refuse(rows & ~serial, "a value that is not a date", remedy)


def _check_half_converted(selection: Selection, series: dict[str, pl.Series]) -> None:
    for field, rows, is_sure in half_converted(series, selection.kept):
        column = Column(selection, field, series[field].name)
        if is_sure:
            column.refuse(rows, f"{HALF_CONVERTED},", IMPORT_AGAIN)
        else:
            selection.warn_of_rows("mixed_dates", rows, f"Column {column.quoted} has {HALF_CONVERTED}. Check these")
