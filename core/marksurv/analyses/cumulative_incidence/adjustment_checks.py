"""Warnings about adjusted curves: subjects whom a group cannot stand for, too many terms, and unknown causes."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.errors import Notice, counted, set_to
from marksurv.stats.arrays import Bools
from marksurv.stats.cumulative_incidence.estimators import Estimator
from marksurv.stats.cumulative_incidence.standardised import Standardised

_RARE = 1 / 20
"""Of the median subject's chance."""
_SUBJECTS_A_TERM = 20


def about_the_adjustment(design: IncidenceSample, curves: Estimator) -> Iterator[Notice]:
    yield from _about_unknown_causes(design)
    if design.adjustment is None or not isinstance(curves, Standardised):
        return
    yield from design.adjustment.warnings()
    if terms := len(design.adjustment.terms):
        yield from _about_small_chances(design, curves)
        if len(design.subjects.time) < _SUBJECTS_A_TERM * terms:
            yield Notice(
                "many_terms",
                f"There are under {_SUBJECTS_A_TERM} subjects for each of the {counted(terms, 'term')} that the "
                "curves are standardised over, so confidence intervals may be too narrow. Use fewer covariates or "
                "strata, or merge levels.",
            )


def _about_unknown_causes(design: IncidenceSample) -> Iterator[Notice]:
    unknown, rule = design.cause_column.unknown, design.options.missing_causes
    if rule == "ipw" and not design.has_unknown_causes:
        yield Notice(
            "no_missing_causes",
            f"No failure has a blank in column {design.cause_column.column.quoted}, so none was weighted. If a code "
            "means unknown, give the causes a column of their own, as cause, and list that code in missing_values.",
        )
    elif rule is None and unknown.any():
        yield Notice(
            "failures_dropped",
            f"Leaving out {counted(unknown.sum(), 'failure')} of unknown cause makes every curve too low, and most in "
            "the group that lacks most. Set missing_causes to 'ipw'.",
            remedies=set_to("missing_causes", "ipw"),
        )


def _rows(design: IncidenceSample, chosen: Bools) -> str:
    """`chosen` are among the subjects, in their order."""
    assert design.subjects.row is not None
    return design.follow_up.time_column.selection.name_rows_at(design.subjects.row[chosen])


def _about_small_chances(design: IncidenceSample, curves: Standardised) -> Iterator[Notice]:
    chances, time = curves.models.chances, design.efficacy_time
    uncensored = 1 / np.column_stack([own.censoring_weights(time) for own in curves.contributions])
    for code, values, what, remedy in (
        ("poor_overlap", chances, "of being in", "Leave such subjects out, with where, or use coarser covariates."),
        (
            "heavy_censoring",
            uncensored,
            f"of being uncensored by time {time:.4g} in",
            "Quote an earlier time, with tau.",
        ),
    ):
        if (rare := values < _RARE * np.median(values, axis=0)).any():
            groups = [design.group_labels[group] for group in np.flatnonzero(rare.any(axis=0))]
            yield Notice(
                code,
                f"Given their covariates, those in {_rows(design, rare.sum(axis=1) > 0)} had almost no probability "
                f"{what} {design.quote_groups(*groups)}. What the curves say of such subjects rests on the outcome "
                "models, or on a few large weights, so they may be biased and their confidence intervals too narrow. "
                f"{remedy}",
            )
