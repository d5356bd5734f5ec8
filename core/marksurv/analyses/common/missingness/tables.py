"""The rows in which a result describes missing marks or causes, and how they read."""

from collections.abc import Sequence
from functools import partial

from marksurv.analyses.common.naming import Names
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn, names


class MissingMarkRow(Record):
    arm: str
    """The arm or group."""
    failures: int
    """The number of failures, with or without a mark, before any were dropped or censored."""
    missing: int
    """The number of those whose mark or cause is missing."""
    lowest_probability: float | None
    """The lowest fitted probability that it is observed. This and the weights are null without ipw or aipw."""
    lowest_weight: float | None
    """The lowest weight of a failure."""
    highest_weight: float | None
    """The highest weight of a failure."""


class AbsenceRow(Record):
    arm: str
    """The arm or group."""
    term: str
    """The predictor."""
    estimate: float | None
    """Its coefficient, on the log odds that a mark or cause is observed. Null if the term is redundant or its
    coefficient is infinite."""
    se: float | None
    """The standard error."""


def absence_tables(
    counts: Sequence[MissingMarkRow], absence: Sequence[AbsenceRow], words: Names, what: str, who: str
) -> list[ReportTable]:
    """`what` is missing, such as a mark, in each of `who`, such as an arm."""
    show = partial(numbers.fixed, decimals=2)
    columns = [
        names("arm", who),
        TableColumn("missing", f"Failures without a {what}", lambda pair: " of ".join(map(numbers.count, pair))),
        TableColumn("lowest_probability", f"Lowest chance of a {what}", show),
        TableColumn("weights", "Weights", numbers.span(show)),
    ]
    rows = [
        [
            words.arm(row.arm),
            (row.missing, row.failures),
            row.lowest_probability,
            (row.lowest_weight, row.highest_weight),
        ]
        for row in counts
    ]
    model = [names("arm", who), names("term", "Term"), TableColumn("estimate", "Estimate", numbers.statistic)]
    model.append(TableColumn("se", "Standard error", numbers.statistic))
    coefficients = [[words.arm(row.arm), words.term(row.term), row.estimate, row.se] for row in absence]
    return [
        ReportTable(
            f"Missing {what}s", columns, rows if absence else [row[:2] for row in rows], names=(f"missing_{what}s",)
        ),
        ReportTable(f"The log odds that a {what} is known", model, coefficients, names=("absence",)),
    ]
