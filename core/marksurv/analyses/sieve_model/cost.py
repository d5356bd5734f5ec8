"""The work and memory of a sieve model, from counts alone."""

import numpy as np

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.sieve_model.model_tests import MOST_CHECKS
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.sieve_model.result import MarkEfficacyRow
from marksurv.analyses.sieve_model.tables import MOST_VALUES
from marksurv.analyses.sieve_model.trial import ModelTrial
from marksurv.analyses.trials import cost as shared
from marksurv.analyses.trials.sieve_tests import CONDITIONAL
from marksurv.stats.sieve_model.checks import MOST_CUTS, MOST_EXACT, MOST_PERMUTED

_EVALUATIONS = 25
"""Of the likelihood, over the model, its two nulls and Cox's."""
_REFITTING_STEPS, _PROFILE_STEPS = 5, 80
_ABSENCE_STEPS = 40
"""Of the models of absence and of the marks, for the weights and for the conditional tests."""


def steps_a_draw(trial: ModelTrial) -> int:
    return 8 * min(len(trial.design.failures), MOST_EXACT)


def _limits_of_empty_cells(trial: ModelTrial) -> Operations:
    """Each takes some dozens of steps of a logistic fit. Every point needs one if no treated subject fails."""
    points = len(trial.points)
    for mark in trial.marks:
        if mark.labels is None:
            points += MOST_VALUES * (not trial.has_treated_failures)
        else:
            cells = 2 * mark.labels.codes[trial.marked] + trial.arms.treated[trial.marked]
            points += 2 * len(mark.labels.levels) - len(np.unique(cells))
    step = Operations(calls=40, steps=len(trial.design.failures) * 10 * (2 + len(trial.modifiers)))
    return step * (_PROFILE_STEPS * points * (points > len(trial.points)))


def workload(trial: ModelTrial, options: SieveModelOptions) -> Workload:
    failures, moves, terms = len(trial.design.failures), len(trial.design.sweep.counts), len(trial.terms)
    size = terms + len(trial.modifiers)
    evaluation = Operations(calls=40, steps=moves * (5 + terms**2 / 2) + failures * 10 * (size + terms**2))
    setup, draw = (
        shared.reading(trial) + shared.conditional_setup(trial) + evaluation * _EVALUATIONS,
        shared.coins(trial),
    )
    setup += shared.checks(trial) + _limits_of_empty_cells(trial)
    cuts = failures if failures <= MOST_EXACT else MOST_CUTS
    if trial.weights is not None:
        predictors = 2 * (1 + terms + len(options.auxiliaries or ())) + shared.stratum_terms(trial)
        setup += Operations(steps=len(trial.whole.failures) * predictors**2) * _ABSENCE_STEPS
    else:
        setup += (
            Operations(
                steps=failures * cuts * (8 + trial.mark_terms), vector_steps=failures * cuts**2 / 4 * (cuts < failures)
            )
            * 2
        )
        if options.method == "density_ratio" and failures <= MOST_EXACT:
            draw += Operations(
                random_numbers=6 * failures, steps=10 * _REFITTING_STEPS * failures, vector_steps=cuts**2 / 2
            )
        else:
            draw += Operations(random_numbers=cuts, steps=2 * cuts, vector_steps=cuts**2 / 2) * 2
        if options.method == "density_ratio" and failures <= 2 * MOST_PERMUTED:
            draw += Operations(random_numbers=failures, vector_steps=failures**2)
    return Workload(
        setup=setup,
        draw=draw,
        numbers_held=shared.numbers_held(trial) + failures * 6 * (size + terms**2) + 6 * MOST_EXACT * cuts,
        result_values=(len(trial.marks) * MOST_VALUES + len(trial.points)) * len(MarkEfficacyRow.model_fields),
        numbers_per_draw=len(CONDITIONAL) + MOST_CHECKS,
        advice="Reduce draws, or the number of marks or covariates.",
    )
