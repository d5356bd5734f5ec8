"""Cumulative incidence in words and tables: each group's risk of each cause, and whether the groups differ."""

from collections import Counter

from marksurv.analyses.cumulative_incidence.result import AtTimeRow, CumulativeIncidenceResult, TimeLostRow
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import arm_name, evidence, quoted, series
from marksurv.stats.risk_sets import TIE_TOLERANCE

TEST_NAMES = {
    "gray": "Gray's test of incidence",
    "logrank": "Logrank test of the hazard",
    "kolmogorov_smirnov": "Kolmogorov–Smirnov test",
    "pepe_mori": "Pepe–Mori test",
    "efficacy_by_cause": "Efficacy between causes",
}
_CAUSES_IN_FINDINGS = 2
_GROUPS_SIDE_BY_SIDE = 3
_WELL_FOLLOWED = 0.1
"""A default time is quoted only if this share of every group is still at risk."""


def _decimals(rows: list[AtTimeRow]) -> int:
    """Of percentages, which get more if the causes are rare."""
    largest = max((row.estimate or 0 for row in rows), default=0)
    return 1 + (0 < largest < 0.02) + (0 < largest < 0.002)


def _risk(row: AtTimeRow, decimals: int) -> str:
    return numbers.percent((row.estimate, row.lower, row.upper), decimals)


def _quoted_time(result: CumulativeIncidenceResult) -> float | None:
    """The last time at which every group has an estimate and, if the times are our choice, enough at risk."""
    rows, sizes = result.tables.at_times, {row.group: row.subjects for row in result.tables.groups}
    known = {row.time for row in rows} - {row.time for row in rows if row.estimate is None}
    sparse = {row.time for row in rows if row.at_risk < _WELL_FOLLOWED * sizes[row.group]}
    chosen = result.provenance.request.get("times")
    return max(known if chosen else known - sparse - {0} or known, default=None)


def _about_a_cause(result: CumulativeIncidenceResult, cause: str, time: float) -> str:
    rows = [row for row in result.tables.at_times if (row.cause, row.time) == (cause, time)]
    decimals, settings = _decimals(rows), result.settings
    risks = [_risk(row, decimals) + (f" in {quoted(row.group)}" if settings.group else "") for row in rows]
    if len(rows) > _GROUPS_SIDE_BY_SIDE:
        low, *_, high = sorted(range(len(rows)), key=lambda at: rows[at].estimate or 0)
        verb = f"ranges from {risks[low]} to {risks[high]}"
    else:
        verb = f"is {series(risks)}"
    clock = quoted(settings.time) if settings.time else "days"
    return (
        f"By time {numbers.exact(time)} ({clock}), the cumulative incidence of {quoted(cause)}, with "
        f"{numbers.level(settings.confidence)} limits, {verb}."
    )


def _p_value(result: CumulativeIncidenceResult, cause: str) -> float | None:
    """Of the primary test; or of the least, once adjusted, if there is one for each pair. Older results have Gray's."""
    own = [test for test in result.tests if test.cause == cause]
    tests = [test for test in own if test.primary] or own[:1]
    return min((test.p_holm or test.p_value for test in tests if test.p_value is not None), default=None)


def _efficacy_time(result: CumulativeIncidenceResult) -> float:
    """That of the test between causes, or else `tau`, or else the time at which incidence is quoted."""
    tested = [test.time for test in result.tests if test.time is not None]
    return next(iter(tested), result.settings.tau or _quoted_time(result) or 0)


def _efficacy_at(result: CumulativeIncidenceResult, cause: str, time: float) -> str:
    rows = [row for row in result.tables.efficacy if row.cause == cause and row.time <= time * (1 + TIE_TOLERANCE)]
    return numbers.percent((rows[-1].ve, rows[-1].ve_lower, rows[-1].ve_upper) if rows else (None, None, None))


def _about_efficacy(result: CumulativeIncidenceResult, causes: list[str]) -> str:
    settings, time = result.settings, _efficacy_time(result)
    parts = [
        f"{_efficacy_at(result, cause, time)} against {quoted(cause)}".replace(f"{numbers.ABSENT} ", "unknown ", 1)
        for cause in causes
    ]
    return (
        f"By time {numbers.exact(time)}, the cumulative efficacy of {quoted(arm_name(settings.treated))} over "
        f"{quoted(arm_name(settings.control))}, with {numbers.level(settings.confidence)} limits, is {series(parts)}."
    )


def _lost(row: TimeLostRow, result: CumulativeIncidenceResult) -> str:
    show = numbers.format_for([0, *(each.upper for each in result.tables.time_lost)])
    return numbers.with_limits((row.estimate, row.lower, row.upper), show)


def _about_time_lost(result: CumulativeIncidenceResult, causes: list[str]) -> str:
    rows, tau = [row for row in result.tables.time_lost if row.cause == causes[0]], result.settings.tau
    shown = rows if len(rows) <= _GROUPS_SIDE_BY_SIDE else sorted(rows, key=lambda row: row.estimate)[:: len(rows) - 1]
    parts = [_lost(row, result) + f" in {quoted(row.group)}" * bool(result.settings.group) for row in shown]
    verb = f"is {series(parts)}" if shown is rows else f"ranges from {parts[0]} to {parts[1]}"
    return f"Up to time {numbers.exact(tau)}, the mean time lost to {quoted(causes[0])} {verb}."


