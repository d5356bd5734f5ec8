"""A screen in words and tables: the marks that survive adjustment, or come nearest to it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from marksurv.analyses.common.depth import table_of_depth, with_estimand
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Derived, Headline, Presentation, TestName
from marksurv.analyses.common.quantities import Quantity
from marksurv.analyses.common.rates import table_of_rates
from marksurv.analyses.sieve_screen.result import ScreenedMarkRow, SieveScreenResult
from marksurv.analyses.trials import presentation as shared
from marksurv.analyses.trials.efficacy_table import about_efficacy, overall_label
from marksurv.analyses.trials.findings import doubt_about_the_tests, overall_finding
from marksurv.reports import numbers
from marksurv.reports.document.tables import (
    BLANK,
    ReportTable,
    Subheading,
    TableColumn,
    TableRow,
    names,
    p_values,
    q_values,
)
from marksurv.reports.journals import rules
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Doubt, how_many, rejects, sentences, some_of
from marksurv.samples.naming import in_a_sentence

TEST_NAMES = {"any_sieve": TestName("A sieve effect at any mark")}
TABLES = shared.TABLES | {"marks": "", "left_out": ""}
CURVES = ("variants",)
FIGURES = dict.fromkeys(("sequence", "volcano", "forest", "shares"), "")
_FEWEST_LISTED = 5
_SIDES = ("without", "with")
_REASONS = {
    "no_values": "No failure has a value",
    "constant": "Every failure has the same value",
    "rare": "Too few failures have it, or too few lack it",
    "too_many_levels": "It has over 50 levels",
    "describes_the_trial": "It is a column of the trial itself",
    "no_variance": "Time, strata and covariates leave nothing of it",
}


def survives(row: ScreenedMarkRow, result: SieveScreenResult) -> bool:
    return rejects(row.p_fwer, result.settings.confidence)


def leading(result: SieveScreenResult) -> list[ScreenedMarkRow]:
    """One row for each mark, the strongest first. Of two levels that mirror each other, the one with less efficacy."""
    rows: dict[str, ScreenedMarkRow] = {}
    for row in sorted(result.tables.marks, key=lambda row: (row.p_fwer or 1, -round(row.statistic, 7), -row.score)):
        rows.setdefault(row.mark, row)
    return list(rows.values())


def name_of(row: ScreenedMarkRow, words: Names) -> str:
    return words.column(row.mark) + ("" if row.level is None else f": {words.row(row.mark, row.level)}")


def side_name(row: ScreenedMarkRow, side: str, words: Names) -> str:
    """What the cases are like that have the mark, or lack it."""
    if row.treated_with is None:
        show = numbers.format_for([row.value_with, row.value_without], figures=2)
        return f"At {words.amount(row.mark, show(row[f'value_{side}']))}"
    if shared.is_mismatch(row.mark) and row.level is None:
        return "Mismatched" if side == "with" else "Matched"
    return side.capitalize()


def efficacy_of(row: ScreenedMarkRow, side: str) -> numbers.Estimate:
    """`side` is "with" or "without"."""
    return limits_of(row, f"ve_{side}")


def counts_of(row: ScreenedMarkRow, side: str) -> tuple[float, ...]:
    return () if row.treated_with is None else (row[f"treated_{side}"], row[f"control_{side}"])


def _strongest(row: ScreenedMarkRow, words: Names, confidence: float, *, is_alone: bool) -> str:
    lead = "Efficacy" if is_alone else f"For the strongest, {in_a_sentence(name_of(row, words))}, efficacy"
    if any(efficacy_of(row, side)[2] is None for side in _SIDES):
        return f"{lead} was {'lower' if row.score > 0 else 'higher'} with it, but had no estimate."
    parts = []
    for at, side in enumerate(_SIDES):
        cases = " vs ".join(map(numbers.count, counts_of(row, side)))
        found = numbers.efficacy(
            efficacy_of(row, side), numbers.said_once(confidence, at), also=cases and f"{cases} cases"
        )
        whom = f"{side} it" if cases else in_a_sentence(side_name(row, side, words))
        if cases and shared.is_mismatch(row.mark) and row.level is None:
            whom = f"against {shared.value_name(row.mark, at)} viruses"
        parts.append(f"{found} {whom}")
    found = f"{lead} was {parts[0]} and {parts[1]}; these intervals are not adjusted for its selection."
    if row.estimate is not None and row.estimate * row.score < 0:
        found += " Its test points the other way, since it compares only failures alike in time, strata and covariates."
    return found


def findings(result: SieveScreenResult) -> list[str]:
    """A mark that does not survive is never named: the strongest of many always looks striking."""
    found, rows, words = [overall_finding(result)], leading(result), Names(result)
    if not rows:
        return [*found, "No mark could be tested."]
    among = f"Of {how_many(len(rows), 'mark')} tested"
    within = " within each family" if len(result.tests) > 1 else ""
    if rows[0].p_fwer is None:
        return [*found, f"{among}, none has a p-value, since there were no draws."]
    if survivors := [row for row in rows if survives(row, result)]:
        named = [f"{in_a_sentence(name_of(row, words))} (adjusted {numbers.p_equals(row.p_fwer)})" for row in survivors]
        count = f"{numbers.count(len(named))} {'were' if named[1:] else 'was'}"
        found.append(f"{among}, {count} significant after adjustment{within}: {some_of(named)}.")
        found.append(_strongest(rows[0], words, result.settings.confidence, is_alone=len(named) == 1))
    else:
        smallest = numbers.p_equals(rows[0].p_fwer)
        found.append(f"{among}, none was significant after adjustment{within} (smallest adjusted {smallest}).")
        if any(numbers.are_apart([efficacy_of(row, side) for side in _SIDES]) for row in rows[:_FEWEST_LISTED]):
            found.append(
                Doubt(
                    "Some intervals in the table do not overlap all the same: they allow neither for the search among "
                    "marks nor for efficacy that differs with time, strata or covariates, as the tests do."
                )
            )
    return with_estimand(found, result.tables.depth, "efficacy by mark is against", 1) + doubt_about_the_tests(result)


def leading_table(result: SieveScreenResult) -> ReportTable:
    every, words, summary = leading(result), Names(result), result.summary
    shown = every[: max(_FEWEST_LISTED, sum(survives(row, result) for row in every))]
    overall: list[Any] = [summary.events_treated, summary.events_control, shared.efficacy_of_cox(result.tables.cox[0])]
    rows: list[TableRow] = [[overall_label(words), *overall]] if shown else []
    for row in shown:
        heading = name_of(row, words) + (f" ({row.family})" if len(result.tests) > 1 else "")
        rows.append(Subheading(heading, [*[BLANK] * 3, row.p_value, row.p_fwer, row.q_value]))
        rows += [
            [side_name(row, side, words), *(counts_of(row, side) or [BLANK] * 2), efficacy_of(row, side)]
            for side in _SIDES
        ]
    columns = [names("mark", ""), *shared.case_columns(words), shared.efficacies(result.settings.confidence)]
    columns += [p_values(), p_values("p_fwer", "Adjusted"), q_values()]
    note = sentences(
        about_efficacy(result),
        "Its intervals are not adjusted for the search.",
        "A number is shown at its 10th and 90th percentiles." if any(row.treated_with is None for row in shown) else "",
        f"The adjusted {rules().p_name} controls the family-wise error rate over the {how_many(len(every), 'mark')} "
        "tested, and q is the false discovery rate.",
    )
    return ReportTable(
        "Efficacy by the marks with the strongest evidence of a sieve effect", columns, rows, note, names=("marks",)
    )


def _headlines(result: SieveScreenResult) -> list[Headline]:
    """Of the marks that survive adjustment."""
    words = Names(result)
    return [
        Headline(
            f"{name_of(row, words)}, {side_name(row, side, words).lower()}",
            counts_of(row, side),
            efficacy_of(row, side),
        )
        for row in leading(result)
        if survives(row, result)
        for side in _SIDES
    ]


def quantities(result: SieveScreenResult) -> Iterator[Quantity]:
    """Those of the marks that survive adjustment are the headlines. Any other may do so in another cut of the data."""
    yield shared.overall_efficacy(result.tables.cox[0])
    words, found = Names(result), [row for row in leading(result) if survives(row, result)]
    chosen = {(row.mark, row.level) for row in found}
    for row in (*found, *(row for row in result.tables.marks if (row.mark, row.level) not in chosen)):
        is_headline = (row.mark, row.level) in chosen
        for side in ("with", "without"):
            listed = f"{side.capitalize()} {row.mark}{'' if row.level is None else f' = {row.level}'}"
            yield shared.efficacy_against(
                row.model_dump(include={"mark", "level"}, exclude_none=True) | {"side": side},
                f"{name_of(row, words)}, {side_name(row, side, words).lower()}",
                efficacy_of(row, side),
                listed if is_headline else "",
            )._replace(is_headline=is_headline)


def present(result: SieveScreenResult) -> Presentation:
    settings, summary, cox, words = result.settings, result.summary, result.tables.cox, Names(result)
    reasons = Counter((row.reason, "mark" if row.level is None else "level") for row in result.tables.left_out)
    rows = [[_REASONS[why], (count, noun)] for (why, noun), count in reasons.items()]
    columns = [names("reason", "Reason"), TableColumn("count", "Number", lambda cell: how_many(*cell))]
    counts = [{"reason": why, "of": f"{noun}s", "count": count} for (why, noun), count in reasons.items()]
    return Presentation(
        title="A screen of many marks",
        counts=f"{shared.counts_in(summary, settings.failures_only)}, {how_many(summary.marks, 'mark')}",
        tables=[
            leading_table(result),
            ReportTable("Marks that were not tested", columns, rows, names=("left_out",)),
            table_of_depth(result.tables.depth, words),
            shared.cox_table(cox, words, settings.confidence),
            table_of_rates(result),
        ],
        headlines=shared.headlines(words, summary, cox[0], _headlines(result)),
        derived={"cox_ratios": shared.hazard_ratios(cox), "left_out_counts": Derived(counts)},
    )
