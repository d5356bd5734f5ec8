"""The sentences that the findings of a two-arm trial with marks share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.results import Result
from marksurv.analyses.trials.presentation import efficacy_of_cox, is_mismatch, value_name
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.result import MissingMarkTables, ValueEfficacyRow
from marksurv.errors import shortened
from marksurv.reports import numbers
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Background, Claim, Doubt, evidence, how_many, rejects, series

_MOST_POINTS = 4
_REASONS = {
    "efficacy_differs_by_stratum": "efficacy seems to differ between strata or with a covariate, which the tests allow "
    "for and the estimates do not",
    "waning_with_drift": "efficacy and the marks both seem to change with time, which the tests allow for and the "
    "estimates do not",
    "influential_marks": "a few extreme marks decide the estimates, while the tests also use the marks' ranks",
    "little_information": "the tests compare only failures that are alike in stratum, covariates and time, which "
    "leaves them little information",
    "poor_fit": "the data seem to depart from the model, which the estimates rest on and the tests do not",
}
"""Why estimates and conditional tests may disagree, by the warning that shows it."""
_DOUBTS = {
    "censoring_differs": "the arms were censored differently while the marks changed",
    "coarse_times": "the times are too coarse to separate waning from a change in the marks",
}
"""What the conditional tests do not allow for either."""


def overall_finding(result: Any) -> str:
    words, cox, summary = Names(result), result.tables.cox[0], result.summary
    counts = zip((summary.events_treated, summary.events_control), words.arm_codes, strict=True)
    by_arm = [numbers.count(count) + words.in_group(arm) for count, arm in counts]
    cases = f"There were {how_many(summary.events_treated + summary.events_control, 'case')}: {series(by_arm)}."
    if cox.estimate is None and cox.upper is None:
        return Background(f"Overall efficacy could not be estimated. {cases}")
    found = numbers.efficacy(efficacy_of_cox(cox), result.settings.confidence)
    return Background(f"The overall efficacy of {words.comparison}, from the hazard ratio, was {found}. {cases}")


def weighing_clause(tables: MissingMarkTables) -> str:
    """To begin a sentence on efficacy by mark."""
    if not any(row.highest_weight for row in tables.missing_marks):
        return "Efficacy"
    return f"With weights for {how_many(sum(row.missing for row in tables.missing_marks), 'missing mark')}, efficacy"


def at_points(asked: Sequence[tuple[str, numbers.Estimate]], confidence: float) -> list[str]:
    """A sentence on efficacy at the points that the request named, each given in words, if there are any."""
    parts = []
    for at, (point, estimate) in enumerate(asked[:_MOST_POINTS]):
        found = "unknown" if estimate[2] is None else numbers.efficacy(estimate, numbers.said_once(confidence, at))
        parts.append(f"{found} at {point}")
    rest = f"; the table has {numbers.count(len(asked) - _MOST_POINTS)} more" if len(asked) > _MOST_POINTS else ""
    return [f"It was {'; '.join(parts)}{rest}."] if parts else []


def by_level(rows: Sequence[Any], words: Names, confidence: float) -> list[str]:
    """Efficacy at each level of a mark, or each of its few values, with its cases: the parts of a sentence."""
    parts, mark = [], rows[0].mark
    for at, row in enumerate(rows):
        level = getattr(row, "level", None)
        name = words.amount(mark, words.level(mark, level) if level else value_name(mark, row.value))
        where = f"where {'it' if at else words.within(mark)} was {shortened(name)}"
        if not level and is_mismatch(mark) and row.value in (0, 1):
            where = f"against viruses {name} {'there' if at else 'at position ' + mark.partition('_')[2]}"
        cases = f"{numbers.count(row.treated)} vs {numbers.count(row.control)} cases"
        found = numbers.efficacy(limits_of(row, "ve"), numbers.said_once(confidence, at), also=cases)
        parts.append(f"{f'unknown ({cases})' if row.ve_upper is None else found} {where}")
    return parts


def along(mark: str, points: Sequence[tuple[str, numbers.Estimate]], words: Names, confidence: float) -> list[str]:
    """The same at some values of a numeric mark, each as it is to be printed."""
    return [
        f"{numbers.efficacy(estimate, numbers.said_once(confidence, at))} where {'it' if at else words.within(mark)} "
        f"was {words.amount(mark, value)}"
        for at, (value, estimate) in enumerate(points)
    ]


def _trend(marks: str, direction: str, values: Sequence[ValueEfficacyRow]) -> str:
    """With two values, nothing rises."""
    if len(values) != 2:
        return f"efficacy {'fell' if direction == 'decreasing' else 'rose'} as {marks} rose"
    lower = "lower" if direction == "decreasing" else "higher"
    low, high = (value_name(row.mark, row.value) for row in values)
    if high == "mismatched":
        return f"efficacy was {lower} against mismatched viruses"
    return f"efficacy was {lower} where {marks} was {high} than where it was {low}"


def doubt_about_the_tests(result: Result) -> list[str]:
    doubts = [_DOUBTS[notice.code] for notice in result.warnings if notice.code in _DOUBTS]
    return [Doubt(f"These tests and estimates may both mislead, since {doubts[0]}.")] if doubts else []


@dataclass(frozen=True)
class Impression:
    """What a reader would make of the estimates alone."""

    differ: bool
    """Whether their limits suggest that efficacy depends on the mark."""
    fall: float = 0
    """For one numeric mark: efficacy at the low mark quoted, less that at the high one."""

    @classmethod
    def of(cls, quoted_estimates: Sequence[numbers.Estimate], *, ordered: bool, differ: bool = False) -> "Impression":
        (first, _, _), *_, (last, _, _) = quoted_estimates[0], quoted_estimates[-1]
        fall = first - last if ordered and first is not None and last is not None else 0
        return cls(differ or numbers.are_apart(quoted_estimates), fall)


def sieve_findings(
    result: Result, settings: MarkedTrialOptions, marks: str, seen: Impression | None, *p_values: float | None
) -> list[str]:
    """The evidence, and why the estimates seem to say otherwise if they do.

    The p-values are that of any dependence, and then that of the trend if it was tested.
    """
    codes = [notice.code for notice in result.warnings]
    if "no_treated_failures" in codes:
        return ["With no case among the treated, whether efficacy depended on a mark could not be tested."]
    any_kind, trend = (*p_values, None)[:2]
    claims = [Claim(f"efficacy differed by {marks}", any_kind)]
    if len(p_values) > 1:
        moves = _trend(marks, settings.direction, result.tables["efficacy_by_value"])
        claims = [Claim(moves, trend, "one-sided"), Claim("it varied with that mark", any_kind, "two-sided")]
    reason = next((words for code, words in _REASONS.items() if code in codes), None)
    why = doubt_about_the_tests(result)
    if seen and any_kind is not None and (gap := _disagreement(settings, seen, any_kind, trend)):
        why = [" ".join([f"{gap[0]}: {gap[1] if why else reason or gap[1]}.", *why])]
    elif not why and (departure := next((code for code in ("waning_with_drift", "poor_fit") if code in codes), None)):
        why = [f"{_REASONS[departure].capitalize()}."]
    return [evidence(claims, settings.confidence), *map(Doubt, why)]


def _disagreement(
    settings: MarkedTrialOptions, seen: Impression, p_any: float, p_trend: float | None
) -> tuple[str, str] | None:
    """What seems at odds, and the reason to give if no warning has a better one."""
    finds_any, finds_trend = rejects(p_any, settings.confidence), rejects(p_trend, settings.confidence)
    as_expected = seen.fall if settings.direction == "decreasing" else -seen.fall
    compared = "the tests compare only failures that are close in time and alike in any strata and covariates"
    if finds_trend and as_expected < 0:
        return "The estimates quoted run against that trend", f"{compared}, and use all of their marks"
    if finds_trend and not seen.differ:
        return (
            "The estimates' intervals alone would not show that trend",
            "its test is one-sided, and draws on every failure at once",
        )
    if seen.differ and p_trend is not None and as_expected < 0:
        return "The estimates move the other way", "the test for a trend looks only in the direction that was set"
    if seen.differ and not (finds_any if p_trend is None else finds_trend):
        return "The estimates suggest more than the test shows", f"{compared}, and the estimates compare them all"
    if finds_any and not (seen.differ or finds_trend):
        pattern = (
            "pools the evidence of every failure" if p_trend is None else "also finds a peak or a dip between them"
        )
        return "The estimates quoted do not show that dependence", f"its test {pattern}"
    return None
