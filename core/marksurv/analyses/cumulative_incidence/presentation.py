"""Cumulative incidence in words and tables: each group's risk of each cause, and whether the groups differ."""

from collections import Counter

from marksurv.analyses.cumulative_incidence.result import AtTimeRow, CumulativeIncidenceResult
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import evidence, quoted, series

TEST_NAMES = {
    "gray": "Gray's test of incidence",
    "logrank": "Logrank test of the hazard",
    "kolmogorov_smirnov": "Kolmogorov–Smirnov test",
    "pepe_mori": "Pepe–Mori test",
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
    if gray := {test.cause: test.p_value for test in result.tests if test.name == "gray"}:
        claims = [(f"the groups differ in the incidence of {quoted(cause)}", gray[cause]) for cause in causes]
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
        other_tables=[Grid("Groups", ["Group", "Subjects", "Failures", "Censored", "End of follow-up"], groups)],
        asides=("unequal_groups", "conditional_undefined"),
    )
