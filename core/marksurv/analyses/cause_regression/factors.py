"""The table of a paper's "factors associated with": each covariate's ratios, univariable beside multivariable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from marksurv.analyses.cause_regression.result import CauseRegressionResult, CovariateTest, HazardRatioRow, SplineRow
from marksurv.analyses.common.data_methods import DataMethods
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import about_adjustment, adjusted_cells, adjusted_columns
from marksurv.reports import numbers
from marksurv.reports.document.tables import (
    BLANK,
    ESTIMATE,
    MOST_ROWS,
    ReportTable,
    Subheading,
    TableColumn,
    TableRow,
    beside,
    names,
    p_values,
    stacked,
)
from marksurv.reports.journals import rules
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Phrase, clauses, how_many, sentences, series
from marksurv.samples.name_parts import effect_name
from marksurv.samples.naming import capitalised

_REFERENCE = "Reference"
_CAUSES_A_TABLE = 3
RATIO_NAMES = {"fine_gray": "subdistribution hazard ratio", "cause_specific": "cause-specific hazard ratio"}
NAMES = ("factors", "coefficients", "univariable")


def is_cox(result: CauseRegressionResult) -> bool:
    """With one cause, both methods are Cox's."""
    return any(row.events == result.summary.events for row in result.tables.causes)


def ratio_name(result: CauseRegressionResult) -> str:
    return "hazard ratio" if is_cox(result) else RATIO_NAMES[result.settings.method]


def outcome_of(result: CauseRegressionResult) -> str:
    """What is modelled, within a sentence."""
    words, causes = Names(result), [row.cause for row in result.tables.causes]
    if is_cox(result) and words.endpoint and not result.settings.cause:
        return words.within(result.settings.time or "")
    return series(list(map(words.of_cause, causes))) if len(causes) <= _CAUSES_A_TABLE else "each cause"


def period_of(row: HazardRatioRow, result: CauseRegressionResult) -> str:
    """As in "from 0 to 12 months" or "after 12 months"; or nothing."""
    if not row.period:
        return ""
    words, start = Names(result), row.period_start or 0
    if any(each.term == row.term and (each.period or 0) > row.period for each in result.tables.coefficients):
        return f"from {words.period(start, row.period_end or 0)}"
    return f"after {words.time(start)}"


def term_with_period(row: HazardRatioRow, result: CauseRegressionResult) -> str:
    return clauses(row.in_words(words := Names(result)), words.given(row.given), period_of(row, result))


def value_of(row: SplineRow, words: Names) -> str:
    return row.date or words.amount(row.column, numbers.setting(row.value))


class _OneCause:
    def __init__(self, result: CauseRegressionResult, cause: str, *, with_univariable: bool) -> None:
        self._result, self._cause, self._names = result, cause, Names(result)
        kinds = {"univariable_wald": result.tables.univariable} if with_univariable else {}
        kinds["covariate_wald"] = result.tables.coefficients
        self._models = [{(row.term, row.period): row for row in rows if row.cause == cause} for rows in kinds.values()]
        self._overall = [
            {test.covariate: test for test in result.tests if (test.name, test.cause) == (name, cause)}
            for name in kinds
        ]

    def rows(self) -> Iterator[TableRow]:
        """A result without a glossary does not say which terms are a covariate's, so they have no headings."""
        if not self._result.glossary and any(row.reference or row.is_product for row in self._models[-1].values()):
            for key, row in self._models[-1].items():
                yield [term_with_period(row, self._result), *self._cells(key)]
            return
        for covariate, test in self._overall[-1].items():
            yield from self._of_a_covariate(covariate or "", test)

    def _cells(self, key: tuple[str, int | None]) -> list[Any]:
        """The counts are of the rows that have the covariate. Results of earlier releases have none."""
        rows = [model.get(key) for model in self._models]
        counted = next(row for row in rows if row)
        return [
            BLANK if counted.events is None else (counted.events, counted.subjects),
            *(cell for row in rows for cell in ((limits_of(row), row.p_value) if row else (BLANK, BLANK))),
        ]

    def _heading(self, covariate: str, first: HazardRatioRow | None, *, is_product: bool) -> str:
        words = self._names
        if is_product:
            return words.term(covariate)
        if first is None or first.reference:
            return words.heading(covariate)
        return first.in_words(words)

    def _effect_of(self, row: HazardRatioRow) -> str:
        return effect_name(self._names.parts(row.term))

    def _of_a_covariate(self, covariate: str, test: CovariateTest) -> Iterator[TableRow]:
        words, is_product = self._names, test.is_product
        rows = {key: row for model in self._models for key, row in model.items() if self._effect_of(row) == covariate}
        first, given = next(iter(rows.values()), None), next((row.given for row in rows.values() if row.given), None)
        heading = clauses(self._heading(covariate, first, is_product=is_product), words.given(given))
        tests = [overall.get(covariate) for overall in self._overall]
        adjusted = adjusted_cells(self._result, next((each for each in tests if self._result._adjusted(each)), None))
        if first and len(rows) == 1 and not first.reference and not is_product:
            yield Subheading(heading, [*self._cells(*rows), *adjusted])
            return
        is_tested_whole = len(rows) != 1
        overall = (cell for each in tests for cell in (BLANK, each.p_value if each and is_tested_whole else BLANK))
        yield Subheading(heading, [BLANK, *overall, *(adjusted if is_tested_whole else ())])
        if first and first.reference and not is_product:
            yield [
                words.row(covariate, first.reference),
                self._at_reference(covariate),
                *[_REFERENCE, BLANK] * len(tests),
            ]
        for key, row in rows.items():
            parts = words.parts(row.term) if row.reference or is_product else ()
            level = " × ".join(
                words.row(each.column, each.level) if each.level else words.column(each.column) for each in parts
            )
            named = clauses(level, period_of(row, self._result))
            yield [named if level else capitalised(named), *self._cells(key), *(() if is_tested_whole else adjusted)]
        yield from self._of_a_spline(covariate)

    def _at_reference(self, covariate: str) -> Any:
        wanted = self._cause, covariate, len(self._models) > 1
        found = (
            each
            for each in self._result.tables.references
            if (each.cause, each.covariate, each.is_univariable) == wanted
        )
        return next(((each.events, each.subjects) for each in found), BLANK)

    def _of_a_spline(self, covariate: str) -> Iterator[TableRow]:
        for row in self._result.tables.splines:
            if (row.cause, row.covariate) == (self._cause, covariate) and row.percentile in (10, 50, 90):
                place = "median" if row.percentile == 50 else f"{row.percentile}th percentile"
                named = clauses(f"{row.date or numbers.setting(row.value)} ({place})", self._names.given(row.given))
                yield [
                    named,
                    *[BLANK] * (2 * len(self._models) - 1),
                    _REFERENCE if row.percentile == 50 else limits_of(row),
                ]


