"""The rows in which a result describes missing marks or causes, and how they read."""

from collections.abc import Sequence

from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.document import Grid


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


def absence_grids(counts: Sequence[MissingMarkRow], absence: Sequence[AbsenceRow], what: str, who: str) -> list[Grid]:
    """`what` is missing, such as a mark, in each of `who`, such as an arm."""
    cells = [
        [
            row.arm,
            f"{row.missing:,} of {row.failures:,}",
            numbers.fixed(row.lowest_probability, 2),
            f"{numbers.fixed(row.lowest_weight, 2)} to {numbers.fixed(row.highest_weight, 2)}",
        ]
        for row in counts
    ]
    kept = 4 if absence else 2
    headers = [who, f"Failures without a {what}", f"Lowest chance of a {what}", "Weights"][:kept]
    model = [[row.arm, row.term, numbers.statistic(row.estimate), numbers.statistic(row.se)] for row in absence]
    grids = [
        Grid(f"Missing {what}s", headers, [row[:kept] for row in cells]),
        Grid(f"The log odds that a {what} is known", [who, "Term", "Estimate", "Standard error"], model, (0, 1)),
    ]
    return [grid for grid in grids if grid.rows]
