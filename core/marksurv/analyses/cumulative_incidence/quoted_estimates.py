"""The times and estimates that the findings, the first table and the first figure all quote."""

from collections.abc import Sequence

from marksurv.analyses.common.naming import Names
from marksurv.analyses.cumulative_incidence.result import (
    AtTimeRow,
    CumulativeEfficacyRow,
    CumulativeIncidenceResult,
    IncidenceTest,
    TimeLostRow,
)
from marksurv.reports import numbers
from marksurv.reports.text import how_many
from marksurv.stats.cumulative_incidence.efficacy import WELL_FOLLOWED
from marksurv.stats.risk_sets import TIE_TOLERANCE

_MOST_NAMED = 4
KINDS_OF_TEST = {
    **dict.fromkeys(("gray", "treated_gray"), "Gray's test"),
    **dict.fromkeys(("adjusted_gray", "treated_adjusted_gray"), "adjusted Gray's test"),
    **dict.fromkeys(("logrank", "treated_logrank"), "cause-specific log-rank test"),
    "kolmogorov_smirnov": "Kolmogorov–Smirnov test",
    "pepe_mori": "Pepe–Mori test",
}
"""Those that compare groups, as a sentence names them."""


def incidence_time(result: CumulativeIncidenceResult) -> float | None:
    """The last time at which every group has an estimate and, if the times are our choice, enough at risk."""
    rows, sizes = result.tables.at_times, {row.group: row.subjects for row in result.tables.groups}
    known = {row.time for row in rows} - {row.time for row in rows if row.estimate is None}
    sparse = {row.time for row in rows if row.at_risk < WELL_FOLLOWED * sizes[row.group]}
    chosen = result.provenance.request.get("times")
    return max(known if chosen else known - sparse - {0, result.settings.landmark} or known, default=None)


def efficacy_time(result: CumulativeIncidenceResult) -> float:
    """`tau`, or the last time asked for, or else that of the test between causes."""
    settings = result.settings
    asked = incidence_time(result) if result.provenance.request.get("times") else None
    tested = next((test.time for test in result.tests if test.name == "efficacy_by_cause"), None)
    return settings.tau or asked or tested or settings.efficacy_time or incidence_time(result) or 0


def time_in_words(result: CumulativeIncidenceResult, time: float) -> str:
    return Names(result).time(as_quoted(result, time))


def as_quoted(result: CumulativeIncidenceResult, time: float) -> float:
    """A time that is our choice from among the data's own is rounded."""
    is_given = time == result.settings.tau or time in (result.settings.times or ())
    return time if is_given else round(time) if time >= 1000 else float(f"{time:.4g}")


def efficacy_rows_at(rows: Sequence[CumulativeEfficacyRow], time: float) -> dict[str, CumulativeEfficacyRow]:
    """By cause, those in force."""
    return {row.cause: row for row in rows if row.time <= time * (1 + TIE_TOLERANCE)}


def efficacy_at(result: CumulativeIncidenceResult, time: float) -> dict[str, numbers.Estimate]:
    """By cause."""
    rows = efficacy_rows_at(result.tables.efficacy, time).values()
    unknown = dict.fromkeys((row.cause for row in result.tables.efficacy), (None, None, None))
    return unknown | {row.cause: numbers.limits_of(row, "ve") for row in rows}


def adjustments(result: CumulativeIncidenceResult) -> str:
    """A sentence on what the estimates allow for, if there is anything to say."""
    settings, parts = result.settings, []
    if settings.covariates:
        names = list(dict.fromkeys([*settings.covariates, *strata_of(result)]))
        listed = Names(result).terms(names) if len(names) <= _MOST_NAMED else how_many(len(names), "covariate")
        parts.append(f"were standardised over {listed}")
    if missing := sum(row.missing for row in result.tables.missing_causes):
        parts.append(f"allowed for {how_many(missing, 'event')} of unknown cause")
    return f"The estimates {', and '.join(parts)}." if parts else ""


def primary_tests(result: CumulativeIncidenceResult, cause: str) -> list[IncidenceTest]:
    """There is one, or one for each pair. Older results marked none, and have Gray's first."""
    own = [test for test in result.tests if test.cause == cause]
    return [test for test in own if test.primary] or own[:1]


def test_of(result: CumulativeIncidenceResult, cause: str, *, of_arms: bool) -> IncidenceTest | None:
    """The one to print beside a cause's estimates, which are the two arms' or else all the groups'."""
    own = [test for test in result.tests if test.cause == cause and test.name in KINDS_OF_TEST]
    if len(result.tables.groups) > 2:
        own = [test for test in own if test.name.startswith("treated") == of_arms and not test.groups]
    preferred = [test for test in own if result._adjusted(test)] or [test for test in own if test.primary]
    return next(iter(preferred or own), None)


def arm_groups(result: CumulativeIncidenceResult) -> dict[str, list[str]]:
    """The groups in each arm, by its name, with the controls first."""
    arms = [each if isinstance(each, list) else [each] for each in (result.settings.control, result.settings.treated)]
    return {" + ".join(map(str, levels)): list(map(str, levels)) for levels in arms}


def strata_of(result: CumulativeIncidenceResult) -> list[str]:
    return [strata] if isinstance(strata := result.settings.strata, str) else strata or []


def arms_at(result: CumulativeIncidenceResult, time: float) -> dict[str, list[AtTimeRow]]:
    """By cause, the controls' row and then the treated arm's. Results of earlier releases have none."""
    last = {(row.cause, row.group): row for row in result.tables.arm_curves if row.time <= time * (1 + TIE_TOLERANCE)}
    found: dict[str, list[AtTimeRow]] = {}
    for (cause, _), row in last.items():
        found.setdefault(cause, []).append(row)
    return found


def decimals_for(rows: list[AtTimeRow]) -> int:
    """Of percentages, which get more if the causes are rare."""
    largest = max((row.estimate or 0 for row in rows), default=0)
    return 1 + (0 < largest < 0.02) + (0 < largest < 0.002)


def risk(row: AtTimeRow, decimals: int, confidence: float | None = None) -> str:
    return numbers.percent(numbers.limits_of(row), decimals, confidence)


def time_lost(
    row: TimeLostRow, result: CumulativeIncidenceResult, confidence: float | None = None, unit: str = ""
) -> str:
    show = numbers.format_for([0, *(each.upper for each in result.tables.time_lost)])
    return numbers.with_limits(numbers.limits_of(row), show, unit, confidence)
