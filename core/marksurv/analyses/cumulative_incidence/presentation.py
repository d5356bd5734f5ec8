"""Cumulative incidence in tables: each group's risk of each cause, and what else was asked for."""

from marksurv.analyses.cumulative_incidence import quoted as chosen
from marksurv.analyses.cumulative_incidence.findings import GROUPS_SIDE_BY_SIDE, findings
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import arm_name

__all__ = ["TEST_NAMES", "findings", "present"]

TEST_NAMES = {
    "gray": "Gray's test of incidence",
    "logrank": "Logrank test of the hazard",
    "kolmogorov_smirnov": "Kolmogorov–Smirnov test",
    "pepe_mori": "Pepe–Mori test",
    "efficacy_by_cause": "Efficacy between causes",
    "treated_gray": "Gray's test of the two arms",
    "treated_logrank": "Logrank test of the two arms",
}


def _efficacy(result: CumulativeIncidenceResult, title: str, times: set[float]) -> Grid:
    settings, cells = result.settings, []
    for time in sorted(times):
        arms = chosen.arms_at(result, time)
        for cause, estimate in chosen.efficacy_at(result, time).items():
            rows = arms.get(cause, [])[::-1]
            risks = [f"{row.events:,}; {chosen.risk(row, chosen.decimals_for(rows))}" for row in rows]
            cells.append([cause, chosen.time_in_words(result, time), numbers.efficacy(estimate), *risks])
    limits, has_arms = numbers.ci(settings.confidence), bool(result.tables.arm_curves)
    names = [arm_name(settings.treated), arm_name(settings.control)] * has_arms
    note = f"Each arm has its failures so far, and then its cumulative incidence ({limits})." * has_arms
    headers = ["Cause", settings.time or "Days", f"Efficacy ({limits})", *names]
    return Grid(title, headers, sorted(cells, key=lambda row: row[0]), note=note)


def _efficacy_grids(result: CumulativeIncidenceResult) -> list[Grid]:
    """At the time that the findings quote, and then at the others."""
    time, times = chosen.efficacy_time(result), set(filter(None, result.settings.times or ()))
    titles = {"Cumulative efficacy": {time}, "Cumulative efficacy at other times": times - {time}}
    return [_efficacy(result, title, own) for title, own in titles.items()] if result.tables.efficacy else []


def _at_times(result: CumulativeIncidenceResult) -> Grid:
    rows = [row for row in result.tables.at_times if row.time or row.estimate] or result.tables.at_times
    groups, decimals = [row.group for row in result.tables.groups], chosen.decimals_for(rows)
    title = f"Cumulative incidence ({numbers.ci(result.settings.confidence)})"
    clock = result.settings.time or "Days"
    if len(groups) > GROUPS_SIDE_BY_SIDE or len(groups) == 1:
        cells = [
            [
                row.cause,
                row.group,
                numbers.exact(row.time),
                chosen.risk(row, decimals),
                f"{row.events:,}",
                f"{row.at_risk:,}",
            ]
            for cause in dict.fromkeys(row.cause for row in rows)
            for row in rows
            if row.cause == cause
        ]
        return Grid(title, ["Cause", "Group", clock, "Incidence", "Failures so far", "At risk"], cells, (0, 1))
    risks = {(row.cause, row.time, row.group): chosen.risk(row, decimals) for row in result.tables.at_times}
    causes, times = dict.fromkeys(row.cause for row in rows), sorted({row.time for row in rows})
    cells = [
        [cause, numbers.exact(time), *(risks[cause, time, group] for group in groups)]
        for cause in causes
        for time in times
    ]
    return Grid(title, ["Cause", clock, *groups], cells)


def _asked_for(result: CumulativeIncidenceResult) -> list[Grid]:
    tables, settings, limits = result.tables, result.settings, f"({numbers.ci(result.settings.confidence)})"
    lost = [[row.cause, row.group, chosen.time_lost(row, result), ""] for row in tables.time_lost]
    lost += [
        [row.cause, f"{row.group} − {row.versus}", chosen.time_lost(row, result), numbers.p_value(row.p_value)]
        for row in tables.time_lost_differences
    ]
    show = numbers.format_for(row.lower for row in tables.quantiles)
    reached = [
        [row.cause, row.group, numbers.level(row.level), f"{show(row.time)} ({show(row.lower)} to {show(row.upper)})"]
        for row in tables.quantiles
    ]
    grids = [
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
    first, *others = [*_efficacy_grids(result), _at_times(result)]
    return Presentation(
        title="Cumulative incidence",
        counts=f"{counted(summary.subjects, 'subject')}, {counted(summary.events, 'failure')}",
        main_table=first,
        other_tables=[
            *others,
            *_asked_for(result),
            Grid("Groups", ["Group", "Subjects", "Failures", "Censored", "End of follow-up"], groups),
        ],
    )
