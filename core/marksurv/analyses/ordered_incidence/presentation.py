"""Ordered incidence in words and tables: each cause's share of the failures, and the evidence on their order."""

from collections.abc import Iterator
from functools import partial

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Headline, Headlines, Presentation, TestName
from marksurv.analyses.common.quantities import Place, Quantity
from marksurv.analyses.ordered_incidence.result import CauseRow, IntervalRow, OrderedIncidenceResult
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn, names
from marksurv.reports.text import Claim, Doubt, evidence, how_many, rejects, series, subjects_and_failures
from marksurv.stats.p_values import binomial_limits

TEST_NAMES = {
    "equal_vs_ordered_exact": TestName("Equal against ordered", "exact"),
    "equal_vs_ordered": TestName("Equal against ordered", "large-sample"),
    "ordered_vs_any": TestName("Ordered against unrestricted"),
}
TABLES = {"causes": "", "cells": ""}
FIGURES = {"curves": ""}
_CAUSES_IN_FINDINGS = 4


def _estimate(result: OrderedIncidenceResult, cause: CauseRow) -> numbers.Estimate:
    total = result.summary.events_tested
    return cause.count / total, *binomial_limits(cause.count, total, result.settings.confidence)


def cause_names(result: OrderedIncidenceResult, *, is_within: bool = False) -> dict[str, str]:
    """By each cause's code. One that is a range of a mark is named by that."""
    words, mark, found = Names(result), result.settings.mark or "mark", {}
    for row in result.tables.causes:
        if span := _span(row.mark_above, row.mark_up_to):
            found[row.cause] = f"{words.within(mark) if is_within else words.column(mark)} {span}"
        else:
            found[row.cause] = words.of_cause(row.cause) if is_within else words.cause(row.cause)
    return found


def findings(result: OrderedIncidenceResult) -> list[str]:
    causes, confidence, named = result.tables.causes, result.settings.confidence, cause_names(result, is_within=True)
    p_values = {test.name: test.p_value for test in result.tests}
    quoted = causes if len(causes) <= _CAUSES_IN_FINDINGS else [causes[0], causes[-1]]
    shares = [
        f"{numbers.percent(_estimate(result, cause), 0, numbers.said_once(confidence, at))} for {named[cause.cause]}"
        for at, cause in enumerate(quoted)
    ]
    order = (" ≤ " if causes is quoted else " ≤ … ≤ ").join(named[cause.cause] for cause in quoted)
    ordered, crossing = p_values["equal_vs_ordered_exact"], p_values["ordered_vs_any"]
    found = [
        f"Of the {how_many(result.summary.events_tested, 'event')} compared, the shares were {series(shares)}.",
        evidence(
            [Claim(f"the causes' incidences differed, in the direction {order}", ordered, "one-sided")], confidence
        ),
        evidence([Claim("this order failed at some time", crossing)], confidence),
    ]
    if rejects(ordered, confidence) and rejects(crossing, confidence):
        found.append(Doubt("Both hold when curves follow the order at some times and break it at others."))
    elif rejects(ordered, confidence) and causes[0].count > causes[-1].count:
        found.append(Doubt("The final shares run against that order, but the test compares the curves at every time."))
    return found


def _span(start: float | None, end: float | None) -> str:
    if start is None or end is None:
        return "" if start == end else f"over {numbers.exact(start)}" if end is None else f"up to {numbers.exact(end)}"
    return f"{numbers.exact(start)} to {numbers.exact(end)}"


def _interval(row: IntervalRow) -> str:
    return _span(row.start, row.end) or f"Interval {row.interval}"


def quantities(result: OrderedIncidenceResult) -> Iterator[Quantity]:
    for row in result.tables.causes:
        span = _span(row.mark_above, row.mark_up_to)
        yield Quantity(
            "share",
            {"cause": row.cause},
            f"Share of the events, {row.cause if span else cause_names(result)[row.cause]}",
            "share",
            _estimate(result, row),
            Place(span, f"marks {span}") if span else None,
            ("Share of the failures", f"{row.cause} (marks {span})" if span else row.cause),
        )


def present(result: OrderedIncidenceResult) -> Presentation:
    tables, summary = result.tables, result.summary
    intervals = {row.interval: _interval(row) for row in tables.intervals}
    causes = cause_names(result)
    shares = [Headline(causes[row.cause], (row.count,), _estimate(result, row)) for row in tables.causes]
    cells = [
        [causes[row.cause], intervals[row.interval], row.count, row.cumulative_unrestricted, row.cumulative_ordered]
        for row in tables.cells
    ]
    cause, failures = names("cause", "Cause"), TableColumn("failures", "Events")
    share = TableColumn(
        "share", "Share", partial(numbers.percent, decimals=1, unit=""), unit="%", confidence=result.settings.confidence
    )
    cumulative = [
        TableColumn(key, label, lambda value: numbers.percent((value, None, None), 1))
        for key, label in (("observed", "Cumulative share, observed"), ("ordered", "Under the order"))
    ]
    by_interval = [cause, names("interval", Names(result).time_axis), failures, *cumulative]
    return Presentation(
        title="Order of the causes' incidences",
        counts=subjects_and_failures(summary.subjects, summary.events),
        tables=[
            ReportTable(
                "Events by cause",
                [cause, failures, share],
                [[row.label, *row.counts, row.estimate] for row in shares],
                names=("causes",),
            ),
            ReportTable("Events by cause and interval", by_interval, cells, names=("cells",)),
        ],
        headlines=Headlines("Share of the events", "share", "Events", shares),
    )
