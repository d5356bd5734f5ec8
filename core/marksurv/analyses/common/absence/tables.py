"""The rows in which a result describes missing marks or causes, and how they read."""

from collections.abc import Sequence

from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.document import Grid


class MissingMarkRow(Record):
    arm: str
    failures: int
    """With or without a mark, and before any were dropped or censored."""
    missing: int
    lowest_probability: float | None
    """That a failure's mark is known, by the model of absence. This and the weights are null without ipw or aipw."""
    lowest_weight: float | None
    highest_weight: float | None


class AbsenceRow(Record):
    arm: str
    term: str
    estimate: float | None
    """On the log odds that a mark is known. Null if the term is redundant, or if it makes some marks certain."""
    se: float | None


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
