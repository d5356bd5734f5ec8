"""A mark regression in words and tables: efficacy overall and by mark, and whether it depends on the mark."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from marksurv.analyses.common.depth import table_of_depth, with_estimand
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Headline, Presentation, TestName
from marksurv.analyses.common.quantities import Quantity
from marksurv.analyses.common.rows import thinned
from marksurv.analyses.mark_regression.result import EfficacyRow, MarkRegressionResult
from marksurv.analyses.trials import presentation as shared
from marksurv.analyses.trials.efficacy_table import EfficacyLine, MarkBlock, efficacy_table, line_of
from marksurv.analyses.trials.findings import (
    Impression,
    along,
    at_points,
    by_level,
    overall_finding,
    sieve_findings,
    weighing_clause,
)
from marksurv.analyses.trials.presentation import efficacy_in
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Phrase, sentences, subjects_and_failures

TEST_NAMES = {
    **shared.TEST_NAMES,
    "cox_wald": TestName("Overall efficacy", "by the Cox model"),
    "efficacy_any": TestName("Any efficacy", "from the curve"),
    "efficacy_positive": TestName("Positive efficacy", "from the curve", is_one_sided=True),
    "efficacy_positive_grid": TestName("Positive efficacy", "at eight marks", is_one_sided=True),
    "sieve_any": TestName("Any sieve effect", "from the curve"),
    "sieve_trend": TestName("Trend in efficacy", "from the curve", is_one_sided=True),
    "sieve_trend_grid": TestName("Trend in efficacy", "at eight marks", is_one_sided=True),
}
TABLES = (
    shared.TABLES
    | dict.fromkeys(("efficacy", "windows", "integral", "missing_marks"), "")
    | {"absence": "missing_marks"}
)
CURVES = ("coefficients", "baseline", "residuals", "failures", "variants")
FIGURES = dict.fromkeys(("efficacy", "integral", "coefficients", "forest", "shares"), "")
_TABULATED_MARKS = 5


def _fitted(result: MarkRegressionResult) -> list[EfficacyRow]:
    """The rows within `test_range`, allowing for the rounding of its ends."""
    low, high = result.settings.test_range
    slack = 1e-6 * (high - low)
    return [row for row in result.tables.efficacy if low - slack <= row.mark <= high + slack]


def findings(result: MarkRegressionResult) -> list[str]:
    settings, words, seen = result.settings, Names(result), None
    found, mark = [overall_finding(result)], words.within(settings.mark)
    if known := [row for row in _fitted(result) if row.ve is not None]:
        show, ends = numbers.format_exactly(row.mark for row in known), (known[0], known[-1])
        parts = along(
            settings.mark, list({show(row.mark): efficacy_in(row) for row in ends}.items()), words, settings.confidence
        )
        asked = [
            (words.conditions({settings.mark: row.mark}), efficacy_in(row))
            for row in result.tables.efficacy
            if row.mark in (settings.marks or ())
        ]
        if few := result.tables.efficacy_by_value:
            parts = by_level(few, words, settings.confidence)
        sentence = f"{weighing_clause(result.tables)} was {', and '.join(parts)}."
        found.append(sentences(sentence, *at_points(asked, settings.confidence)))
        seen = Impression.of(list(map(efficacy_in, ends)), ordered=True)
    found = with_estimand(found, result.tables.depth, "efficacy is against", 1)
    p_values = {test.name: test.p_value for test in result.tests}
    # A result from before the conditional tests has only the paper's.
    tested = (p_values.get(f"{name}_conditional", p_values[name]) for name in ("sieve_any", "sieve_trend"))
    return found + sieve_findings(result, settings, mark, seen if "waning" in p_values else None, *tested)


def _tabulated(result: MarkRegressionResult) -> list[EfficacyRow]:
    fitted = _fitted(result)
    chosen = {fitted[at].mark for at in thinned(len(fitted), _TABULATED_MARKS)} | set(result.settings.marks or ())
    return [row for row in result.tables.efficacy if row.mark in chosen]


def _marks(result: MarkRegressionResult, rows: list[EfficacyRow]) -> TableColumn:
    heading = Names(result).heading(result.settings.mark)
    return TableColumn("mark", heading, numbers.format_exactly(row.mark for row in rows), "key")


def _lines(result: MarkRegressionResult) -> list[EfficacyLine]:
    """At each of a mark's few values, or else along its range."""
    rows = _tabulated(result)
    few = [line_of(row, Names(result)) for row in result.tables.efficacy_by_value]
    return few or [EfficacyLine(_marks(result, rows).format(row.mark), efficacy_in(row)) for row in rows]


