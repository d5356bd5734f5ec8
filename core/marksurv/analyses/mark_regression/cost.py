"""The work and memory of a mark regression, from counts alone."""

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.mark_regression.choose_bandwidth import fixed_width_by_rule
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.result import CoefficientRow, EfficacyRow, ResidualRow
from marksurv.analyses.mark_regression.trial import CurveTrial
from marksurv.analyses.trials import cost as shared
from marksurv.analyses.trials.sieve_tests import CONDITIONAL
from marksurv.stats.mark_regression import cross_validation
from marksurv.stats.mark_regression.efficacy import DRAWN

_NEWTON_STEPS = 3
"""From the neighbouring mark's estimate."""
_STEPS_IN_EXP = 5
_CALLS_A_FIT = 20


def _share_in_a_window(trial: CurveTrial, options: MarkRegressionOptions) -> float:
    if options.windows_by_rank:
        return float(min(1.5 * len(trial.design.failures) ** (-1 / 3), 1))
    if not isinstance(options.bandwidth, str):
        return min(2 * options.bandwidth / trial.scale.span, 1)
    # Cross-validation tries widths from half the rule's to half the range.
    return min(2 * fixed_width_by_rule(trial) + 0.25 * (options.bandwidth == "cross_validation"), 1)


def workload(trial: CurveTrial, options: MarkRegressionOptions) -> Workload:
    design, marks, extra = trial.design, options.mark_grid, len(options.marks or ())
    moves, failures, terms = len(design.sweep.counts), len(design.failures), design.size
    is_weighted = trial.weights is not None
    share = _share_in_a_window(trial, options)
    window, marks_near = share * failures, share * marks + 2

    # An evaluation takes every move's risk; a running sum of each moment, two moves a step; and each failure's moments.
    moments = (terms + 1) * (terms + 2) / 2
    evaluation = Operations(steps=(moves + window) * _STEPS_IN_EXP + (moves / 2 + 4 * window) * moments)
    fit = evaluation * (_NEWTON_STEPS + is_weighted) + Operations(calls=_CALLS_A_FIT, sorted_values=window)
    # Beside the curve's own fits, the tails of the baseline and the residuals each cost about half as many.
    fits = 2 * marks + extra
    if options.bandwidth == "cross_validation":
        fits += cross_validation.FOLDS * cross_validation.CANDIDATES * cross_validation.FITTED_MARKS
    # For each term and for efficacy: every failure's weights, and their products between marks.
    covariance = Operations(
        steps=failures * marks_near * (6 + terms), vector_steps=failures * marks_near**2 * terms / 2
    )
    roots = Operations(vector_steps=3 * 10 * marks**3)  # Three eigendecompositions.

    shown = min(marks, options.max_points) + extra
    values = shown * (len(EfficacyRow.model_fields) + terms * len(CoefficientRow.model_fields))
    values += min(len(trial.spans.last_rows), options.max_points) * len(ResidualRow.model_fields)
    values += 3 * min(failures, 2 * options.max_points)
    return Workload(
        setup=shared.reading(trial)
        + shared.conditional_setup(trial)
        + shared.checks(trial)
        + fit * fits
        + covariance * (terms + 1)
        + roots,
        # A draw has four products with a matrix between marks, and about twenty passes.
        draw=shared.coins(trial) + Operations(random_numbers=marks, steps=20 * marks, vector_steps=2 * marks**2),
        numbers_held=shared.numbers_held(trial)
        + (3 * failures + window + 4 * (marks + extra)) * terms**2
        + is_weighted * (marks + extra) * window * (terms + 1),
        result_values=values,
        numbers_per_draw=len(DRAWN) + len(CONDITIONAL),
        advice="Reduce draws, mark_grid or the number of covariates, or do without cross-validation.",
    )