def _by_cause(result: CauseRegressionResult, *, with_univariable: bool) -> list[tuple[str, ReportTable]]:
    settings, words, name = result.settings, Names(result), ratio_name(result)
    short, confidence = "SHR" if name == RATIO_NAMES["fine_gray"] else "HR", settings.confidence
    columns = [names("factor", ""), TableColumn("counts", f"{words.events}/n", numbers.out_of)]
    if with_univariable:
        columns += [
            TableColumn("alone", f"Univariable {short}", numbers.ratio, confidence=confidence),
            p_values("p_alone"),
        ]
    label = f"Multivariable {short}" if with_univariable else short
    columns += [TableColumn(ESTIMATE, label, numbers.ratio, confidence=confidence), p_values(), *adjusted_columns()]
    rows = {
        row.cause: list(_OneCause(result, row.cause, with_univariable=with_univariable).rows())
        for row in result.tables.causes
    }
    every = [row for own in rows.values() for row in own]
    has_joint_tests = any(
        isinstance(row, Subheading) and row.cells[0] == BLANK and any(each != BLANK for each in row.cells)
        for row in every
    )
    note = sentences(
        f"{short}, {name}.",
        "Each is adjusted for the other factors." if len(settings.covariates) > 1 and not with_univariable else "",
        f"A {rules().p_name} on a heading is for that factor as a whole." if has_joint_tests else "",
        "A ratio for a product is a ratio of ratios."
        if any(row.is_product for row in result.tables.coefficients)
        else "",
        'What follows "with" is for the multivariable model alone.'
        if with_univariable and any(row.given for row in result.tables.coefficients)
        else "",
        "Counts and univariable ratios are of all who had a value of that factor; the multivariable model had "
        f"{how_many(result.summary.subjects, 'subject')}."
        if with_univariable and result.summary.excluded
        else "",
        f"{capitalised(words.terms(changing))} changed during follow-up, so n counts all who were ever at each level."
        if (changing := DataMethods(result).milestones) and not settings.landmark
        else "",
        about_adjustment(result),
    )
    title = Phrase("Factors associated with ", outcome_of(result))
    return [(words.cause(cause), ReportTable(title, columns, own, note, None, NAMES)) for cause, own in rows.items()]


def tables_of_factors(result: CauseRegressionResult) -> Sequence[ReportTable]:
    """A few causes stand side by side in each."""
    each = _by_cause(result, with_univariable=result.settings.univariable)
    if len(each) == 1:
        return [each[0][1]]
    return [beside(each[0][1].title, each[at : at + _CAUSES_A_TABLE]) for at in range(0, len(each), _CAUSES_A_TABLE)]


def table_to_draw(result: CauseRegressionResult) -> ReportTable:
    """The full model's ratios, with one cause below another."""
    each = _by_cause(result, with_univariable=False)
    title = f"{capitalised(ratio_name(result))}s for {outcome_of(result)}"
    return replace(each[0][1] if len(each) == 1 else stacked("", each), title=title, most_rows=MOST_ROWS)
