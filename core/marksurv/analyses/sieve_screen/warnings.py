"""Warnings about failures and marks that a screen could not use, and about estimates that do not exist."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from marksurv.analyses.common.rows import Row, thinned
from marksurv.analyses.sieve_screen.screen import Screen
from marksurv.analyses.sieve_screen.trial import ScreenTrial
from marksurv.analyses.trials.sieve_tests import about_no_treated_failures, about_one_arm_at_risk
from marksurv.analyses.trials.stratum_checks import PoolingChecks, about_information
from marksurv.analyses.trials.time_checks import TimeChecks
from marksurv.analyses.trials.unequal_absence import about_unequal_absence, count_by_stratum
from marksurv.analyses.trials.wild_marks import about_wild_marks
from marksurv.errors import Notice, counted, listing
from marksurv.stats.drift import Drift
from marksurv.tables.missing import looks_missing

_LEADING = 10
"""The marks whose drift is checked. Among hundreds some always drift, which matters only if they come out ahead."""
_SAMPLED = 100
"""Of the marks, for the checks that ask what strata and covariates explain of them."""


def about_the_screen(trial: ScreenTrial, screen: Screen, rows: list[Row], cox: list[Row]) -> Iterator[Notice]:
    if len(lacking := np.flatnonzero(trial.spans.failed)[~trial.sequenced]):
        where = trial.selection.name_rows_at(lacking)
        message = f"There are no marks at all for {counted(len(lacking), 'failure')}, in {where}."
        yield Notice("failures_without_marks", f"{message} They count in the overall efficacy alone.")
    arms = trial.arms.treated[trial.spans.failed]
    counts = count_by_stratum(trial.strata.codes[trial.spans.failed], (~arms, arms), ~trial.sequenced)
    advice = (
        "The tests allow for that, but efficacy does not: estimate it for the leading marks by sieve-model, with ipw."
    )
    yield from about_unequal_absence(*counts, trial.arms, advice)
    if unused := trial.marks.unused_rows:
        message = f"The marks in {counted(unused, 'row')} belong to no failure that is analysed, and play no part."
        yield Notice("marks_without_failure", f"{message} If those are cases, check their ids and event codes.")
    yield from about_one_arm_at_risk(int(trial.sequenced.sum()), len(trial.tested))
    if not trial.has_treated_failures:
        yield from about_no_treated_failures(trial)
        return
    if empty := [family for family in trial.families if family not in screen.families]:
        message = f"No mark could be tested in the family {listing(empty)}. The table left_out has the reasons."
        yield Notice("nothing_tested", message)
    spelt = {each.level for each in screen.tested if each.level not in (None, "-") and looks_missing(each.level or "")}
    if spelt:
        message = f"The labels {listing(sorted(spelt, key=str))} were tested as levels of some marks."
        yield Notice("missing_label", f"{message} If they mean missing, list them in missing_values.")
    if separated := list(dict.fromkeys(row["mark"] for row in rows if row["estimate"] is None)):
        yield Notice(
            "separation",
            f"There is no slope for {trial.selection.names.quoted(*separated)}, as when an arm has no failure with "
            "the variant. Efficacy with no treated failure is 100%, with an exact lower confidence limit. The counts "
            "and the tests stand.",
            "note",
        )
    if any(row["estimate"] is None for row in cox):
        yield Notice("not_converged", "The ordinary Cox fit lacks estimates. Use fewer covariates, or merge levels.")


def about_the_assumptions(trial: ScreenTrial, screen: Screen) -> Iterator[Notice]:
    cases, numeric = trial.tested, ~screen.is_variant
    if not screen.tested:
        return
    names = [variant.mark for variant in compress(screen.tested, numeric)]
    consequence = "Those marks' slopes and tests rest on them, and may miss a sieve effect. Screen their logarithms."
    yield from about_wild_marks(names, screen.values[numeric], trial.selection, cases.row, consequence)
    if not trial.allocation:
        leading = screen.values[np.argsort(-screen.statistics, kind="stable")[:_LEADING]]
        checks = TimeChecks(trial, trial.design, cases, Drift.of_many(cases.time, leading.T, cases.stratum))
        yield from checks.warnings("That alone can make efficacy seem to differ with a mark that is commoner late.")
    sampled = screen.values[thinned(len(screen.values), _SAMPLED)]
    yield from about_information(trial, cases, screen.arms, sampled.T)
    if (trial.strata.columns or trial.covariates) and (failures := trial.failure_risks()):
        marks = np.where(np.isnan(sampled.T), np.nanmedian(sampled, axis=1), sampled.T)
        checks_of_pooling = PoolingChecks(trial, failures, marks, marks[:, :0], trial.design_effect)
        yield from checks_of_pooling.about_efficacy()
        yield from checks_of_pooling.about_covariates(cases.time, by_mark=False)
