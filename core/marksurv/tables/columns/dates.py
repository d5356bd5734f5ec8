"""Reading a column as dates."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import polars as pl

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.columns.cells import as_text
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
_ORDERED = {"dmy": r"(?<d>\d\d?)[-/.](?<m>\d\d?)[-/.](?<y>YEAR)", "mdy": r"(?<m>\d\d?)[-/.](?<d>\d\d?)[-/.](?<y>YEAR)"}
_SAMPLE = 100
_FEWEST_TO_BE_SURE = 12
"""By chance, so many dates would show the marks of a half conversion about once in a thousand times."""
HALF_CONVERTED = (
    "dates that a spreadsheet seems to have converted, swapping day and month, while it left others as text"
)
IMPORT_AGAIN = "Import the source again with its dates as text, and write them all in one style."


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
    """Days since 1970, NaN where there is no date. Without `short_years`, 01/02/03 is no date.

    Times in a zone are read as its clocks showed them.
    """
    if column.dtype in (pl.Date, pl.Datetime):
        column = column.dt.replace_time_zone(None) if column.dtype == pl.Datetime else column
        return (column.dt.epoch("ms") / 86_400_000).to_numpy()
    distinct, places = _distinct(column)
    if distinct.is_empty():
        return np.full(len(column), np.nan)
    text = distinct.str.strip_chars().str.to_lowercase()
    patterns = [*_PLAIN, _ORDERED[order].replace("YEAR", r"\d{4}|\d\d" if short_years else r"\d{4}")]
    days = _days(text, patterns[0])
    if days.has_nulls():
        days = pl.select(pl.coalesce(days, *(_days(text, pattern) for pattern in patterns[1:]))).to_series()
    return np.append(days.to_numpy(), np.nan)[places]


def _distinct(column: pl.Series) -> tuple[pl.Series, Ints]:
    """Its texts but the empty one, and each row's place among them, or -1. Far fewer are then parsed."""
    text = as_text(column)
    distinct = (found := text.unique().drop_nulls()).filter(found != "")
    return distinct, text.cast(pl.Enum(distinct), strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()


def read_in_one_order(columns: Sequence[pl.Series], order: DateOrder | None) -> tuple[Floats, list[DateOrder]]:
    """A row of days for each column; and, if it matters, the orders of day and month that read the most dates."""
    orders: list[DateOrder] = [order] if order else ["dmy", "mdy"]
    readings = np.empty((len(orders), len(columns), len(columns[0])))
    for at, column in enumerate(columns):
        distinct, places = _distinct(column) if column.dtype == pl.String else (column, np.arange(len(column)))
        for days, each in zip(readings, orders, strict=True):
            days[at] = np.append(read_dates(distinct, each, short_years=bool(order)), np.nan)[places]
    if np.array_equal(readings[0], readings[-1], equal_nan=True):
        return readings[0], []
    gaps = [np.isnan(days).sum() for days in readings]
    return readings[np.argmin(gaps)], [each for each, count in zip(orders, gaps, strict=True) if count == min(gaps)]


def order_in_doubt(names: Sequence[str], option: str = "date_order") -> str:
    columns = f"column{'s' if len(names) > 1 else ''} {' and '.join(map(repr, names))}"
    return f"The dates in {columns} could have the day first or the month first. Set {option} to 'dmy' or 'mdy'."


def holds_dates(column: pl.Series) -> bool:
    """Typed as such, or text of which most is plainly dates. A number such as 20240331 is not taken for one."""
    if column.dtype != pl.String:
        return column.dtype in (pl.Date, pl.Datetime)
    head = column.drop_nulls().head(10 * _SAMPLE)
    if not head.str.contains(r"\d[-/. ,]*[A-Za-z]{3}|\d[-/.]\d+[-/.]\d|, ?\d{4}").any():
        return False
    head = head.filter(~is_missing_text(head)).head(_SAMPLE)
    return any(np.isfinite(read_dates(head, order, short_years=True)).mean() > 0.5 for order in ("dmy", "mdy"))


def half_converted(columns: Mapping[str, pl.Series], kept: Bools) -> Iterator[tuple[str, Bools, bool]]:
    """A spreadsheet that expects the month first turns 02/09/2021 into 9 February, and leaves 25/03/2021 as text.

    What shows it is a mix of the two styles, in which no converted date has a day above 12 and all the others do.
    For each such column: its key, the rows in doubt, and whether chance can be ruled out.
    """
    if not any(as_text(column).unique().str.contains(r"^\s*\d\d?[-/.]").any() for column in columns.values()):
        return
    texts = {key: as_text(column).str.strip_chars().filter(kept) for key, column in columns.items()}
    typed = pl.concat(texts.values()).str.extract_groups(r"^(\d\d?)[-/.](\d\d?)[-/.]\d\d")
    if (numbers := typed.struct.unnest().cast(pl.Int8).drop_nulls()).is_empty():
        return
    none_convertible = (numbers.max_horizontal() > 12).all()
    for key, text in texts.items():
        month, day = text.str.extract_groups(r"^\d{4}-(\d\d)-(\d\d)").struct.unnest().cast(pl.Int8)
        doubtful = np.zeros(len(kept), bool)
        doubtful[kept] = (month != day).fill_null(False).to_numpy()
        if doubtful.any() and not (day > 12).any():
            yield key, doubtful, none_convertible and day.count() + numbers.height >= _FEWEST_TO_BE_SURE


def day_of(text: str, order: DateOrder | None = None) -> float:
    """Of a date in a request. NaN if it is none, or could be read in two ways."""
    days, orders = read_in_one_order([pl.Series([text])], order)
    return np.nan if len(orders) > 1 else float(days.item())


def date_text(days: float) -> str:
    return str(np.datetime64(round(days * 86_400), "s")).removesuffix("T00:00:00")
