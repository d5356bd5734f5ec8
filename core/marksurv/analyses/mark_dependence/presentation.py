"""Mark dependence in words and tables: the marks of early and late failures, and which null was tested."""

from functools import partial

import numpy as np

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Derived, Presentation, TestName
from marksurv.analyses.mark_dependence.result import MarkDependenceResult
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn, times
from marksurv.reports.text import Claim, Phrase, evidence, subjects_and_failures
from marksurv.samples.naming import capitalised
from marksurv.stats.arrays import Floats
from marksurv.stats.ranks import scaled_ranks

TEST_NAMES = {
    "any_dependence": TestName("Any dependence"),
    "incidence_trend": TestName("Trend in incidence", is_one_sided=True),
    "hazard_trend": TestName("Trend in the hazard", is_one_sided=True),
}
TABLES = {"failures": ""}
CURVES = ("surface", "null_surfaces", "failures", "null_distribution")
FIGURES = dict.fromkeys(("marks", "surfaces", "null_distributions"), "")
_QUARTILES = ("median", "lower_quartile", "upper_quartile")


def _periods(result: MarkDependenceResult, count: int) -> list[tuple[Floats, Floats]]:
    """The times and marks of the failures listed, in up to so many equal runs that keep ties together."""
    time, mark = np.array([(row.time, row.mark) for row in result.tables.failures]).T
    period = np.floor(scaled_ranks(time) * count)
    return [(time[period == at], mark[period == at]) for at in np.unique(period)]


def _quartiles(marks: Floats) -> numbers.Estimate:
    median, lower, upper = np.percentile(marks, [50, 25, 75]).tolist()
    return median, lower, upper


def _thinning(result: MarkDependenceResult) -> str:
    listed = len(result.tables.failures)
    return f"Among {numbers.count(listed)} evenly spread events" if listed < result.summary.events_tested else ""


def findings(result: MarkDependenceResult) -> list[str]:
    settings, mark = result.settings, Names(result).within(result.settings.mark)
    halves = [_quartiles(marks) for _, marks in _periods(result, 2)]
    show = numbers.format_for(value for half in halves for value in half)
    medians = [numbers.with_limits(half, show) for half in halves]
    when = "{} among the earlier events, and {} among the later".format(*medians) if medians[1:] else medians[0]
    lead = f"{_thinning(result)}, the" if _thinning(result) else "The"
    found = [f"{lead} median of {mark}, with its quartiles, was {when}."]
    (p_value,) = (test.p_value for test in result.tests if test.name == "any_dependence")
    if settings.null == "independence":
        return [*found, evidence([Claim(f"{mark} was related to the time of the event", p_value)], settings.confidence)]
    found.append(
        evidence([Claim(f"the risk of an event differed between values of {mark}", p_value)], settings.confidence)
    )
    if any(notice.code == "skewed_marks" for notice in result.warnings):
        return [*found, "What is rejected is that marks are uniform; whether they change with time is left open."]
    return [*found, "The null hypothesis was that marks are both uniform on their range and independent of time."]


def title_of(result: MarkDependenceResult) -> str:
    return Phrase(capitalised(Names(result).column(result.settings.mark)), " by the time of the event")


def present(result: MarkDependenceResult) -> Presentation:
    periods, settings, words = _periods(result, 4), result.settings, Names(result)
    quartiles = [_quartiles(marks) for _, marks in periods]
    time = numbers.format_for(row.time for row in result.tables.failures)
    mark = numbers.format_for(value for each in quartiles for value in each)
    rows = [[(at[0], at[-1]), len(at), each] for (at, _), each in zip(periods, quartiles, strict=True)]
    medians = TableColumn(
        "quartiles", f"{words.heading(settings.mark)}: median (quartiles)", partial(numbers.with_limits, show=mark)
    )
    columns = [times(words.time_axis, numbers.span(time)), TableColumn("failures", "Events"), medians]
    every = [
        {"of": of, "start": at[0], "end": at[-1], "events": len(at)}
        | dict(zip(_QUARTILES, _quartiles(marks), strict=True))
        for of, count in (("halves", 2), ("quarters", 4))
        for at, marks in _periods(result, count)
    ]
    return Presentation(
        title="Dependence of risk on the mark",
        counts=subjects_and_failures(result.summary.subjects, result.summary.events),
        tables=[
            ReportTable(
                title_of(result), columns, rows, _thinning(result) and f"{_thinning(result)}.", names=("failures",)
            )
        ],
        derived={"periods": Derived(every)},
    )