def table_by_mark(result: MarkRegressionResult) -> ReportTable:
    words, mark = Names(result), result.settings.mark
    return efficacy_table(
        result, Phrase("Efficacy by ", words.within(mark)), [MarkBlock(words.heading(mark), _lines(result))]
    )


def _windows(result: MarkRegressionResult, rows: list[EfficacyRow]) -> ReportTable:
    """Earlier releases did not record the windows."""
    treatment = {row.mark: row for row in result.tables.coefficients[: len(result.tables.efficacy)]}
    marks = _marks(result, rows)
    cells: list[list[Any]] = [
        [
            row.mark,
            limits_of(treatment[row.mark]),
            (row.window_from, row.window_to),
            row.window_treated,
            row.window_control,
        ]
        for row in rows
    ]
    columns = [marks, shared.ratios("Hazard ratio", result.settings.confidence)]
    columns += [
        TableColumn("window", "Marks in window", numbers.span(marks.format)),
        *shared.case_columns(Names(result)),
    ]
    cells = [row[:2] for row in cells] if rows[0].window_treated is None else cells
    return ReportTable(
        "The hazard ratio at each mark, and the cases that it rests on", columns, cells, names=("windows",)
    )


def _integral(result: MarkRegressionResult, rows: list[EfficacyRow]) -> ReportTable:
    show = numbers.format_for(value for row in rows for value in (row.cv_lower, row.cv_upper))
    with_limits, confidence = partial(numbers.with_limits, show=show), result.settings.confidence
    columns = [
        _marks(result, rows),
        TableColumn("integral", "Integral of efficacy", with_limits, confidence=confidence),
    ]
    columns.append(TableColumn("band", "Simultaneous band", numbers.span(show)))
    cells = [[row.mark, limits_of(row, "cv"), (row.band_lower, row.band_upper)] for row in rows]
    return ReportTable("The integral of efficacy over the mark", columns, cells, names=("integral",))


def quantities(result: MarkRegressionResult) -> Iterator[Quantity]:
    """Marks that were not asked for are spread over the data's range, so their keys say only which of those each is."""
    yield shared.overall_efficacy(result.tables.cox[0])
    mark, rows, asked = result.settings.mark, _tabulated(result), result.settings.marks or ()
    name = Names(result).column(mark)
    show = numbers.format_for(row.mark for row in rows)
    exactly = _marks(result, rows).format
    curve = {row.mark: efficacy_in(row) for row in result.tables.efficacy}
    spread = [row.mark for row in rows if row.mark not in asked]
    for row in rows:
        listed = f"{mark} = {show(row.mark)}"
        if row.mark in asked:
            yield shared.efficacy_against(
                {"mark": mark, "value": row.mark}, f"{name}: {exactly(row.mark)}", efficacy_in(row), listed
            )
        else:
            keys = {"mark": mark, "point": spread.index(row.mark) + 1}
            place = shared.place_of_mark(row.mark, exactly(row.mark), curve)
            yield shared.efficacy_against(keys, name, efficacy_in(row), listed, place)


def present(result: MarkRegressionResult) -> Presentation:
    settings, tables, words, rows = result.settings, result.tables, Names(result), _tabulated(result)
    by_mark = [
        Headline(Phrase(words.column(settings.mark), ": ", line.label), line.counts, line.estimate)
        for line in _lines(result)
    ]
    treatment = [row for row in tables.coefficients[: len(tables.efficacy)] if row.mark in {each.mark for each in rows}]
    return Presentation(
        title="Efficacy by mark",
        counts=subjects_and_failures(result.summary.subjects, result.summary.events),
        tables=[
            table_by_mark(result),
            _windows(result, rows),
            *shared.missing_mark_tables(tables, words),
            table_of_depth(tables.depth, words),
            shared.cox_table(tables.cox, words, settings.confidence),
            _integral(result, rows),
            shared.rates_by_mark(result, [settings.mark]),
        ],
        headlines=shared.headlines(words, result.summary, tables.cox[0], by_mark),
        derived={
            "cox_ratios": shared.hazard_ratios(tables.cox),
            "coefficients_ratios": shared.hazard_ratios(treatment, "mark"),
        },
    )
