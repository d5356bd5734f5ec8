"""What an analysis has to say of one of its results, besides the findings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from marksurv.analyses.common.contents import Contents, HypothesisTest
from marksurv.errors import shortened
from marksurv.reports.document.tables import BLANK, ReportTable, TableColumn, p_values, q_values
from marksurv.reports.journals import rules
from marksurv.reports.numbers import Estimate, Scale, p_equals
from marksurv.reports.text import clauses, how_many
from marksurv.stats.arrays import LARGEST_LOG


class TestName(NamedTuple):
    what: str
    """Any {bar} in it is the efficacy to be exceeded."""
    how: str = ""
    is_one_sided: bool = False

    def in_words(self, about: str | None = None) -> str:
        """`about` is whatever cause, groups or covariate it is of."""
        words = clauses(self.what.replace("{bar}", "the bar"), self.how, "one-sided" if self.is_one_sided else "")
        return f"{words} ({about})" if about else words


class Headline(NamedTuple):
    label: str
    counts: tuple[float, ...]
    estimate: Estimate


@dataclass(frozen=True)
class Headlines:
    """The few estimates by which a result is set beside others of its kind, in one table and one forest plot."""

    quantity: str
    scale: Scale
    counted: str
    """What the rows' counts are of."""
    rows: Sequence[Headline]
    arms: tuple[str, ...] = ()
    """If each row has a count for each arm: their names."""

    @property
    def counts_heading(self) -> str:
        return ", ".join(filter(None, [self.counted, " / ".join(shortened(arm, 30) for arm in self.arms)]))


class Derived(NamedTuple):
    """Numbers that are shown on another scale than the result's tables have, unrounded."""

    rows: Sequence[Mapping[str, Any]]
    numeric_keys: tuple[str, ...] = ()


def ratio_from(logarithm: float | None) -> float | None:
    return None if logarithm is None else math.exp(min(logarithm, LARGEST_LOG))


@dataclass(frozen=True)
class Presentation:
    title: str
    counts: str
    """How much data there is, as in "312 subjects, 140 failures"."""
    tables: Sequence[ReportTable]
    """The first that has any rows is the main one."""
    headlines: Headlines | None = None
    derived: Mapping[str, Derived] = field(default_factory=dict)
    asked_tables: Sequence[ReportTable] = ()
    asked_plots: Sequence[str] = ()
    """These and those are there only if an option asks for them, and then come before the main ones."""
    stands_beside: bool = False
    """Whether the main tables of several such results, with the same headings, are best read side by side."""
    says_whom: bool = False
    """Whether its first finding says how many subjects were analysed, and which."""
    key_plots: Sequence[str] | None = None
    """What a manuscript shows by default, if that is not the first plot and those that were asked for."""

    @property
    def main_table(self) -> ReportTable:
        return next((table for table in self.tables if table.rows), self.tables[0])

    @property
    def other_tables(self) -> list[ReportTable]:
        return [table for table in self.tables if table is not self.main_table]


def adjusted_cells(result: Contents, test: HypothesisTest | None) -> list[Any]:
    """For `adjusted_columns`. They are blank unless the test is in a plan's family."""
    return [found.p_holm, found.q_value] if (found := result._adjusted(test)) else [BLANK, BLANK]


def adjusted_columns() -> list[TableColumn]:
    return [p_values("p_holm", "Adjusted"), q_values()]


def about_adjustment(result: Contents, *, has_q: bool = True) -> str:
    """The footnote that goes with those."""
    if not (sizes := [each.tests for each in result._in_plan.adjusted.values()]):
        return ""
    and_q = ", and q is the false discovery rate" if has_q else ""
    return f"The adjusted {rules().p_name} is by Holm's method over a family of {how_many(sizes[0], 'test')}{and_q}."


def p_with_adjusted(result: Contents, test: HypothesisTest) -> str:
    """As in "p = 0.01 (adjusted p = 0.03)", for the corner of a figure."""
    adjusted = result._adjusted(test)
    return p_equals(test.p_value) + (f" (adjusted {p_equals(adjusted.p_holm)})" if adjusted else "")
