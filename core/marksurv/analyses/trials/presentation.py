"""The tables that the results of a two-arm trial with marks share."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Protocol

from marksurv.analyses.common.missingness.tables import absence_tables
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Derived, Headline, Headlines, TestName, ratio_from
from marksurv.analyses.common.quantities import Place, Quantity
from marksurv.analyses.common.rates import table_of_rates
from marksurv.analyses.trials.result import CoxRow, MissingMarkTables, TrialSummary, ValueEfficacyRow
from marksurv.reports import numbers
from marksurv.reports.document.tables import ESTIMATE, ReportTable, TableColumn, names
from marksurv.reports.numbers import Estimate, limits_of
from marksurv.reports.text import clauses, how_many, subjects_and_failures
from marksurv.samples.name_parts import NamePart
from marksurv.stats.arrays import LARGEST_LOG
from marksurv.tables.wide import is_by_position

TEST_NAMES = {
    "sieve_trend_conditional": TestName("Trend in efficacy", "conditional", is_one_sided=True),
    "sieve_any_conditional": TestName("Any sieve effect", "conditional"),
    "waning": TestName("Waning of efficacy"),
    "drift": TestName("Drift of the marks"),
}
TABLES = dict.fromkeys(("cox", "rates", "depth"), "")


class LogRatio(Protocol):
    @property
    def estimate(self) -> float | None: ...
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


def efficacy_of_cox(row: LogRatio) -> numbers.Estimate:
    """With an upper limit alone, the hazard ratio is 0."""
    logs = row.estimate, row.upper, row.lower
    ve, lower, upper = (None if log is None else -math.expm1(min(log, LARGEST_LOG)) for log in logs)
    return (1, lower, 1) if ve is None and lower is not None else (ve, lower, upper)


def efficacy_in(row: Any) -> Estimate:
    return limits_of(row, "ve")


def value_name(mark: str, value: float) -> str:
    """One of a mark's few values."""
    return ("matched", "mismatched")[int(value)] if is_mismatch(mark) and value in (0, 1) else numbers.setting(value)


def is_mismatch(mark: str) -> bool:
    """Whether it is an alignment's column for one position."""
    return is_by_position(mark) and mark.startswith("mismatch_")


def values_of(result: Any, mark: str) -> list[ValueEfficacyRow]:
    """If it has few."""
    return [row for row in result.tables.efficacy_by_value if row.mark == mark]


def counts_in(summary: TrialSummary, is_cases_only: bool) -> str:
    return (
        how_many(summary.events, "case") if is_cases_only else subjects_and_failures(summary.subjects, summary.events)
    )


def efficacies(confidence: float) -> TableColumn:
    return TableColumn(ESTIMATE, "Efficacy", partial(numbers.efficacy, unit=""), unit="%", confidence=confidence)


def ratios(label: str, confidence: float) -> TableColumn:
    return TableColumn("ratio", label, numbers.ratio, confidence=confidence)


def case_columns(words: Names) -> list[TableColumn]:
    """The treated arm's, and then the controls'."""
    return [TableColumn(key, f"{arm}: cases") for key, arm in zip(("treated", "control"), words.arms, strict=True)]


def cox_table(rows: Sequence[CoxRow], words: Names, confidence: float) -> ReportTable:
    cells = [[clauses(row.in_words(words), words.given(row.given)), limits_of(row)] for row in rows]
    columns = [names("term", ""), ratios("Hazard ratio", confidence)]
    return ReportTable("The Cox model, which ignores the mark", columns, cells, names=("cox",))


def rates_by_mark(result: Any, marks: Sequence[str]) -> ReportTable:
    words = Names(result)

    def named(cause: str) -> str:
        part, *_ = words.glossary.get(cause) or [NamePart(marks[0], cause)]
        return f"{words.column(part.column)}: {words.row(part.column, part.level or '')}"

    return table_of_rates(result, named)


def missing_mark_tables(tables: MissingMarkTables, words: Names) -> list[ReportTable]:
    return absence_tables(tables.missing_marks, tables.absence, words, "mark", "Arm")


def headlines(words: Names, summary: TrialSummary, cox: CoxRow, by_mark: Sequence[Headline]) -> Headlines:
    overall = Headline("Overall", (summary.events_treated, summary.events_control), efficacy_of_cox(cox))
    return Headlines("Efficacy", "efficacy", "Cases", [overall, *by_mark], tuple(words.arms))


def efficacy_against(
    keys: dict[str, Any], label: str, estimate: Estimate, in_results: str, place: Place | None = None
) -> Quantity:
    listed = ("Efficacy", in_results) if in_results else None
    return Quantity("efficacy", keys, f"Efficacy, {label}", "efficacy", estimate, place, listed)


def overall_efficacy(cox: CoxRow) -> Quantity:
    return efficacy_against({}, "overall", efficacy_of_cox(cox), "Overall")


def place_of_mark(value: float, shown: str, curve: Mapping[Any, Estimate]) -> Place:
    return Place(value, f"at {shown}", None, curve.get)


def hazard_ratios(rows: Sequence[Any], *numeric_keys: str) -> Derived:
    """From rows of their logarithms."""
    logarithms = {"ratio": "estimate", "ratio_lower": "lower", "ratio_upper": "upper"}
    found = [
        {key: row[key] for key in ("term", *numeric_keys)}
        | {name: ratio_from(row[of]) for name, of in logarithms.items()}
        for row in rows
    ]
    return Derived(found, numeric_keys)
