"""Dates as statistical programs store them: a count of days or seconds since some day."""

from datetime import date

import polars as pl

DAY = 86_400
UNIX_EPOCH = date(1970, 1, 1)


def as_dates(counts: pl.Series, unit_seconds: float, epoch: date) -> pl.Series:
    """A column with a count that falls outside the calendar stays numbers: its format was a slip."""
    days = counts.cast(pl.Float64).fill_nan(None) * (unit_seconds / DAY) + (epoch - UNIX_EPOCH).days
    if not days.is_between((date.min - UNIX_EPOCH).days, (date.max - UNIX_EPOCH).days).all():
        return counts
    moments = (days * (1000 * DAY)).round().cast(pl.Int64).cast(pl.Datetime("ms"))
    return moments.dt.date() if (moments == moments.dt.truncate("1d")).all() else moments
