"""Cumulative incidence in tables: each group's risk of each cause, and what else was asked for."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from marksurv.analyses.common.depth import table_of_depth
from marksurv.analyses.common.missingness.tables import absence_tables
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import (
    Derived,
    Headline,
    Headlines,
    Presentation,
    TestName,
    about_adjustment,
    adjusted_cells,
    adjusted_columns,
)
from marksurv.analyses.common.quantities import Quantity, time_on_a_curve
from marksurv.analyses.common.rates import table_of_rates
from marksurv.analyses.cumulative_incidence import quoted_estimates as chosen
from marksurv.analyses.cumulative_incidence.findings import findings
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult
from marksurv.reports import numbers
from marksurv.reports.document.tables import (
    BLANK,
    Cell,
    ReportTable,
    Subheading,
    TableColumn,
    TableRow,
    names,
    p_values,
    times,
)
from marksurv.reports.journals import rules
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Phrase, above_null_header, sentences, series, subjects_and_failures

__all__ = ["FIGURES", "TABLES", "TEST_NAMES", "findings", "present"]

TEST_NAMES = {
    "gray": TestName("Gray's test of incidence"),
    "logrank": TestName("Log-rank test of the hazard"),
    "kolmogorov_smirnov": TestName("Kolmogorov–Smirnov test"),
    "pepe_mori": TestName("Pepe–Mori test"),
    "efficacy_by_cause": TestName("Efficacy between causes"),
    "treated_gray": TestName("Gray's test of the two arms"),
    "treated_logrank": TestName("Log-rank test of the two arms"),
    "adjusted_gray": TestName("Adjusted Gray's test"),
    "treated_adjusted_gray": TestName("Adjusted Gray's test of the two arms"),
    "efficacy_above_null": TestName("Efficacy above {bar}", is_one_sided=True),
}
TABLES = {
    **dict.fromkeys(("at_times", "groups", "rates", "depth"), ""),
    **{"efficacy": "treated", "at_times_differences": "group", "time_lost": "tau", "quantiles": "quantiles"},
    **dict.fromkeys(("missing_causes", "absence"), "missing_causes"),
}
CURVES = ("curves", "differences", "conditional", "event_free", "censorings", "efficacy", "arm_curves")
FIGURES = {"curves": "", "event_free": "", "differences": "group", "arms": "treated", "efficacy": "treated"}
FIGURES |= {"bands": ""}
_MOST_GROUPS_ACROSS, _MOST_CAUSES_NAMED = 6, 3
_LEFT = names("what", "")


def subject_of(result: CumulativeIncidenceResult) -> str:
    """As in "Cumulative incidence of relapse and death"."""
    causes = [Names(result).of_cause(str(cause)) for cause in result.settings.causes or ()]
    named = series(causes) if 0 < len(causes) <= _MOST_CAUSES_NAMED else "each cause"
    return Phrase("Standardised cumulative" if result.settings.covariates else "Cumulative", " incidence of ", named)


def _by_cause(result: CumulativeIncidenceResult, rows: Sequence[tuple[str, TableRow]]) -> Iterator[TableRow]:
    """Each cause's rows under a heading."""
    order = {cause: at for at, cause in enumerate(dict.fromkeys(cause for cause, _ in rows))}
    for cause, own in groupby(sorted(rows, key=lambda pair: order[pair[0]]), lambda pair: pair[0]):
        yield Subheading(Names(result).cause(cause))
        yield from (row for _, row in own)


def _tested_heading(result: CumulativeIncidenceResult, cause: str, blanks: int, *, of_arms: bool) -> Subheading:
    test = chosen.test_of(result, cause, of_arms=of_arms)
    cells = [*[BLANK] * blanks, test.p_value, *adjusted_cells(result, test)] if test else []
    return Subheading(Names(result).cause(cause), cells)


def _note(result: CumulativeIncidenceResult, *, of_arms: bool) -> str:
    settings = result.settings
    tests = filter(None, (chosen.test_of(result, str(cause), of_arms=of_arms) for cause in settings.causes or ()))
    kinds = list(dict.fromkeys(chosen.KINDS_OF_TEST[test.name] for test in tests))
    the = "" if kinds[:1] == [chosen.KINDS_OF_TEST["gray"]] else "the "
    strata = "" if settings.covariates else Names(result).terms(chosen.strata_of(result))
    return sentences(
        f"The {rules().p_name} is from {the}{series(kinds, 'or')}, over all of follow-up." if kinds else "",
        strata and f"It is stratified by {strata}, and the estimates are not.",
        about_adjustment(result),
        chosen.adjustments(result),
    )


