"""A sieve paper's key exhibit: efficacy overall and by each mark, with cases, rates and the test that it differs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import about_adjustment, adjusted_cells, adjusted_columns
from marksurv.analyses.common.rates import shown_rates
from marksurv.analyses.trials.presentation import case_columns, efficacies, efficacy_of_cox, value_name
from marksurv.reports import numbers
from marksurv.reports.document.tables import BLANK, ReportTable, Subheading, TableColumn, TableRow, names, p_values
from marksurv.reports.journals import rules
from marksurv.reports.text import above_null_header, sentences
from marksurv.samples.name_parts import NamePart, term_name
from marksurv.samples.naming import capitalised
from marksurv.tables.columns.cells import label_of

_OF_DIFFERENCES = ("sieve_any_conditional", "sieve_any", "sieve_score")
"""The tests to print, in order of preference. Results of earlier releases lack the first."""


class EfficacyLine(NamedTuple):
    label: str
    estimate: numbers.Estimate
    counts: tuple[float, ...] = ()
    """The treated cases and the controls', where the line is for a level or one of a few values."""
    causes: tuple[str | None, ...] = ()
    """The names that it may have in the table of rates."""
    p_above_null: float | None = None


class MarkBlock(NamedTuple):
    heading: str
    lines: Sequence[EfficacyLine]
    is_tested: bool = True
    """Whether the test of differential efficacy stands on its heading."""


def line_of(row: Any, words: Names) -> EfficacyLine:
    """From a row for one of a mark's levels, or of its few values."""
    level = getattr(row, "level", None)
    label = words.row(row.mark, level) if level else capitalised(value_name(row.mark, row.value))
    causes = term_name([NamePart(row.mark, code := label_of(level or row.value))]), code
    return EfficacyLine(label, numbers.limits_of(row, "ve"), (row.treated, row.control), causes, row.p_value)


def sieve_test(result: Any) -> HypothesisTest | None:
    """That which is in a plan's family, if it is one of a sieve effect; or else the two-sided primary one."""
    tests = {test.name: test for test in result.tests if test.name.startswith("sieve_") and not test.about}
    in_family = (test for test in tests.values() if result._adjusted(test))
    return next(in_family, None) or next((tests[name] for name in _OF_DIFFERENCES if name in tests), None)


def overall_label(words: Names) -> str:
    return f"Any {words.event}" if words.event and "surviv" not in words.event else "Overall"


def _cases(cell: tuple[float, str | None]) -> str:
    return numbers.count(cell[0]) + (f" ({cell[1]})" if cell[1] else "")


def efficacy_table(result: Any, title: str, blocks: Sequence[MarkBlock], note: str = "") -> ReportTable:
    settings, words, rates, test = result.settings, Names(result), shown_rates(result), sieve_test(result)
    bar = getattr(settings, "null_efficacy", 0)

    def cells(line: EfficacyLine) -> list[Any]:
        by_arm = (
            next(filter(None, (rates.get((arm, cause)) for cause in line.causes)), None) for arm in words.arm_codes
        )
        cases: Sequence[object] = list(zip(line.counts, by_arm, strict=True)) if line.counts else [BLANK, BLANK]
        return [line.label, *cases, line.estimate, line.p_above_null if bar else BLANK]

    above = next((each.p_value for each in result.tests if each.name == "efficacy_above_null"), None)
    counts = result.summary.events_treated, result.summary.events_control
    rows: list[TableRow] = [
        cells(EfficacyLine(overall_label(words), efficacy_of_cox(result.tables.cox[0]), counts, (None,), above))
    ]
    for block in blocks:
        tested = [*[BLANK] * 4, test.p_value, *adjusted_cells(result, test)] if test and block.is_tested else []
        rows += [Subheading(block.heading, tested), *map(cells, block.lines)]
    per = " (per 100 person-years)" if rates else ""
    columns = [
        names("what", ""),
        *(replace(each, label=each.label + per, format=_cases) for each in case_columns(words)),
        efficacies(settings.confidence),
        TableColumn("above_null", above_null_header(bar), numbers.p_value),
        p_values(),
        *adjusted_columns(),
    ]
    note = sentences(about_efficacy(result), _about_missing_marks(result), note, about_the_test(result))
    return ReportTable(title, columns, rows, note, names=("efficacy",))


def _about_missing_marks(result: Any) -> str:
    if not (weighted := sum(row.missing for row in result.tables.missing_marks if row.highest_weight)):
        return ""
    return f"Cases without the mark ({numbers.count(weighted)}) count only overall, and are allowed for by weights."


def about_efficacy(result: Any) -> str:
    covariates = result.settings.covariates
    adjusted = f", adjusted for {Names(result).terms(covariates)}" if covariates else ""
    return f"Efficacy is one minus the hazard ratio{adjusted}."


def about_the_test(result: Any) -> str:
    if (test := sieve_test(result)) is None:
        return ""
    kind = "one-sided, for a trend in efficacy" if "trend" in test.name else "for differential efficacy"
    return sentences(f"The {rules().p_name} is {kind}.", about_adjustment(result) if result._adjusted(test) else "")
