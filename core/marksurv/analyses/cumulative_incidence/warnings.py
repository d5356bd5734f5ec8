"""The warnings: what could not be estimated and why, and what is estimated poorly."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from marksurv.analyses.common.late_entry import about_a_sparse_start
from marksurv.analyses.common.rows import Row
from marksurv.analyses.cumulative_incidence.curve_kinds import COHORT, ORDINARY
from marksurv.analyses.cumulative_incidence.design import MOST_DIFFERENCES, MOST_PAIRED_GROUPS, IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import CauseFit
from marksurv.analyses.cumulative_incidence.tables import Tables
from marksurv.errors import Notice
from marksurv.reports import numbers
from marksurv.samples.outcomes.causes import about_censored_codes
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.samples import CENSORED

FEW_EVENTS = 10
_ENOUGH_FOR_A_PAIR = 50
_MOST_NAMED = 10


def _where(design: IncidenceSample, labels: dict[str, Any]) -> str:
    """A row's cause, and its group or pair of groups."""
    groups = labels.get("groups") or [labels[key] for key in ("group", "versus") if labels.get(key)]
    cause = design.cause_column.quote(labels["cause"]) if labels["cause"] else "all causes"
    return cause + (f" in {' and '.join(map(design.quote_groups, groups))}" if groups else "")