def _efficacy(result: CumulativeIncidenceResult, at: set[float], *, is_main: bool) -> ReportTable:
    settings, tables, words, rows = result.settings, result.tables, Names(result), list[TableRow]()
    for cause in dict.fromkeys(row.cause for row in tables.efficacy) if at else ():
        rows.append(_tested_heading(result, cause, 7, of_arms=True) if is_main else Subheading(words.cause(cause)))
        for time in sorted(at):
            by_arm = chosen.arms_at(result, time).get(cause, [])[::-1]
            risk = partial(numbers.percent, decimals=chosen.decimals_for(by_arm), unit="")
            tested, plain = (
                chosen.efficacy_rows_at(each, time).get(cause) for each in (tables.efficacy, tables.unadjusted_efficacy)
            )
            arms: list[Any] = [cell for row in by_arm for cell in (row.events, Cell(limits_of(row), risk))]
            rows.append(
                [
                    f"At {chosen.time_in_words(result, time)}",
                    *(arms or [BLANK] * 4),
                    chosen.efficacy_at(result, time)[cause],
                    limits_of(plain, "ve") if plain else BLANK,
                    (tested and tested.p_value) if settings.null_efficacy else BLANK,
                ]
            )
    show, confidence = partial(numbers.efficacy, unit=""), settings.confidence
    columns = [_LEFT]
    for name, size in zip(words.arms, list(_arm_sizes(result).values())[::-1], strict=False):
        over = TableColumn("", name, subjects=size).header
        columns += [
            TableColumn("events", "Events", over=over),
            TableColumn("risk", "Incidence", unit="%", confidence=confidence, over=over),
        ]
    columns += [
        TableColumn("efficacy", "Cumulative efficacy", show, unit="%", confidence=confidence),
        TableColumn("unadjusted", "Unadjusted", show, unit="%", confidence=confidence),
        TableColumn("above_null", above_null_header(settings.null_efficacy), numbers.p_value),
        p_values(),
        *adjusted_columns(),
    ]
    meaning = "Cumulative efficacy is one minus the ratio of the cumulative incidences."
    counted = f"Events are those{' of known cause' if tables.missing_causes else ''} up to each time."
    if not is_main:
        return ReportTable("Cumulative efficacy at other times", columns, rows, sentences(meaning, counted))
    note = sentences(meaning, counted, _note(result, of_arms=True))
    return ReportTable(
        Phrase(subject_of(result), ", and cumulative efficacy"), columns, rows, note, names=("efficacy",)
    )


def _arm_sizes(result: CumulativeIncidenceResult) -> dict[str, int]:
    """The controls' first."""
    sizes = {row.group: row.subjects for row in result.tables.groups}
    arms = chosen.arm_groups(result) if result.tables.efficacy else {}
    return {arm: sum(sizes.get(group, 0) for group in groups) for arm, groups in arms.items()}


def _is_shown(result: CumulativeIncidenceResult, time: float, estimate: float | None) -> bool:
    """Not a row of zeros at the start."""
    return bool(estimate) or time > (result.settings.landmark or 0)


