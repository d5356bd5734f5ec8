"""Warnings about estimates that do not exist, hazards that are not proportional, and predictions that stretch."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.model import CauseModel
from marksurv.analyses.common.rows import Row
from marksurv.errors import Notice, listing
from marksurv.samples.outcomes.causes import about_censored_codes
from marksurv.stats.cox.fit import CoxFit
from marksurv.stats.p_values import POOR_FIT

_EVENTS_A_TERM = 5


def _spared_levels(design: CauseSample, code: int) -> list[str]:
    own = design.cause_column.values.codes == code
    return [
        design.selection.names.define(variable.name, variable.labels.levels[level])
        for variable in design.terms.variables
        if variable.labels and any(variable in effect.variables for effect in design.terms.effects)
        for level in np.flatnonzero(np.bincount(variable.labels.codes[own], minlength=len(variable.labels.levels)) == 0)
    ]


def about_the_fits(model: CauseModel, fits: dict[int, CoxFit]) -> Iterator[Notice]:
    design, causes, quoted = model.sample, model.sample.cause_column, model.sample.selection.names.quoted
    names = [
        (each.term.spline or each.term.name) + (f" in period {each.period}" if each.period else "")
        for each in model.coefficients
    ]
    if design.is_fine_gray or design.profiles:
        yield from about_censored_codes(design.follow_up, design.options.events, design.options.censored)
    for code, fit in fits.items():
        cause = f"For {causes.quote(causes.values.levels[code])}"
        terms = quoted(*dict.fromkeys(name for name, unknown in zip(names, fit.unknown, strict=True) if unknown))
        if not fit.maximum.is_highest:
            message = (
                f"{cause} the fit did not converge, so there are no estimates. Some covariate may predict its failures"
            )
            yield Notice("not_converged", f"{message} perfectly. Use fewer covariates, or check for outliers.")
        elif terms:
            spared = quoted(*_spared_levels(design, code))
            why = (
                f"nobody with {spared} fails from it"
                if spared
                else "its failures make them infinite, or do not determine them"
            )
            message = f"{cause} there are no estimates of {terms}, and no predictions: {why}."
            if any(
                each.term.is_product and unknown for each, unknown in zip(model.coefficients, fit.unknown, strict=True)
            ):
                message += " A test of interaction compares only the ratios that are finite."
            yield Notice("separation", f"{message} Merge levels, or use fewer covariates.")
    if few := [
        label for label, code in design.causes.items() if 0 < design.events[code] < _EVENTS_A_TERM * max(2, len(names))
    ]:
        yield Notice(
            "few_events",
            f"There are under 10 failures, or under {_EVENTS_A_TERM} for each term, from {causes.quote(*few)}. Those "
            "estimates may be biased, and their confidence intervals too narrow.",
        )


def about_the_tests(design: CauseSample, tests: list[Row]) -> Iterator[Notice]:
    checks = [test for test in tests if test["name"] == "proportional_hazards" and test["p_value"] is not None]
    for test in (test for test in checks if test["covariate"] is None and test["p_value"] < POOR_FIT):
        own = [each for each in checks if each["cause"] == test["cause"] and each["covariate"] is not None]
        worst = min(own, key=lambda each: each["p_value"])["covariate"]
        yield Notice(
            "not_proportional",
            f"For {design.cause_column.quote(test['cause'])}, the hazards do not seem proportional: hazard ratios "
            f"change with time, and most clearly that of {design.selection.names.quoted(worst)}. Each is then an "
            "average over follow-up, and predictions may be off. Give that covariate a hazard ratio for each period, "
            "with periods; or, if it is only adjusted for, move it to strata.",
        )


def about_the_predictions(design: CauseSample, fits: dict[int, CoxFit], rows: list[Row]) -> Iterator[Notice]:
    beyond = [
        variable.name
        for variable, values in zip(design.terms.variables, np.transpose(design.profiles), strict=False)
        if values.min() < variable.values.min() or values.max() > variable.values.max()
    ]
    if beyond:
        message = "Some profiles are extrapolated: they lie outside the observed range of"
        yield Notice("beyond_observed_values", f"{message} {design.selection.names.quoted(*beyond)}.")
    lacking = {row["profile"] for row in rows} - {row["profile"] for row in rows if row["estimate"] is not None}
    if lacking and not design.is_fine_gray and any(fit.unknown.any() for fit in fits.values()):
        message = f"Profile {listing(sorted(lacking))} has no predictions, since they need the hazard of every cause."
        yield Notice("no_predictions", f"{message} Merge rare causes, or use the method fine_gray.")
    ends = [design.stop[design.stratum == stratum][-1] for stratum in design.profile_strata]
    if any(row["estimate"] is None and row["time"] > ends[row["profile"] - 1] for row in rows):
        yield Notice("past_follow_up", "Some times are past the end of follow-up; predictions there are null.")
    if design.options.times and any(row["estimate"] in (0, 1) and row["time"] > 0 for row in rows):
        message = (
            "Some predictions are 0 or 1. Their confidence intervals then have no width, which does not mean that "
            "they are certain."
        )
        yield Notice("limits_collapsed", message)
    totals: Counter[tuple[int, float]] = Counter()
    for row in rows:
        totals[row["profile"], row["time"]] += row["estimate"] or 0
    if above := sorted({profile for (profile, _), total in totals.items() if total > 1 + 1e-9}):
        message = (
            f"For profile {listing(above)} the causes' probabilities add to over 1, since each cause is modelled "
            "separately."
        )
        yield Notice("predictions_exceed_one", f"{message} Those of the method cause_specific cannot.")
