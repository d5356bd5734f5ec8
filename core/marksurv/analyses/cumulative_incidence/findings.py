"""Cumulative incidence in a few sentences: the risks or the efficacies, and whether they differ."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from marksurv.analyses.common.depth import with_estimand
from marksurv.analyses.common.naming import Names
from marksurv.analyses.cumulative_incidence import quoted_estimates as chosen
from marksurv.analyses.cumulative_incidence.result import AtTimeRow, CumulativeIncidenceResult, IncidenceTest
from marksurv.reports import numbers
from marksurv.reports.text import Claim, Doubt, above_null, evidence, rejects, series
from marksurv.samples.naming import capitalised

GROUPS_SIDE_BY_SIDE = 3
_COMMONEST = 2


def _incidences(result: CumulativeIncidenceResult, cause: str, time: float | None) -> list[AtTimeRow]:
    return [row for row in result.tables.at_times if (row.cause, row.time) == (cause, time)]


def _by_group(result: CumulativeIncidenceResult, rows: Sequence[Any], show: Callable[[Any, float | None], str]) -> str:
    """A verb, and each row's estimate with its group; or the lowest and the highest of many."""
    words, settings = Names(result), result.settings
    is_range = len(rows) > GROUPS_SIDE_BY_SIDE
    shown = sorted(rows, key=lambda row: row.estimate or 0)[:: len(rows) - 1] if is_range else rows
    parts = [
        show(row, numbers.said_once(settings.confidence, at)) + words.in_group(row.group)
        for at, row in enumerate(shown)
    ]
    return f"ranged from {parts[0]} to {parts[1]}" if is_range else f"was {series(parts)}"


def _about_a_cause(result: CumulativeIncidenceResult, cause: str, time: float, lead: str = "") -> str:
    arms, words = chosen.arms_at(result, time), Names(result)
    rows = arms[cause][::-1] if cause in arms else _incidences(result, cause, time)
    found = _by_group(result, rows, lambda row, level: chosen.risk(row, chosen.decimals_for(rows), level))
    when = chosen.time_in_words(result, time)
    return capitalised(f"{lead}the cumulative incidence of {words.of_cause(cause)} at {when} {found}.")


def _about_efficacy(result: CumulativeIncidenceResult, causes: list[str]) -> str:
    settings, time, words = result.settings, chosen.efficacy_time(result), Names(result)
    efficacy, arms, parts = chosen.efficacy_at(result, time), chosen.arms_at(result, time), []
    for at, cause in enumerate(causes):
        against = f" against {words.of_cause(cause)}" if len(efficacy) > 1 or not arms else ""
        if efficacy[cause][0] is not None:
            parts.append(numbers.efficacy(efficacy[cause], numbers.said_once(settings.confidence, at)) + against)
        else:
            treated = next((row.events for row in arms.get(cause, ())[1:]), 0)
            counts = f" ({numbers.count(treated)} events among the treated, and none among controls)" if treated else ""
            parts.append(f"unknown{against}{counts}")
    found = (
        f"the cumulative efficacy of {words.comparison} at {chosen.time_in_words(result, time)} was {series(parts)}."
    )
    if len(efficacy) == 1 and causes[0] in arms:
        return f"{_about_a_cause(result, causes[0], time, words.among)} {capitalised(found)}"
    return capitalised(words.among + found)


def _about_the_bar(result: CumulativeIncidenceResult, causes: list[str]) -> str:
    """Whether efficacy exceeds a `null_efficacy` that was asked for."""
    settings, rows = result.settings, chosen.efficacy_rows_at(result.tables.efficacy, chosen.efficacy_time(result))
    named = Names(result).of_cause
    tested = {f"efficacy against {named(cause)}": rows[cause].p_value for cause in causes if cause in rows}
    return above_null(tested, settings.null_efficacy, settings.confidence)


def _least_prevented(result: CumulativeIncidenceResult) -> list[str]:
    """The cause with the lowest estimate of efficacy; and the commonest from which only the treated have failed."""
    time = chosen.efficacy_time(result)
    known = {cause: ve for cause, (ve, _, _) in chosen.efficacy_at(result, time).items() if ve is not None}
    unmatched = {
        cause: treated.events
        for cause, (controls, treated) in chosen.arms_at(result, time).items()
        if treated.events and not controls.events
    }
    return sorted(known, key=known.__getitem__)[:1] + sorted(unmatched, key=lambda cause: -unmatched[cause])[:1]


def _about_time_lost(result: CumulativeIncidenceResult, cause: str) -> str:
    rows, words = [row for row in result.tables.time_lost if row.cause == cause], Names(result)
    unit = f" {words.time_unit}" if words.time_unit else ""
    found = _by_group(result, rows, lambda row, level: chosen.time_lost(row, result, level, unit))
    return f"Up to {words.time(result.settings.tau or 0)}, the mean time lost to {words.of_cause(cause)} {found}."


def _is_quoted(result: CumulativeIncidenceResult, time: float) -> bool:
    return math.isclose(time, chosen.efficacy_time(result), rel_tol=1e-6)