def _at_times(result: CumulativeIncidenceResult) -> ReportTable:
    """With a column for each group; or with many groups, a row."""
    tables, settings, words = result.tables, result.settings, Names(result)
    shown = [row for row in tables.at_times if _is_shown(result, row.time, row.estimate)] or tables.at_times
    show = partial(numbers.percent, decimals=chosen.decimals_for(shown), unit="")
    cells: dict[str, dict[str, dict[str, Any]]] = {str(cause): {} for cause in settings.causes or ()}
    for rate in (rate for rate in tables.rates if rate.cause):
        cells.setdefault(rate.cause or "", {}).setdefault("Events", {})[rate.group] = Cell(rate.events, numbers.count)
    wanted = {row.time for row in shown}
    for kind, rows in (("", tables.at_times), (", unadjusted", tables.unadjusted)):
        for row in (row for row in rows if row.time in wanted):
            heading = f"At {words.time(row.time)}{kind}, % ({numbers.ci(settings.confidence)})"
            cells.setdefault(row.cause, {}).setdefault(heading, {})[row.group] = Cell(limits_of(row), show)
    across = [TableColumn(("group", row.group), words.arm(row.group), subjects=row.subjects) for row in tables.groups]
    groups = [row.group for row in tables.groups]
    lines = {cause: [[what, *map(each.get, groups)] for what, each in own.items()] for cause, own in cells.items()}
    if len(groups) > _MOST_GROUPS_ACROSS:
        headings = list(dict.fromkeys(what for own in cells.values() for what in own))
        lines = {
            cause: [
                [column.header, *(own.get(what, {}).get(group) for what in headings)]
                for column, group in zip(across, groups, strict=True)
            ]
            for cause, own in cells.items()
        }
        across = [TableColumn(what, what) for what in headings]
    every = [
        row
        for cause, own in lines.items()
        if own
        for row in (_tested_heading(result, cause, len(across), of_arms=False), *own)
    ]
    late = "A dash is past the end of follow-up." if any(row.estimate is None for row in shown) else ""
    columns, note = [_LEFT, *across, p_values(), *adjusted_columns()], sentences(_note(result, of_arms=False), late)
    return ReportTable(subject_of(result), columns, every, note, names=("at_times",))


def _differences(result: CumulativeIncidenceResult) -> ReportTable:
    rows = [row for row in result.tables.at_times_differences if _is_shown(result, row.time, row.estimate)]
    has_holm, confidence, words = any(row.p_holm is not None for row in rows), result.settings.confidence, Names(result)
    cells: list[tuple[str, TableRow]] = [
        (
            row.cause,
            [
                *(f"{words.arm(row.group)} vs {words.arm(row.versus)}", row.time),
                *(limits_of(row), row.p_value, row.p_holm if has_holm else BLANK, limits_of(row, "ratio")),
            ],
        )
        for row in rows
    ]
    points = partial(numbers.percent, decimals=chosen.decimals_for(result.tables.at_times), unit="")
    columns = [
        *(_LEFT, times(words.time_axis)),
        TableColumn("difference", "Difference", points, confidence=confidence),
        *(p_values(), p_values("p_holm", "Holm's")),
        TableColumn("ratio", "Ratio", numbers.plain_ratio, confidence=confidence),
    ]
    note = "Differences are in percentage points. No p-value is adjusted for the other times or causes."
    title = "Differences and ratios of cumulative incidence"
    return ReportTable(title, columns, list(_by_cause(result, cells)), note, names=("at_times_differences",))


def _time_lost(result: CumulativeIncidenceResult) -> ReportTable:
    tables, settings, words = result.tables, result.settings, Names(result)
    rows: list[tuple[str, TableRow]] = [(row.cause, [words.arm(row.group), row]) for row in tables.time_lost]
    rows += [
        (row.cause, [f"{words.arm(row.group)} − {words.arm(row.versus)}", row, row.p_value])
        for row in tables.time_lost_differences
    ]
    show = partial(chosen.time_lost, result=result)
    lost = TableColumn("time_lost", "Time lost", show, unit=words.time_unit or "", confidence=settings.confidence)
    title = f"Mean time lost up to {words.time(settings.tau or 0)}"
    return ReportTable(title, [_LEFT, lost, p_values()], list(_by_cause(result, rows)), names=("time_lost",))


def _quantiles(result: CumulativeIncidenceResult) -> ReportTable:
    show, words = numbers.format_for(row.lower for row in result.tables.quantiles), Names(result)
    rows: list[tuple[str, TableRow]] = [
        (row.cause, [words.arm(row.group), row.level, (row.time, row.lower, row.upper)])
        for row in result.tables.quantiles
    ]
    reached = TableColumn(
        "reached", words.time_axis, partial(numbers.reached, show=show), confidence=result.settings.confidence
    )
    columns = [_LEFT, TableColumn("level", "Incidence", numbers.level, "key"), reached]
    return ReportTable(
        "When each cumulative incidence was reached", columns, list(_by_cause(result, rows)), names=("quantiles",)
    )


