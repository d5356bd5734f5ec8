"""The tables that the results of a two-arm trial with marks share."""

import math
from collections.abc import Sequence
from typing import Protocol

from marksurv.analyses.trials.result import CoxRow, MissingMarkTables
from marksurv.reports import numbers
from marksurv.reports.document import Grid
from marksurv.stats.arrays import LARGEST_LOG

TEST_NAMES = {
    "sieve_trend_conditional": "Trend in efficacy, conditional, one-sided",
    "sieve_any_conditional": "Any sieve effect, conditional",
    "waning": "Waning of efficacy",
    "drift": "Drift of the marks",
}


class LogRatio(Protocol):
    @property
    def estimate(self) -> float | None: ...
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


def as_ratio(row: LogRatio) -> str:
    return numbers.ratio((row.estimate, row.lower, row.upper))


def efficacy_of_cox(row: LogRatio) -> numbers.Estimate:
    """With an upper limit alone, the hazard ratio is 0."""
    logs = row.estimate, row.upper, row.lower
    ve, lower, upper = (None if log is None else -math.expm1(min(log, LARGEST_LOG)) for log in logs)
    return (1, lower, 1) if ve is None and lower is not None else (ve, lower, upper)


def as_efficacy(row: LogRatio) -> str:
    return numbers.efficacy(efficacy_of_cox(row))


def cox_grid(rows: Sequence[CoxRow], limits: str) -> Grid:
    cells = [[row.term, row.against, as_ratio(row)] for row in rows]
    return Grid("The Cox model, which ignores the mark", ["Term", "Against", f"Hazard ratio {limits}"], cells, (0, 1))


def missing_mark_grids(tables: MissingMarkTables) -> list[Grid]:
    counts = [
        [
            row.arm,
            f"{row.missing:,} of {row.failures:,}",
            numbers.fixed(row.lowest_probability, 2),
            f"{numbers.fixed(row.lowest_weight, 2)} to {numbers.fixed(row.highest_weight, 2)}",
        ]
        for row in tables.missing_marks
    ]
    kept = 4 if tables.absence else 2
    headers = ["Arm", "Failures without a mark", "Lowest chance of a mark", "Weights"][:kept]
    show = numbers.statistic
    model = [[row.arm, row.term, show(row.estimate), show(row.se)] for row in tables.absence]
    grids = [
        Grid("Missing marks", headers, [row[:kept] for row in counts]),
        Grid("The log odds that a mark is known", ["Arm", "Term", "Estimate", "Standard error"], model, (0, 1)),
    ]
    return [grid for grid in grids if grid.rows]
