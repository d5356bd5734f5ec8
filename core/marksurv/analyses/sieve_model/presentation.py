"""A sieve model in words and tables: efficacy overall and by each mark, and whether it depends on them."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from marksurv.analyses.common.depth import table_of_depth, with_estimand
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Headline, Presentation, TestName
from marksurv.analyses.common.quantities import Quantity
from marksurv.analyses.common.subgroup_findings import interaction_claim
from marksurv.analyses.sieve_model.result import LevelEfficacyRow, MarkEfficacyRow, SieveModelResult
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
from marksurv.analyses.trials.sieve_tests import CONDITIONAL
from marksurv.reports import numbers
from marksurv.reports.document.tables import BLANK, ReportTable, Subheading, TableColumn, TableRow, names, p_values
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Background, Phrase, above_null, clauses, evidence, rejects, sentences
from marksurv.samples.naming import capitalised

_KINDS = {"score": "score test", "lr": "likelihood ratio", "wald": "Wald test"}
TEST_NAMES = {
    **shared.TEST_NAMES,
    **{f"sieve_{kind}": TestName("Any sieve effect", f"by the {words}") for kind, words in _KINDS.items()},
    **{
        f"sieve_trend_{kind}": TestName("Trend in efficacy", f"by the {words}", is_one_sided=True)
        for kind, words in _KINDS.items()
    },
    **{f"efficacy_{kind}": TestName("Any efficacy", f"by the {words}") for kind, words in _KINDS.items()},
    "efficacy_simes": TestName("Any efficacy", "by Simes's rule"),
    "efficacy_weighted_wald": TestName("Efficacy with a trend", "by the weighted Wald test", is_one_sided=True),
    "fit_by_mark": TestName("Fit along the marks"),
    "fit_by_time": TestName("Fit over time"),
    "independence": TestName("Independence of time and mark"),
    "interaction": TestName("Interaction with the treatment"),
    "sieve_interaction": TestName("Interaction with the sieve effect"),
    "efficacy_above_null": TestName("Overall efficacy above {bar}", is_one_sided=True),
}
TABLES = shared.TABLES | dict.fromkeys(("efficacy", "contrasts", "coefficients", "efficacy_by_level"), "")
TABLES |= {"subgroups": "subgroups", "missing_marks": "", "absence": "missing_marks"}
CURVES = ("failures", "variants")
FIGURES = {"efficacy": "", "forest": "", "efficacy_by_level": "covariates", "subgroups": "subgroups", "shares": ""}
_MOST_QUOTED = 3
_PERCENTILES = {0: "10th percentile", 2: "median", 4: "90th percentile"}
"""By their places among the five that the settings have."""


def quoted_at(result: SieveModelResult) -> dict[str, list[float]]:
    return result.settings.quoted_at or result.settings.percentiles


def has_curve(result: SieveModelResult, mark: str) -> bool:
    """Whether it is a number with more than a few values."""
    return mark in result.settings.percentiles and not shared.values_of(result, mark)


def _rows_of(result: SieveModelResult, mark: str) -> list[MarkEfficacyRow]:
    return [row for row in result.tables.efficacy if row.mark == mark]


def _lines(result: SieveModelResult, mark: str) -> list[EfficacyLine]:
    """Each level or value of a mark that has few, or three percentiles; and any values asked for."""
    words, rows, asked = Names(result), _rows_of(result, mark), set(result.settings.marks or ())
    if rows[0].level is not None:
        return [line_of(row, words) for row in rows]
    few = {row.value: line_of(row, words) for row in shared.values_of(result, mark)}
    named = {} if few else {quoted_at(result)[mark][at]: f" ({name})" for at, name in _PERCENTILES.items()}
    show = numbers.format_exactly(wanted := (asked | named.keys()) - few.keys())
    lines = few | {
        row.value or 0: EfficacyLine(
            show(row.value) + named.get(row.value or 0, ""), efficacy_in(row), p_above_null=row.p_value
        )
        for row in rows
        if row.value in wanted
    }
    return [lines[value] for value in sorted(lines)]


def _cases(row: MarkEfficacyRow) -> float:
    return (row.treated or 0) + (row.control or 0)


def _quoted_rows(result: SieveModelResult) -> list[Any]:
    """Of the first mark: its few values, or its 10th and 90th percentiles; or else its commonest levels, the least
    prevented, and the commonest of those in which only one arm has failures."""
    mark = result.settings.mark[0]
    rows = [row for row in _rows_of(result, mark) if row.ve_upper is not None]
    if few := shared.values_of(result, mark):
        return few
    if has_curve(result, mark):
        return [row for row in rows if row.value in quoted_at(result)[mark][::4]]
    levels = rows
    if len(levels) > _MOST_QUOTED:
        commonest = sorted(levels, key=_cases, reverse=True)
        lowest = sorted((row for row in levels if row.ve is not None), key=lambda row: row.ve or 0)
        only_treated, only_controls = ([row for row in commonest if row.ve == ve] for ve in (None, 1))
        levels = [*commonest[:2], *lowest[:1], *only_treated[:1], *only_controls[:1]]
        fewest = min(map(_cases, levels))
        levels += [row for row in only_treated + only_controls if _cases(row) > fewest][:_MOST_QUOTED]
    return [row for row in rows if row in levels]


def _by_first_mark(result: SieveModelResult, rows: list[Any]) -> str:
    settings, mark, words = result.settings, result.settings.mark[0], Names(result)
    if not any(row.ve_upper is not None for row in rows):
        return f"Efficacy by {words.within(mark)} could not be estimated."
    if has_curve(result, mark):
        show = numbers.format_exactly(quoted_at(result)[mark][::2])
        parts = along(mark, [(show(row.value), efficacy_in(row)) for row in rows], words, settings.confidence)
    else:
        parts = by_level(rows, words, settings.confidence)
    others = [name for name in settings.held_at if name != mark]
    held = (
        f", at typical values of {words.terms(others) if len(others) <= _MOST_QUOTED else 'the rest'}" if others else ""
    )
    if partners := {row.by: settings.held_at[row.by] for row in result.tables.efficacy_by_level}:
        held += f". That is with {words.conditions(partners)}; a table has efficacy at other values"
    listed = ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    levels = sum(row.level is not None for row in _rows_of(result, mark))
    among = (
        f"These are the commonest and the most extreme of {levels} levels."
        if levels > max(len(rows), _MOST_QUOTED)
        else ""
    )
    return sentences(f"{weighing_clause(result.tables)} was {listed}{held}.", among)


def _asked_for(result: SieveModelResult) -> list[str]:
    settings, tables, named = result.settings, result.tables, Names(result).conditions
    points = zip(settings.at or (), tables.efficacy_at, strict=True)
    asked = [(named(point), efficacy_in(row)) for point, row in points]
    asked += [
        (named({row.mark: row.value}), efficacy_in(row))
        for row in tables.efficacy
        if row.value in (settings.marks or ())
    ]
    return at_points(asked, settings.confidence)


def _about_subgroups(result: SieveModelResult) -> list[str]:
    subjects = {"interaction": "efficacy", "sieve_interaction": "the sieve effect"}
    confidence = result.settings.confidence
    tests = {subject: [test for test in result.tests if test.name == name] for name, subject in subjects.items()}
    claims = [
        claim for subject, own in tests.items() for claim in interaction_claim(subject, own, Names(result), confidence)
    ]
    return [evidence(claims, confidence)] if claims else []


def table_by_level(result: SieveModelResult, name: str) -> ReportTable:
    """`name` is subgroups or efficacy_by_level."""
    words, rows, is_of_subgroups = Names(result), list[TableRow](), name == "subgroups"
    p_value = {
        test.covariate: test.p_value for test in result.tests if test.name == "sieve_interaction" and is_of_subgroups
    }
    every: list[LevelEfficacyRow] = result.tables[name]
    for (by, level, mark), own in groupby(every, lambda row: (row.by, row.level, row.mark)):
        heading = f"{words.column(by)}: {words.amount(by, words.row(by, level))}"
        for at, row in enumerate(own):
            counts = [BLANK if count is None else count for count in (row.treated, row.control)]
            if at == 0:  # For a numeric mark, the cases are the whole level's.
                beside = [BLANK, BLANK] if row.mark_level is not None else counts
                rows.append(Subheading(heading, [*beside, BLANK, p_value.pop(by, BLANK)]))
            place = words.row(mark, row.mark_level) if row.mark_level is not None else words.value(mark, row.value or 0)
            shown = counts if row.mark_level is not None else [BLANK, BLANK]
            rows.append([f"{words.column(mark)}: {place}", *shown, efficacy_in(row)])
    columns = [
        names("level", ""),
        *shared.case_columns(words),
        shared.efficacies(result.settings.confidence),
        p_values(kind="Interaction"),
    ]
    within = words.terms(dict.fromkeys(row.by for row in every))
    note = "Each subgroup has its own slope, and the test is of whether the sieve effect differs between them."
    title = Phrase("Efficacy by ", marks_in_words(result), ", according to ", within)
    return ReportTable(
        title, columns, rows, note if is_of_subgroups else "The levels share one slope in the marks.", names=(name,)
    )


def marks_in_words(result: SieveModelResult) -> str:
    marks = result.settings.mark
    return Names(result).terms(marks) if len(marks) <= _MOST_QUOTED else "the marks"


def findings(result: SieveModelResult) -> list[str]:
    settings, p_values, words = result.settings, {test.name: test.p_value for test in result.tests}, Names(result)
    rows, tested = _quoted_rows(result), [p_values[name] for name in CONDITIONAL[::-1] if name in p_values]
    # For one term, the table of the model shows its interval. For several, it is their joint test that a reader meets.
    slope, is_one_term = result.tables.coefficients[1], next(t.df for t in result.tests if t.name == "sieve_wald") == 1
    differ = rejects(slope.p_value if is_one_term else p_values["sieve_score"], settings.confidence)
    estimates = [efficacy_in(row) for row in rows if row.ve_upper is not None]
    seen = Impression.of(estimates, ordered=len(tested) > 1, differ=differ) if estimates else None
    overall = above_null(
        {"overall efficacy": p_values.get("efficacy_above_null")}, settings.null_efficacy, settings.confidence
    )
    levels = {
        f"efficacy against {words.group(row.mark, row.level)}": row.p_value
        for row in rows
        if getattr(row, "level", None)
    }
    by_mark = above_null(levels, settings.null_efficacy, settings.confidence)
    marks = marks_in_words(result) + (" taken together" if len(settings.mark) > 1 else "")
    found = [
        Background(sentences(overall_finding(result), overall, *_about_subgroups(result))),
        sentences(_by_first_mark(result, rows), by_mark, *_asked_for(result)),
        *sieve_findings(result, settings, marks, seen, *tested),
    ]
    return with_estimand(found, result.tables.depth, "efficacy is against", 1)


def table_by_mark(result: SieveModelResult, marks: list[str] | None = None) -> ReportTable:
    """Of all the marks and any points asked for, or of just these marks."""
    settings, words, is_alone = result.settings, Names(result), len(result.settings.mark) == 1
    blocks = [MarkBlock(words.heading(mark), _lines(result, mark), is_alone) for mark in marks or settings.mark]
    points = [
        EfficacyLine(capitalised(words.conditions(point)), efficacy_in(row), p_above_null=row.p_value)
        for point, row in zip(settings.at or (), result.tables.efficacy_at, strict=True)
    ]
    blocks += [MarkBlock("At chosen values", points, is_tested=False)] if points and not marks else []
    blocks += [] if is_alone else [MarkBlock("The marks together", [])]
    held = (
        f"Where one varies, the others are held at: {words.conditions(settings.held_at)}."
        if len(settings.held_at) > 1
        else ""
    )
    return efficacy_table(result, Phrase("Efficacy by ", marks_in_words(result)), blocks, held)


def _contrasts(result: SieveModelResult) -> ReportTable:
    words, rows = Names(result), list[TableRow]()
    for mark, own in groupby(result.tables.contrasts, lambda row: row.mark):
        rows.append(Subheading(words.heading(mark)))
        rows += [
            [f"{words.row(mark, row.level)} vs {words.row(mark, row.versus)}", limits_of(row), row.p_value, row.p_holm]
            for row in own
        ]
    columns = [
        names("levels", ""),
        shared.ratios("Ratio", result.settings.confidence),
        p_values(),
        p_values("p_holm", "Holm's"),
    ]
    note = "A ratio is of hazard ratios, so above 1 efficacy is lower. Holm's adjustment is for all pairs of levels."
    return ReportTable("Contrasts between levels", columns, rows, note, names=("contrasts",))


def _coefficients(result: SieveModelResult) -> ReportTable:
    words = Names(result)
    rows = [
        [
            clauses(words.term(row.term), f"per {row.step}" if row.per else "", words.given(row.given)),
            row.estimate,
            limits_of(row),
            row.p_value,
        ]
        for row in result.tables.coefficients
    ]
    columns = [names("term", "Term"), TableColumn("coefficient", "Coefficient", numbers.statistic)]
    columns += [shared.ratios("Ratio", result.settings.confidence), p_values()]
    note = "A product multiplies the treatment's hazard ratio: for each unit, or against a mark's first level."
    return ReportTable("The model", columns, rows, note, names=("coefficients",))


def quantities(result: SieveModelResult) -> Iterator[Quantity]:
    yield shared.overall_efficacy(result.tables.cox[0])
    words, asked = Names(result), result.settings.marks or ()
    for mark in result.settings.mark:
        rows, values, name = _rows_of(result, mark), quoted_at(result).get(mark, []), words.column(mark)
        show, curve = numbers.format_for({*values, *asked}, figures=2), {row.value: efficacy_in(row) for row in rows}
        for row in rows:
            keys, estimate = row.model_dump(include={"mark", "level", "value"}, exclude_none=True), efficacy_in(row)
            if row.level is not None:
                yield shared.efficacy_against(
                    keys, f"{name}: {words.row(mark, row.level)}", estimate, f"{mark} = {row.level}"
                )
            elif row.value is not None and row.value in {*values[::2], *asked}:
                listed, shown = f"{mark} = {show(row.value)}", numbers.exact(row.value)
                if row.value in asked or not has_curve(result, mark):
                    yield shared.efficacy_against(keys, f"{name}: {shown}", estimate, listed)
                    listed = ""
                for at in (at for at in _PERCENTILES if has_curve(result, mark) and values[at] == row.value):
                    keys = {"mark": mark, "percentile": 10 + 20 * at}
                    place = shared.place_of_mark(row.value, shown, curve)
                    yield shared.efficacy_against(keys, f"{name}: {_PERCENTILES[at]}", estimate, listed, place)
                    listed = ""  # Percentiles may coincide, and results.csv has each value once.
        for few in shared.values_of(result, mark):
            if few.value not in {*values[::2], *asked}:
                keys, label = {"mark": mark, "value": few.value}, f"{name}: {numbers.exact(few.value)}"
                yield shared.efficacy_against(keys, label, efficacy_in(few), "")


def present(result: SieveModelResult) -> Presentation:
    settings, tables, words = result.settings, result.tables, Names(result)
    by_mark = [
        Headline(Phrase(words.column(mark), ": ", line.label), line.counts, line.estimate)
        for mark in settings.mark
        for line in _lines(result, mark)
    ]
    return Presentation(
        title="A log-linear model of efficacy",
        counts=shared.counts_in(result.summary, settings.failures_only),
        tables=[
            table_by_mark(result),
            _contrasts(result),
            table_by_level(result, "efficacy_by_level"),
            _coefficients(result),
            *shared.missing_mark_tables(tables, words),
            table_of_depth(tables.depth, words),
            shared.cox_table([] if settings.failures_only else tables.cox, words, settings.confidence),
            shared.rates_by_mark(result, [mark for mark in settings.mark if not has_curve(result, mark)]),
        ],
        asked_tables=[table_by_level(result, "subgroups")],
        asked_plots=["subgroups"],
        headlines=shared.headlines(words, result.summary, tables.cox[0], by_mark),
        derived={f"{name}_ratios": shared.hazard_ratios(tables[name]) for name in ("cox", "coefficients")},
    )