def _groups(result: CumulativeIncidenceResult) -> ReportTable:
    groups, words = result.tables.groups, Names(result)
    rows = [[words.arm(row.group), row.subjects, row.events, row.censored, row.last_time] for row in groups]
    counts = map(TableColumn, ("subjects", "events", "censored"), ("Subjects", "Events", "Censored"))
    show = numbers.format_for(row.last_time for row in groups)
    last = TableColumn("last_time", "End of follow-up", show, unit=words.time_unit or "")
    return ReportTable("Groups", [_LEFT, *counts, last], rows, names=("groups",))


def _quoted_time(result: CumulativeIncidenceResult) -> float:
    return chosen.efficacy_time(result) if result.tables.efficacy else chosen.incidence_time(result) or 0


def quantities(result: CumulativeIncidenceResult) -> Iterator[Quantity]:
    tables, words, time = result.tables, Names(result), _quoted_time(result)
    by = f"by time {numbers.exact(shown := chosen.as_quoted(result, time))}"
    for cause, estimate in chosen.efficacy_at(result, time).items():
        keys = {"cause": cause}
        place = time_on_a_curve(result, time, shown, [row for row in tables.efficacy if row.cause == cause], "ve")
        label, listed = f"Cumulative efficacy, {words.cause(cause)}", ("Cumulative efficacy", f"{cause}, {by}")
        yield Quantity("cumulative_efficacy", keys, label, "efficacy", estimate, place, listed)
    for row in sorted(
        (row for row in tables.at_times if row.time == time and not tables.efficacy), key=lambda row: row.cause
    ):
        keys = {"cause": row.cause, "group": row.group}
        curve = [
            each for each in (*tables.at_times, *tables.curves) if (each.cause, each.group) == (row.cause, row.group)
        ]
        label = f"Cumulative incidence, {words.cause(row.cause)}{words.in_group(row.group)}"
        place = time_on_a_curve(result, time, shown, curve)
        listed = ("Cumulative incidence", f"{row.cause} in {row.group}, {by}")
        yield Quantity("cumulative_incidence", keys, label, "share", limits_of(row), place, listed)


def _headlines(result: CumulativeIncidenceResult) -> Headlines:
    time = _quoted_time(result)
    when, words = f"at {chosen.time_in_words(result, time)}", Names(result)
    if result.tables.efficacy:
        arms = chosen.arms_at(result, time)
        rows = [
            Headline(
                Phrase(words.cause(cause), f" {when}"), tuple(arm.events for arm in arms.get(cause, [])[::-1]), estimate
            )
            for cause, estimate in chosen.efficacy_at(result, time).items()
        ]
        return Headlines("Cumulative efficacy", "efficacy", "Events", rows, tuple(words.arms))
    rows = [
        Headline(Phrase(words.cause(row.cause), f" {when}", words.in_group(row.group)), (row.events,), limits_of(row))
        for row in sorted(result.tables.at_times, key=lambda row: row.cause)
        if row.time == time
    ]
    return Headlines("Cumulative incidence", "share", "Events", rows)


def _counts(result: CumulativeIncidenceResult) -> str:
    """Of the two arms first, if the findings compare those and other groups are in neither."""
    summary, groups = result.summary, result.tables.groups
    compared = [row for row in groups if any(row.group in own for own in chosen.arm_groups(result).values())]
    if len(compared) in (0, len(groups)):
        return subjects_and_failures(summary.subjects, summary.events)
    subjects, events = sum(row.subjects for row in compared), sum(row.events for row in compared)
    return f"{subjects_and_failures(subjects, events)} in the two arms compared"


def present(result: CumulativeIncidenceResult) -> Presentation:
    tables, words, every = result.tables, Names(result), set(filter(None, result.settings.times or ()))
    quoted = {chosen.efficacy_time(result)} if tables.efficacy else set()
    quoted |= every if result.provenance.request.get("times") else set()
    return Presentation(
        title="Cumulative incidence",
        counts=_counts(result),
        tables=[
            _efficacy(result, quoted, is_main=True),
            _efficacy(result, every - quoted, is_main=False),
            *(table(result) for table in (_at_times, _differences, _time_lost, _quantiles)),
            *absence_tables(tables.missing_causes, tables.absence, words, "cause", "Group"),
            table_of_depth(tables.depth, words, "Group"),
            _groups(result),
            table_of_rates(result),
        ],
        headlines=_headlines(result),
        derived={"arm_sizes": Derived([{"arm": arm, "subjects": size} for arm, size in _arm_sizes(result).items()])},
        key_plots=["arms" if tables.arm_curves else "curves"],
    )
