"""Follow-up given as two columns of dates."""

from typing import Literal

import numpy as np
import polars as pl

from marksurv.samples.cells import as_text, read_numbers
from marksurv.samples.selection import Column, NumberColumn, Selection
from marksurv.stats.arrays import Bools, Floats
from marksurv.tables.missing import is_missing_text

DateOrder = Literal["dmy", "mdy"]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"(?:[t :](?<h>\d\d?):(?<i>[0-5]\d)(?::(?<s>[0-5]\d(?:\.\d+)?))? ?(?<p>[ap]m)?(?<z>z|[-+]\d\d:?\d\d)?)?"
_PLAIN = [
    r"(?<y>\d{4})[-/.](?<m>\d\d?)[-/.](?<d>\d\d?)",
    r"(?<y>(?:19|20)\d\d)(?<m>\d\d)(?<d>\d\d)(?:\.0)?",
    r"(?<d>\d\d?)[-/. ]*(?<m>[a-z]{3})[a-z]*[-/., ]*(?<y>\d{4}|\d\d)",
    r"(?<m>[a-z]{3})[a-z]*\.? (?<d>\d\d?),? (?<y>\d{4})",
]
_ORDERED = {
    "dmy": r"(?<d>\d\d?)[-/.](?<m>\d\d?)[-/.](?<y>YEAR)",
    "mdy": r"(?<m>\d\d?)[-/.](?<d>\d\d?)[-/.](?<y>YEAR)",
}
_SERIAL_DAYS = (10_000, 80_000)
"""1927 to 2119 as Excel counts days, and from 1987 as SAS and Stata do."""
_FEWEST_TO_BE_SURE = 12
"""By chance, so many dates would show the marks of a half conversion about once in a thousand times."""


def _days(text: pl.Series, pattern: str) -> pl.Series:
    """Days since 1970, or null where the text is not a date in this pattern."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64, strict=False)

    year = pl.col("y").cast(pl.Int32, strict=False)
    year = pl.when(year >= 100).then(year).when(year >= 69).then(year + 1900).otherwise(year + 2000)
    month = pl.col("m").replace({name: str(at) for at, name in enumerate(_MONTHS, 1)})
    day = pl.format("{}-{}-{}", year, month, "d").str.to_date("%Y-%m-%d", strict=False).cast(pl.Float64)
    hour = pl.when(pl.col("p").is_null()).then(number("h")).otherwise(number("h") % 12 + 12 * (pl.col("p") == "pm"))
    zone = pl.col("z").str.replace(":", "").cast(pl.Float64, strict=False).fill_null(0)
    minutes = (
        60 * hour + number("i") + number("s").fill_null(0) / 60 - zone.sign() * (zone.abs() - zone.abs() // 100 * 40)
    )
    parts = text.str.extract_groups(f"^{pattern}{_CLOCK}$").struct.unnest()
    return parts.select(pl.when(hour.fill_null(0) < 24).then(day + minutes.fill_null(0) / 1440)).to_series()


def read_dates(column: pl.Series, order: DateOrder, *, short_years: bool = False) -> Floats:
    """Days since 1970, NaN where there is no date. Without `short_years`, 01/02/03 is no date."""
    if column.dtype in (pl.Date, pl.Datetime):
        return (column.dt.epoch("ms") / 86_400_000).to_numpy()
    text = as_text(column).str.strip_chars().str.to_lowercase()
    distinct = text.drop_nulls().unique()
    if distinct.is_empty():
        return np.full(len(column), np.nan)
    patterns = [*_PLAIN, _ORDERED[order].replace("YEAR", r"\d{4}|\d\d" if short_years else r"\d{4}")]
    days = pl.select(pl.coalesce(_days(distinct, pattern) for pattern in patterns)).to_series()
    return text.replace_strict(distinct, days, default=None, return_dtype=pl.Float64).to_numpy()


def days_between(selection: Selection, start: str, end: str, order: DateOrder | None) -> NumberColumn:
    """The end date less the start date. One order of day and month must suit both columns."""
    series = {"start_date": selection.series("start_date", start), "end_date": selection.series("end_date", end)}
    orders: list[DateOrder] = [order] if order else ["dmy", "mdy"]
    readings = [
        np.array([read_dates(column, each, short_years=order is not None) for column in series.values()])
        for each in orders
    ]
    readings.sort(key=lambda days: np.isnan(days).sum())
    best, other = readings[0], readings[-1]
    if np.isnan(best).sum() == np.isnan(other).sum() and not np.array_equal(best, other, equal_nan=True):
        message = (
            f"The dates in columns {start!r} and {end!r} could have the day first or the month first. "
            "Set date_order to 'dmy' or 'mdy'."
        )
        selection.fail(message, "date_order", start)
    for (field, column), days in zip(series.items(), best, strict=True):
        checked = selection.add_numbers(field, column.name, days)
        missing = is_missing_text(as_text(column))
        _refuse_other_values(checked, column, np.isnan(days) & ~missing)
        selection.require(checked, missing)
    _check_half_converted(selection, series)
    time = selection.add_numbers("end_date", series["end_date"].name, best[1] - best[0])
    selection.refuse(time, time.raw < 0, f"a date before the one in {start!r}", "Correct it, or swap the columns.")
    return time


def _refuse_other_values(checked: NumberColumn, column: pl.Series, rows: Bools) -> None:
    if not rows.any():
        return
    numbers = read_numbers(column)[0]
    serial = rows & (numbers >= _SERIAL_DAYS[0]) & (numbers < _SERIAL_DAYS[1])
    found = "a number that is not a date, but looks like one of Excel's serial dates (or SAS's or Stata's),"
    remedy = "Give the column a date format and save it again, or give the difference of the two as time."
    checked.selection.refuse(checked, serial, found, remedy)
    remedy = "Write whole dates, as in 2024-03-31. A two-digit year needs date_order."
    checked.selection.refuse(checked, rows & ~serial, "a value that is not a date", remedy)


def _check_half_converted(selection: Selection, series: dict[str, pl.Series]) -> None:
    """A spreadsheet that expects the month first turns 02/09/2021 into 9 February, and leaves 25/03/2021 as text.

    What shows it is a mix of the two styles, in which no converted date has a day above 12 and all the others do.
    """
    texts = [as_text(column).str.strip_chars().filter(selection.kept) for column in series.values()]
    typed = pl.concat(texts).str.extract_groups(r"^(\d\d?)[-/.](\d\d?)[-/.]\d\d").struct.unnest().cast(pl.Int8)
    if (typed := typed.drop_nulls()).is_empty():
        return
    none_convertible = (typed.max_horizontal() > 12).all()
    for (field, column), text in zip(series.items(), texts, strict=True):
        month, day = text.str.extract_groups(r"^\d{4}-(\d\d)-(\d\d)").struct.unnest().cast(pl.Int8)
        doubtful = np.zeros(len(column), bool)
        doubtful[selection.kept] = (month != day).fill_null(False).to_numpy()
        if not doubtful.any() or (day > 12).any():
            continue
        found = "dates that a spreadsheet seems to have converted, swapping day and month, while it left others as text"
        remedy = "Import the source again with its dates as text, and write them all in one style."
        if none_convertible and day.count() + typed.height >= _FEWEST_TO_BE_SURE:
            selection.refuse(Column(selection, field, column.name), doubtful, f"{found},", remedy)
        else:
            selection.warn_of_rows("mixed_dates", doubtful, f"Column {column.name!r} has {found}. Check these")
