"""Areas under the curve in words and tables: each group's average over time, and whether the groups differ."""

from collections.abc import Sequence

from marksurv.analyses.longitudinal_auc.result import AreaRow, LongitudinalAucResult
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import Claim, evidence, quoted, rejects, series

TEST_NAMES = {
    "supremum": "Largest difference in area",
    "l2": "Integrated squared difference",
    "endpoint": "Difference in area at the end",
    "one_sample": "Departure from zero",
}


def _curves(result: LongitudinalAucResult) -> list[tuple[str, Sequence[AreaRow]]]:
    """Each group's rows under its label, and then those of the difference, if there are two."""
    rows = result.tables.curves
    groups: list[tuple[str, Sequence[AreaRow]]] = [
        (group, [row for row in rows if row.group == group]) for group in dict.fromkeys(row.group for row in rows)
    ]
    return groups + [("Difference", result.tables.difference)] * bool(result.tables.difference)


def _estimates(result: LongitudinalAucResult, time: float, *, averaged: bool) -> list[numbers.Estimate]:
    """For each of `_curves`, at a time that they all have: the area, or the average value that it amounts to."""
    length = time - result.settings.interval[0] if averaged else 1
    found = []
    for _, rows in _curves(result):
        row = min(rows, key=lambda row: abs(row.time - time))
        value, lower, upper = (None if area is None else area / length for area in (row.estimate, row.lower, row.upper))
        found.append((value, lower, upper))
    return found


def _measured(result: LongitudinalAucResult) -> str:
    return "the change in " * result.settings.change_from_baseline + quoted(result.settings.value)


def _followed(result: LongitudinalAucResult, time: float) -> list[int]:
    """In each group."""
    groups = dict.fromkeys(row.group for row in result.tables.curves)
    rows = ([row for row in result.tables.curves if row.group == group] for group in groups)
    return [min(own, key=lambda row: abs(row.time - time)).followed for own in rows]


def findings(result: LongitudinalAucResult) -> list[str]:
    settings, what, p_value = result.settings, _measured(result), result.tests[0].p_value
    start, end = settings.interval
    estimates = _estimates(result, end, averaged=True)
    show = numbers.format_for(value for estimate in estimates for value in estimate)
    averages = [numbers.with_limits(estimate, show, confidence=settings.confidence) for estimate in estimates]
    groups, followed = [quoted(group) for group in settings.groups or ()], _followed(result, end)
    each = series([f"{average} in {group}" for average, group in zip(averages, groups, strict=False)]) or averages[0]
    time = numbers.format_for(settings.interval)
    found = [
        f"Averaged over times {time(start)} to {time(end)} ({quoted(settings.time)}), {what} is {each}. That rests on "
        f"the {series([f'{count:,}' for count in followed])} subjects followed to the end, of "
        f"{result.summary.subjects:,} in all."
    ]
    claim = "its mean departs from zero at some time"
    if len(groups) == 2:
        found.append(f"The difference, {groups[0]} less {groups[1]}, is {averages[2]}.")
        claim = "the groups' mean courses differ"
    found.append(evidence([Claim(claim, p_value)], settings.confidence))
    if p_value is not None and numbers.excludes_zero(estimates[-1]) != rejects(p_value, settings.confidence):
        found.append(
            "The interval and the test disagree: the interval is for the area up to the end, and the test is of the "
            "largest area up to any time, among all who were followed that long."
        )
    return found


def _table(result: LongitudinalAucResult, title: str, *, averaged: bool) -> Grid:
    settings = result.settings
    start, end = settings.interval
    times = sorted({time for time in settings.times or () if start < time < end} | {end})
    estimates = [_estimates(result, time, averaged=averaged) for time in times]
    show = numbers.format_for(value for row in estimates for estimate in row for value in estimate)
    clock = numbers.format_for(times)
    rows = [
        [
            clock(time),
            *(numbers.with_limits(estimate, show) for estimate in row),
            " / ".join(f"{count:,}" for count in _followed(result, time)),
        ]
        for time, row in zip(times, estimates, strict=True)
    ]
    headers = [f"Up to {settings.time}", *(label for label, _ in _curves(result)), "Subjects followed"]
    return Grid(f"{title} {_measured(result)} ({numbers.ci(settings.confidence)})", headers, rows)


def present(result: LongitudinalAucResult) -> Presentation:
    return Presentation(
        title="Mean course of a repeated measurement",
        counts=f"{counted(result.summary.subjects, 'subject')}, {counted(result.summary.visits, 'visit')}",
        main_table=_table(result, "Average over time of", averaged=True),
        other_tables=[_table(result, "Mean area under", averaged=False)],
    )
