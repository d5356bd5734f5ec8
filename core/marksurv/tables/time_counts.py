"""Dates and durations as statistical programs store them: as counts of days or seconds."""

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


def in_zone(moments: pl.Series, zone: str) -> pl.Series | None:
    """Times in UTC as they were on the clocks of a zone. None if there is no such zone."""
    try:
        return moments.cast(pl.Datetime("us")).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        return None


def as_durations(counts: pl.Series, unit_seconds: float) -> pl.Series:
    """If some are infinite, or too long for that type, all are text, which a request that uses them refuses by row."""
    seconds = counts.cast(pl.Float64).fill_nan(None) * unit_seconds
    if not (seconds.abs() < 9e12).all():
        return (seconds / DAY).cast(pl.String) + " days"
    return (seconds * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