def _scope(result: CumulativeIncidenceResult, test: IncidenceTest) -> str:
    """What a primary test weighs, in words."""
    settings = result.settings
    if test.name == "kolmogorov_smirnov":
        window = f"from {Names(result).period(*settings.window)}" if settings.window else "at any time"
        return f"looks for the largest difference {window}"
    strata = [] if settings.covariates else chosen.strata_of(result)
    return "weighs all of follow-up" + (f", within each level of {Names(result).terms(strata)}" if strata else "")


def _claims(result: CumulativeIncidenceResult, causes: list[str]) -> dict[str | None, Claim]:
    """By cause, and under None that of the test between causes."""
    claims: dict[str | None, Claim] = {}
    for cause in causes:
        if tests := chosen.primary_tests(result, cause):
            who = "arms" if tests[0].name.startswith("treated") else "groups"
            what = "hazard" if tests[0].name.endswith("logrank") else "incidence"
            least = min((test.p_holm or test.p_value for test in tests if test.p_value is not None), default=None)
            kind = chosen.KINDS_OF_TEST.get(tests[0].name, "") + (", least adjusted" if len(tests) > 1 else "")
            differed = f"{'they' if claims else f'the {who}'} differed in the {what} of {Names(result).of_cause(cause)}"
            claims[cause] = Claim(differed, least, kind)
    for test in (test for test in result.tests if test.cause is None):
        when = (
            ""
            if test.time is None or _is_quoted(result, test.time)
            else f" at {chosen.time_in_words(result, test.time)}"
        )
        claims[None] = Claim(f"efficacy differed between causes{when}", test.p_value)
    return claims


def _disagreements(result: CumulativeIncidenceResult, claims: dict[str | None, Claim]) -> Iterator[str]:
    settings, efficacy = result.settings, chosen.efficacy_at(result, chosen.efficacy_time(result))
    found = {
        cause: rejects(claim.p_value, settings.confidence)
        for cause, claim in claims.items()
        if claim.p_value is not None
    }
    at_odds = []
    for cause in filter(None, found):
        if efficacy:
            is_odd = efficacy[cause][0] is not None and numbers.excludes_zero(efficacy[cause]) != found[cause]
        else:
            rows = _incidences(result, cause, chosen.incidence_time(result))
            is_odd = not found[cause] and numbers.are_apart([numbers.limits_of(row) for row in rows])
        if is_odd:
            at_odds.append(cause)
    if at_odds:
        scope = _scope(result, chosen.primary_tests(result, at_odds[0])[0])
        yield (
            f"For {series(list(map(Names(result).of_cause, at_odds)))}, the intervals and the test disagree: "
            f"the intervals are for one time, and the test {scope}."
        )
    if found.get(None) is False and numbers.are_apart([efficacy[cause] for cause in claims if cause]):
        tested = next(test.time for test in result.tests if test.cause is None)
        why = f"allows for comparing all {len(efficacy):,}"
        if tested is not None and not _is_quoted(result, tested):
            why = "is for another time, which the option tau sets"
        yield f"Two efficacies seem to differ, but the test between causes {why}."


def _commonest(result: CumulativeIncidenceResult) -> list[str]:
    events = dict.fromkeys(map(str, result.settings.causes or ()), 0.0)
    for row in result.tables.at_times:
        events[row.cause] = events.get(row.cause, 0) + row.events
    return sorted(events, key=lambda cause: -events[cause])[:_COMMONEST]


def quoted_causes(result: CumulativeIncidenceResult) -> list[str]:
    """The commonest and the least prevented, and never those with the smallest p-values."""
    return list(dict.fromkeys(_commonest(result) + _least_prevented(result)))


def findings(result: CumulativeIncidenceResult) -> list[str]:
    time, every, causes = chosen.incidence_time(result), result.settings.causes or (), quoted_causes(result)
    commonest, causes = causes[0] if causes else "", [str(cause) for cause in every if str(cause) in causes] or causes
    if result.tables.efficacy:
        found = [_about_efficacy(result, causes)]
    elif time is None:
        found = ["None of the times asked for was within every group's follow-up."]
    else:
        found = [
            _about_a_cause(result, cause, time, "" if at else Names(result).among) for at, cause in enumerate(causes)
        ]
    if result.tables.time_lost:
        found = [" ".join(found), _about_time_lost(result, commonest)]
    found[0] = " ".join(filter(None, [found[0], chosen.adjustments(result), _about_the_bar(result, causes)]))
    if claims := _claims(result, causes):
        found.append(evidence(list(claims.values()), result.settings.confidence))
    remarks = list(_disagreements(result, claims))
    if len(every) > len(causes):
        picked = ", and the least prevented, whose interval does not allow for that choice" * (
            set(causes) != set(_commonest(result))
        )
        remarks.append(f"These are the commonest of {len(every):,} causes{picked}; the tables have the rest.")
    return with_estimand(found, result.tables.depth, "the cause is that of", 0) + (
        [Doubt(" ".join(remarks))] if remarks else []
    )
