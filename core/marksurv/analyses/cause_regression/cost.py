"""The work and memory of a regression on causes, from counts alone."""

from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.result import HazardRatioRow, PredictedCurveRow, PredictionRow
from marksurv.analyses.common.workload import Operations, Workload

_EVALUATIONS = 15
"""The steps of a fit, with its residuals and its checks counted as several more."""
_ARRAYS_A_ROW, _ARRAYS_A_TERM = 25, 9


def workload(design: CauseSample) -> Workload:
    rows, terms, fits, causes = len(design.stop), len(design.terms), len(design.fitted), len(design.causes)
    failures = int(design.events[design.fitted].sum())
    passes = rows * fits + failures * (2 + design.censoring_levels)
    evaluation = Operations(calls=60 * fits, steps=passes * (10 + 3 * terms), vector_steps=passes * terms**2)
    predictions = len(design.profiles) * causes * len(design.times)
    influence = Operations(calls=40, steps=(rows + failures * design.censoring_levels) * (25 + terms))
    points = len(design.profiles) * causes * min(failures + 2, design.options.max_points)
    return Workload(
        setup=Operations(sorted_values=rows * (4 + terms + fits))
        + evaluation * _EVALUATIONS
        + influence * (predictions * (1 if design.is_fine_gray else fits)),
        draw=Operations(),
        numbers_held=rows * (_ARRAYS_A_ROW + _ARRAYS_A_TERM * terms + fits * (8 + terms))
        + 3 * failures * design.censoring_levels,
        result_values=causes * terms * len(HazardRatioRow.model_fields)
        + predictions * len(PredictionRow.model_fields)
        + points * len(PredictedCurveRow.model_fields),
        numbers_per_draw=0,
        advice="Ask for fewer profiles, times or causes, or use fewer covariates.",
    )