def findings(result: CumulativeIncidenceResult) -> list[str]:
    """Of many causes, the commonest are quoted, and never those with the smallest p-values."""
    time, every = _quoted_time(result), [str(cause) for cause in result.settings.causes or ()]
    events = Counter(dict.fromkeys(every, 0))
    for row in result.tables.at_times:
        events[row.cause] += row.events
    causes = [cause for cause, _ in events.most_common(_CAUSES_IN_FINDINGS)]
    found = ["None of the times asked for is within every group's follow-up."]
    if time is not None:
        found = [_about_a_cause(result, cause, time) for cause in causes]
    claims = [(f"the groups differ in the incidence of {quoted(cause)}", _p_value(result, cause)) for cause in causes]
    claims = claims if any((test.primary and test.cause) or test.name == "gray" for test in result.tests) else []
    claims += [("efficacy differs between causes", test.p_value) for test in result.tests if test.cause is None]
    if result.tables.efficacy:
        found = [_about_efficacy(result, causes)]
    if result.tables.time_lost:
        found = [found[0], _about_time_lost(result, causes)]
    if claims:
        found.append(evidence(claims, result.settings.confidence))
    if len(every) > len(causes):
        found.append(f"These are the commonest of {len(every):,} causes; the tables have the rest.")
    return found


def _at_times(result: CumulativeIncidenceResult) -> Grid:
    rows = [row for row in result.tables.at_times if row.time or row.estimate] or result.tables.at_times
    groups, decimals = [row.group for row in result.tables.groups], _decimals(rows)
    title = f"Cumulative incidence ({numbers.level(result.settings.confidence)} limits)"
    clock = result.settings.time or "Days"
    if len(groups) > _GROUPS_SIDE_BY_SIDE or len(groups) == 1:
        cells = [
            [row.cause, row.group, numbers.exact(row.time), _risk(row, decimals), f"{row.events:,}", f"{row.at_risk:,}"]
            for cause in dict.fromkeys(row.cause for row in rows)
            for row in rows
            if row.cause == cause
        ]
        return Grid(title, ["Cause", "Group", clock, "Incidence", "Failures so far", "At risk"], cells, (0, 1))
    risks = {(row.cause, row.time, row.group): _risk(row, decimals) for row in result.tables.at_times}
    causes, times = dict.fromkeys(row.cause for row in rows), sorted({row.time for row in rows})
    cells = [
        [cause, numbers.exact(time), *(risks[cause, time, group] for group in groups)]
        for cause in causes
        for time in times
    ]
    return Grid(title, ["Cause", clock, *groups], cells)


def _asked_for(result: CumulativeIncidenceResult) -> list[Grid]:
    tables, settings, limits = result.tables, result.settings, f"({numbers.level(result.settings.confidence)} limits)"
    times = sorted({*filter(None, settings.times or ()), _efficacy_time(result)})
    causes = dict.fromkeys(row.cause for row in tables.efficacy)
    efficacy = [[cause, numbers.exact(time), _efficacy_at(result, cause, time)] for cause in causes for time in times]
    lost = [[row.cause, row.group, _lost(row, result), ""] for row in tables.time_lost]
    lost += [
        [row.cause, f"{row.group} − {row.versus}", _lost(row, result), numbers.p_value(row.p_value)]
        for row in tables.time_lost_differences
    ]
    show = numbers.format_for(row.lower for row in tables.quantiles)
    reached = [
        [row.cause, row.group, numbers.level(row.level), f"{show(row.time)} ({show(row.lower)} to {show(row.upper)})"]
        for row in tables.quantiles
    ]
    grids = [
        Grid("Cumulative efficacy", ["Cause", settings.time or "Days", f"Efficacy {limits}"], efficacy),
        Grid(
            f"Mean time lost by {numbers.exact(settings.tau)}",
            ["Cause", "Group", f"Time lost {limits}", "p-value"],
            sorted(lost, key=lambda row: row[0]),
            (0, 1),
        ),
        Grid(
            "When each level is reached",
            ["Cause", "Group", "Level", f"Time {limits}"],
            reached,
            (0, 1),
            "A dash is not within follow-up.",
        ),
    ]
    return [grid for grid in grids if grid.rows]


def present(result: CumulativeIncidenceResult) -> Presentation:
    summary, last = result.summary, numbers.format_for(row.last_time for row in result.tables.groups)
    groups = [
        [row.group, f"{row.subjects:,}", f"{row.events:,}", f"{row.censored:,}", last(row.last_time)]
        for row in result.tables.groups
    ]
    return Presentation(
        title="Cumulative incidence",
        counts=f"{counted(summary.subjects, 'subject')}, {counted(summary.events, 'failure')}",
        main_table=_at_times(result),
        other_tables=[
            *_asked_for(result),
            Grid("Groups", ["Group", "Subjects", "Failures", "Censored", "End of follow-up"], groups),
        ],
        asides=(
            "conditional_undefined",
            "tests_left_out",
            *["unequal_groups"] * (not (result.settings.start or result.settings.case_weights)),
        ),
    )
