"""Warnings about estimates that do not exist, and about a model that does not fit."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.sieve_model.estimators import PartialLikelihood
from marksurv.analyses.sieve_model.trial import ModelTrial
from marksurv.analyses.trials.estimates import about_a_fit
from marksurv.analyses.trials.stratum_checks import PoolingChecks
from marksurv.analyses.trials.wild_marks import about_wild_marks
from marksurv.errors import Notice, listing
from marksurv.stats.missingness.strata import stratum_means
from marksurv.stats.p_values import POOR_FIT, normal_multiple
from marksurv.stats.sieve_model.checks import MOST_PERMUTED

_FEW = 5
_MISFITS = {
    "fit_by_mark": "Efficacy does not seem log-linear in the marks, so the line is too high at some and too low at "
    "others. Transform them, or use mark-regression.",
    "fit_by_time": "Efficacy seems to change with time in a way that the model lacks, so each estimate is an average "
    "over follow-up. Set waning, or shorten tau.",
    "independence": "Marks seem to depend on time, which the density ratio rules out, so its slope may be biased. Set "
    "method to 'partial_likelihood'.",
}


def about_the_model(model: PartialLikelihood, efficacy: list[Row]) -> Iterator[Notice]:
    trial, names = model.trial, model.trial.selection.names
    if not trial.has_treated_failures:
        return
    is_empty = [0 in (row["treated"], row["control"]) for row in efficacy]
    # Empty cells are usual with a good vaccine, and cost nothing if every other row has its estimate.
    if any(is_empty) and all(
        row["ve_upper"] is not None and (empty or row["ve_lower"] is not None)
        for row, empty in zip(efficacy, is_empty, strict=True)
    ):
        levels = names.quoted(*(names.define(row["mark"], row["level"]) for row in compress(efficacy, is_empty)))
        yield Notice(
            "separation",
            f"An arm has no failure with {levels}. Efficacy there is 100% with an exact lower confidence limit; or, "
            "if it is the controls who have none, it has only an upper limit. Coefficients that are infinite are "
            "null, and so are the Wald tests.",
            "note",
        )
    elif not model.fit.exists:
        terms = (term.spline or term.name for term in compress(model.fitted_terms, model.fit.unsettled))
        yield about_a_fit("The model", names.quoted(*terms), model.fit.is_highest)
    yield from trial.overall.warnings()
    treated = trial.design.failures.treated
    if model.fit.is_highest and min(treated.sum(), (~treated).sum()) < _FEW * (1 + trial.mark_terms) / 2:
        message = (
            "An arm has few marked failures for so many terms, so confidence intervals and the model's own tests are "
            "unreliable."
        )
        yield Notice("few_events", f"{message} The conditional tests do not rely on large samples as they do.")


def _about_unbalanced_partners(trial: ModelTrial) -> Iterator[Notice]:
    """A product with a covariate is estimated from the failures' arms, taking the arms at risk to be alike in it."""
    rows, unbalanced = trial.spans.last_rows, []
    stratum = np.unique(trial.strata.codes[rows], return_inverse=True)[1]
    for variable in trial.partners.variables:
        both = np.column_stack((variable.values[rows], trial.arms.treated[rows])).astype(float)
        products = np.prod(both - stratum_means(both, stratum, int(stratum.max()) + 1)[stratum], axis=1)
        sums = np.bincount(trial.clusters.codes[rows], products) if trial.clusters else products
        is_stratum = any(variable.name == column.name for column in trial.strata.columns)
        if not is_stratum and abs(sums.sum()) > normal_multiple(1 - POOR_FIT) * np.linalg.norm(sums):
            unbalanced.append(variable.name)
    if unbalanced:
        yield Notice(
            "arms_differ",
            f"The arms differ in {trial.selection.names.quoted(*unbalanced)}, as they would not if they were "
            "randomised. Its interaction with the treatment mistakes that for a difference in efficacy. Use a column "
            "that cuts it into groups.",
        )


def about_the_assumptions(model: PartialLikelihood) -> Iterator[Notice]:
    trial, cox = model.trial, model.trial.overall
    numeric = [mark for mark in trial.marks if mark.labels is None]
    values = np.reshape([mark.values[trial.marked] for mark in numeric], (len(numeric), trial.marked.sum()))
    consequence = (
        "The line rests on them: it may be too flat, or slope the wrong way, and its limits may miss the truth. Take "
        "the mark's logarithm, or use the smooth curve of mark-regression."
    )
    rows = np.arange(len(trial.spans.failed))[trial.marked]
    yield from about_wild_marks([mark.name for mark in numeric], values, trial.selection, rows, consequence)
    if not trial.allocation:  # Among failures alone, an imbalance is the very effect that is estimated.
        yield from _about_unbalanced_partners(trial)
    if cox.exists:
        failures = cox.failure_risks(trial.design, model.weights)
        marks = trial.failure_terms[:, : trial.mark_terms]
        checks = PoolingChecks(trial, failures, marks, trial.failure_terms, cox.design_effect)
        yield from checks.about_efficacy()
        yield from checks.about_covariates(trial.design.failures.time, by_mark=True)


def about_points(model: PartialLikelihood, asked: list[float], rows: list[Row]) -> Iterator[Notice]:
    """`asked` are the values of `marks`, and `rows` those of the tables of efficacy."""
    trial, beyond = model.trial, []
    for at, modifier in enumerate(trial.modifiers.variables):
        seen = modifier.seen(trial.marked).values
        wanted = np.array([point[at] for point in trial.points] + asked * (at == 0))
        beyond += [modifier.name] * bool(((wanted < seen.min()) | (wanted > seen.max())).any())
    if beyond:
        message = f"Some points lie outside the observed range of {trial.selection.names.quoted(*beyond)}"
        yield Notice("beyond_observed_marks", f"{message}, where the line is extrapolated.")
    if model.fit.exists and any(row["ve_lower"] is None and row["ve_upper"] is not None for row in rows):
        yield Notice(
            "limit_overflow",
            "At some marks, efficacy or its lower confidence limit is too far below zero to be represented.",
        )


def about_the_tests(model: PartialLikelihood, tests: list[Row]) -> Iterator[Notice]:
    p_values = [(test["name"], test["p_value"]) for test in tests if test["name"] in _MISFITS]
    for name in dict.fromkeys(name for name, p_value in p_values if p_value is not None and p_value < POOR_FIT):
        yield Notice("poor_fit", _MISFITS[name])
    absent = [test["name"] for test in tests if test["statistic"] is None and test["p_value"] is None]
    if absent and model.fit.exists:
        reason = (
            "Likelihood-ratio tests and goodness-of-fit tests are not valid with weights or clusters"
            if model.weights or model.trial.clusters
            else "A goodness-of-fit test needs a model that is not saturated, and the test of independence needs 2 to "
            f"{MOST_PERMUTED:,} failures"
        )
        if model.shares and not (model.weights or model.trial.clusters):
            reason = (
                "With several marks for a failure, likelihood-ratio tests and the density ratio's checks are not "
                "valid. Any other goodness-of-fit test needs a model that is not saturated"
            )
        yield Notice("tests_left_out", f"These tests are null: {listing(dict.fromkeys(absent))}. {reason}.")
