"""A sieve model in words and tables: efficacy overall and by each mark, and whether it depends on them."""

from marksurv.analyses.sieve_model.result import MarkEfficacyRow, PointEfficacyRow, SieveModelResult
from marksurv.analyses.trials import presentation as shared
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import evidence, quoted, series

_KINDS = {"score": "score test", "lr": "likelihood ratio", "wald": "Wald test"}
TEST_NAMES = {
    **shared.TEST_NAMES,
    **{f"sieve_{kind}": f"Any sieve effect, by the {words}" for kind, words in _KINDS.items()},
    **{f"sieve_trend_{kind}": f"Trend in efficacy, by the {words}" for kind, words in _KINDS.items()},
    **{f"efficacy_{kind}": f"Any efficacy, by the {words}" for kind, words in _KINDS.items()},
    "efficacy_simes": "Any efficacy, by Simes's rule",
    "efficacy_weighted_wald": "Efficacy with a trend, by the weighted Wald test",
    "fit_by_mark": "Fit along the marks",
    "fit_by_time": "Fit over time",
    "independence": "Independence of time and mark",
}
_MOST_QUOTED = 3


def _efficacy(row: MarkEfficacyRow | PointEfficacyRow) -> str:
    return numbers.percent((row.ve, row.ve_lower, row.ve_upper))


def _tabulated(result: SieveModelResult, mark: str) -> list[tuple[str, MarkEfficacyRow]]:
    """Each level; or the percentiles of a numeric mark, and any values asked for. Each with its value in words."""
    rows = [row for row in result.tables.efficacy if row.mark == mark]
    if rows[0].level is not None:
        return [(row.level or "", row) for row in rows]
    wanted = {*result.settings.percentiles[mark], *(result.settings.marks or ())}
    show = numbers.format_for(wanted, figures=2)
    return [(show(row.value), row) for row in rows if row.value in wanted]


def _by_first_mark(result: SieveModelResult) -> str:
    settings = result.settings
    mark, rows = settings.mark[0], _tabulated(result, settings.mark[0])
    if rows[0][1].ve is None:
        return "Efficacy by mark could not be estimated."
    if mark in settings.percentiles:
        ends = settings.percentiles[mark]
        rows = [(shown, row) for shown, row in rows if row.value in (ends[0], ends[-1])]
    else:
        ranked = sorted(rows, key=lambda pair: -(pair[1].ve or 0))
        rows = [(quoted(shown), row) for shown, row in (rows if len(rows) <= _MOST_QUOTED else (ranked[0], ranked[-1]))]
    parts = [f"{_efficacy(row)} where {quoted(mark)} is {shown}" for shown, row in rows]
    others = [quoted(name) for name in settings.held_at if name != mark]
    held = f", at typical values of {series(others) if len(others) <= _MOST_QUOTED else 'the rest'}" if others else ""
    listed = ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"{shared.weighing_clause(result.tables)} is {listed}{held}."


def findings(result: SieveModelResult) -> list[str]:
    settings, p_values = result.settings, {test.name: test.p_value for test in result.tests}
    marks = series(list(map(quoted, settings.mark))) if len(settings.mark) <= _MOST_QUOTED else "the marks"
    claims = [
        (
            f"efficacy depends on {marks}{' taken together' * (len(settings.mark) > 1)}",
            p_values["sieve_any_conditional"],
        )
    ]
    if "sieve_trend_conditional" in p_values:
        trend = f"efficacy {'falls' if settings.direction == 'decreasing' else 'rises'} as {marks} rises"
        claims = [(trend, p_values["sieve_trend_conditional"]), ("it depends on the mark in some way", claims[0][1])]
    found = [shared.overall_finding(settings, result.tables.cox[0]), _by_first_mark(result)]
    found.append(evidence(claims, settings.confidence))
    if any(notice.code in ("waning_with_drift", "poor_fit") for notice in result.warnings):
        found.append("The data seem to depart from the model, which these tests allow for and the estimates do not.")
    return found


def _by_mark(result: SieveModelResult, limits: str) -> Grid:
    settings, summary = result.settings, result.summary
    cells = [
        [mark, shown, _efficacy(row), "" if row.treated is None else f"{row.treated:,} / {row.control:,}"]
        for mark in settings.mark
        for shown, row in _tabulated(result, mark)
    ]
    for point, row in zip(settings.at or (), result.tables.efficacy_at, strict=True):
        cells.append([f"Point {row.point}", numbers.setting(point), _efficacy(row), ""])
    failures = f"{summary.events_treated:,} / {summary.events_control:,}"
    cells.append(["Overall", "", shared.as_efficacy(result.tables.cox[0]), failures])
    note = "Numeric marks are shown at their 10th, 25th, 50th, 75th and 90th percentiles. " * bool(settings.percentiles)
    note += f"The others are held at {numbers.setting(settings.held_at)}." * (len(settings.held_at) > 1)
    headers = ["Mark", "At", f"Efficacy {limits}", "Treated / control failures"]
    return Grid("Efficacy by mark", headers, cells, (0, 1), note.strip())


def present(result: SieveModelResult) -> Presentation:
    limits = f"({numbers.level(result.settings.confidence)} limits)"
    terms = [
        [row.term, numbers.statistic(row.estimate), shared.as_ratio(row), numbers.p_value(row.p_value)]
        for row in result.tables.coefficients
    ]
    note = (
        "A term with a colon multiplies the treatment's hazard ratio: for each unit, or against a mark's first level."
    )
    return Presentation(
        title="A log-linear model of efficacy",
        counts=f"{counted(result.summary.subjects, 'subject')}, {counted(result.summary.events, 'failure')}",
        main_table=_by_mark(result, limits),
        other_tables=[
            Grid("The model", ["Term", "Coefficient", f"Ratio {limits}", "p-value"], terms, note=note),
            *shared.missing_mark_grids(result.tables),
            shared.cox_grid(result.tables.cox, limits),
        ],
        asides=("tests_left_out",),
    )
