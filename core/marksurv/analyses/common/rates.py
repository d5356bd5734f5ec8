"""Events, person-time and rates by group."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np

from marksurv.analyses.common.contents import Contents
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.rows import Row, tidy
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, Subheading, TableColumn, TableRow, names
from marksurv.reports.text import sentences
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.p_values import poisson_limits
from marksurv.tables.definitions import converted

_NOT_ALLOWED_FOR = {"case_weights": "the weights", "cluster": "the clusters"}


class EventRateRow(Record):
    group: str
    """The group or arm."""
    cause: str | None
    """The cause, or the level of a categorical mark. Null for all failures together."""
    events: int | float
    """The number of failures that were seen, without any weights. One with several sequences counts by its shares."""
    person_time: float
    """The time at risk, from entry or any landmark, in the analysis's unit of time."""
    rate: float | None
    """The failures for each unit of person-time. Null if there is none."""
    lower: float | None
    """Its exact Poisson lower limit, which takes subjects to be independent."""
    upper: float | None
    """Its upper limit."""


def rate_rows(
    labels: Sequence[str],
    group: Ints,
    spans: tuple[Floats | None, Floats],
    failures: Mapping[str | None, Bools | Floats],
    confidence: float,
    landmark: float | None = None,
) -> list[Row]:
    """A row has a group, and a span (start, stop], by default from 0. `failures` has each cause's, or their shares."""
    start, stop = spans
    lengths = (
        stop
        if start is None and not landmark
        else np.maximum(stop - np.maximum(0 if start is None else start, landmark or 0), 0)
    )
    time = np.bincount(group, lengths, len(labels))
    events = np.array([np.bincount(group, np.fmax(rows, 0.0), len(labels)) for rows in failures.values()])
    events = events.astype(np.int64) if all(rows.dtype == bool for rows in failures.values()) else events.round(9)
    rate, lower, upper = np.array([events, *poisson_limits(events, confidence)]) / np.where(time > 1e-200, time, np.nan)
    groups, causes = np.array(labels, object), np.array(list(failures), object)[:, np.newaxis]
    return tidy(group=groups, cause=causes, events=events, person_time=time, rate=rate, lower=lower, upper=upper)


def _scaled(result: Contents) -> tuple[float, list[tuple[float | None, ...]], numbers.Format]:
    """The years in a unit of time, or 1 if that is unknown; each row's rate with its limits; and how to show those."""
    unit = Names(result).time_unit
    size = float(converted(np.ones(1), unit, "years")[0])
    scale = 100 / size if unit else 1
    rates = [
        tuple(each and each * scale for each in (row.rate, row.lower, row.upper)) for row in result.tables["rates"]
    ]
    least = min((rate[0] for rate in rates if rate[0]), default=1)
    return (
        size,
        rates,
        numbers.format_for([least * (1 + 1e-9)], figures=2 if least < 0.1 or not unit else 1, fewest_decimals=1),
    )


def rates_in_years(result: Contents) -> list[Row]:
    """For the table of every number. There are none if the unit of time is unknown."""
    if not (getattr(result.tables, "rates", None) and Names(result).time_unit):
        return []
    size, rates, _ = _scaled(result)
    return [
        {"group": row.group, "cause": row.cause, "person_years": row.person_time * size}
        | dict(zip(("rate", "lower", "upper"), rate, strict=True))
        for row, rate in zip(result.tables["rates"], rates, strict=True)
    ]


def shown_rates(result: Contents) -> dict[tuple[str, str | None], str]:
    """Per 100 person-years, by group and cause."""
    show = _scaled(result)[2]
    return {(row["group"], row["cause"]): show(row["rate"]) for row in rates_in_years(result)}


def table_of_rates(result: Contents, cause_in_words: Callable[[str], str] | None = None) -> ReportTable:
    """They are per 100 person-years if the unit of time is known."""
    rows: Sequence[EventRateRow] = result.tables["rates"]
    words, settings, (size, rates, show) = Names(result), result.settings, _scaled(result)
    has_causes, named = any(row.cause for row in rows), cause_in_words or words.cause
    cells: list[TableRow] = []
    for cause, own in groupby(zip(rows, rates, strict=True), lambda pair: pair[0].cause):
        cells += [Subheading(named(cause) if cause else "Any event")] if has_causes else []
        cells += [[words.arm(row.group), row.events, row.person_time * size, rate] for row, rate in own]
    columns = [
        *(names("group", ""), TableColumn("events", "Events", numbers.count)),
        TableColumn(
            "time",
            "Person-years" if words.time_unit else "Person-time",
            numbers.format_for(row.person_time * size for row in rows),
        ),
        TableColumn(
            "rate",
            "Per 100 person-years" if words.time_unit else "Rate",
            lambda rate: numbers.with_limits(rate, show),
            confidence=settings["confidence"],
        ),
    ]
    ignored = [what for name, what in _NOT_ALLOWED_FOR.items() if getattr(settings, name, None)]
    note = sentences(
        "Limits are exact Poisson ones.",
        "" if words.time_unit else "Rates are for one unit of time.",
        f"They are crude, and do not allow for {' or '.join(ignored)}." if ignored else "",
    )
    return ReportTable("Rates", columns, cells, note, names=("rates",))