def _some(phrases: list[str]) -> str:
    phrases = list(dict.fromkeys(phrases))
    more = len(phrases) - _MOST_NAMED
    return "; ".join(phrases[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")


def about_one_cause(design: IncidenceSample) -> Iterator[Notice]:
    is_plain = not (design.arms or design.options.covariates or design.has_unknown_causes)
    if is_plain and len(design.cause_column.values.levels) == 1:
        message = (
            "With one cause, this is one minus survival. For that, with medians and hazard ratios, use kaplan-meier."
        )
        yield Notice("one_cause", message)


def about_the_design(design: IncidenceSample) -> Iterator[Notice]:
    options = design.options
    yield from about_censored_codes(design.follow_up, options.events, options.censored)
    if design.group_column and len(design.groups) == 1:
        yield Notice("one_group", f"Column {design.group_column.quoted} has one group, so nothing is compared.")
    if len(design.groups) > MOST_PAIRED_GROUPS:
        yield Notice(
            "pairs_left_out",
            f"With more than {MOST_PAIRED_GROUPS} groups, differences and tests of pairs are left out. "
            "Pick the groups to compare with where.",
        )
    if design.differences_at_times > MOST_DIFFERENCES:
        message = (
            f"at_times_differences would have over {MOST_DIFFERENCES:,} rows, so its pairs of groups are left out."
        )
        yield Notice("pairs_left_out", f"{message} Ask for fewer times, causes or groups.")
    if (message := design.kind.about_its_tests) and len(design.groups) > 1:
        if design.needs_stratified_test and design.kind is COHORT:
            message += " So does the adjusted Gray's test, which is stratified."
        yield Notice("tests_left_out", message)
    if options.start:
        cohorts = [group for group in design.groups if isinstance(group, Cohort)]
        rows = [
            (np.maximum(each.entries, options.landmark or 0), each.exits, each.cause != CENSORED) for each in cohorts
        ]
        yield from about_a_sparse_start(dict(zip(design.group_labels, rows, strict=True)), design.quote_groups)
    if options.band_method == "lin" and options.draws:
        yield Notice(
            "bands_too_narrow",
            "With band_method 'lin', the coverage of confidence bands is too low in samples of a few hundred, or "
            "with many ties. Use 'small_sample' unless you are comparing with the paper.",
        )


def about_the_failures(design: IncidenceSample, fits: list[CauseFit]) -> Iterator[Notice]:
    if not any(len(group.failure_step) for group in design.groups):
        name = design.follow_up.event_column.quoted
        yield Notice("no_events", f"Nobody fails, so curves are zero and tests are null. Check column {name}.")
        return
    counts = [
        (_where(design, {"cause": fit.label, "group": label}), incidence.events)
        for fit in fits
        for label, incidence in zip(design.group_labels, fit.incidences, strict=True)
    ]
    if absent := [where for where, events in counts if events == 0]:
        yield Notice(
            "cause_absent",
            f"There are no failures from {_some(absent)}. Such a curve is zero with a standard error of zero, so the "
            "confidence intervals for its differences are too narrow. Rely on the tests.",
        )
    if few := [f"{where} ({numbers.count(events)})" for where, events in counts if 0 < events < FEW_EVENTS]:
        yield Notice(
            "few_events",
            f"There are fewer than {FEW_EVENTS} failures from {_some(few)}. Confidence intervals are approximate, and "
            "most of all those for differences.",
        )
    advice = "Under 'lin', prefer Gray's test." if design.options.band_method == "lin" else "The tests hold."
    is_ordinary = design.kind is ORDINARY
    advice = advice if is_ordinary else "The Kolmogorov–Smirnov test can reject too often."
    if lopsided := [
        _where(design, {"cause": fit.label, "groups": pair}) for fit in fits for pair in _lopsided(design, fit)
    ]:
        yield Notice(
            "unequal_groups",
            f"One group is over twice the size of the other, which has fewer than {_ENOUGH_FOR_A_PAIR} failures, for "
            f"{_some(lopsided)}. The confidence intervals and the band for that difference can then be a little "
            "narrow. " + advice,
            "note" if is_ordinary else "caution",
        )
    if coarse := [fit.label for fit in fits if is_ordinary and _heavily_tied(fit)]:
        yield Notice(
            "heavy_ties",
            f"Most failures from {design.cause_column.quote(*coarse)} share their time with other causes and with a "
            "quarter or more of those at risk. Gray's test then rejects too often, and Aalen's standard errors are a "
            "little small. The default bands and the tests of pairs allow for such ties.",
        )


def _lopsided(design: IncidenceSample, fit: CauseFit) -> Iterator[list[str]]:
    for pair in design.pairs:
        small, large = sorted((fit.incidences[at] for at in pair), key=lambda incidence: len(incidence.group.exits))
        if len(large.group.exits) > 2.2 * len(small.group.exits) and 0 < small.events < _ENOUGH_FOR_A_PAIR:
            yield [design.group_labels[at] for at in pair]


def _heavily_tied(fit: CauseFit) -> bool:
    tied = 0
    for incidence in fit.incidences:
        group = incidence.group
        steps = np.flatnonzero(group.failures >= FEW_EVENTS)
        own, failures = incidence.own[steps], group.failures[steps]
        tied += int(own[(own < failures) & (4 * failures >= group.at_risk[steps])].sum())
    return 2 * tied > sum(incidence.events for incidence in fit.incidences)


def about_the_tests(design: IncidenceSample, tests: list[Row]) -> Iterator[Notice]:
    tests = [test for test in tests if design.kind is ORDINARY or test["name"] not in COHORT.null_tests]
    needed = "p_value" if design.options.draws else "statistic"
    if undefined := [test for test in tests if test[needed] is None]:
        null = [f"{test['name']} for {_where(design, test)}" for test in undefined]
        yield Notice(
            "test_undefined",
            f"Too few fail from the cause while the groups are at risk together, so these are null: {_some(null)}.",
            "caution" if any(test["primary"] for test in undefined) else "note",
        )
    short = [
        test
        for test in tests
        if test["name"] in ("gray", "logrank") and test.get("df", np.inf) < len(design.groups) - 1
    ]
    if reduced := [f"{test['name']} for {_where(design, test)}" for test in short]:
        yield Notice(
            "reduced_df",
            "Some groups are never at risk beside the others when a subject fails, so these tests have fewer "
            f"degrees of freedom than the groups suggest: {_some(reduced)}.",
        )


def about_the_tables(design: IncidenceSample, tables: Tables) -> Iterator[Notice]:
    rows = tables.rows
    if late := list(dict.fromkeys(row["group"] for row in rows["at_times"] if row["estimate"] is None)):
        message = f"Some times are past the follow-up of {design.quote_groups(*late)}; estimates there are null."
        yield Notice("past_follow_up", message)
    asked = rows["at_times"] if design.options.times else []
    if flat := [_where(design, row) for row in asked if row["estimate"] in (0, 1) and row["time"] > 0]:
        yield Notice(
            "limits_collapsed",
            f"At some of the times, the estimate is 0 or 1 for {_some(flat)}. Its confidence interval then has no "
            "width, which does not mean that it is certain.",
        )
    if undefined := [_where(design, row) for row in rows["conditional"] if row["estimate"] is None]:
        yield Notice(
            "conditional_undefined",
            f"Once everyone has failed from other causes, the conditional probability is null for {_some(undefined)}.",
        )
    if bandless := [f"{labels['band']} for {_where(design, labels)}" for labels in tables.bandless]:
        yield Notice(
            "no_band", f"Too few fail within their range, so these confidence bands are null: {_some(bandless)}."
        )
