"""The work and memory of the tests of ordered incidence, from counts alone."""

import math

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.ordered_incidence.result import CellRow

_ARRAYS_A_ROW = 20
_INTERIOR_POINT_STEPS = 20


def workload(subjects: int, causes: int, intervals: int) -> Workload:
    cells, constraints = causes * intervals, (causes - 1) * intervals
    # Projecting a draw on the cone takes about two steps for each constraint that ends up active, and
    # each step passes over the rows of those that are active by then.
    active = (causes - 1) * math.log1p(intervals) * math.sqrt(causes) / 2
    projection = Operations(random_numbers=constraints, steps=constraints * active**2, vector_steps=constraints**2)
    # The exact test fits each drawn table, and a step of that fit solves a system as wide as the causes for each cell.
    fit = Operations(steps=cells * _INTERIOR_POINT_STEPS * (35 + causes**2 / 3))
    return Workload(
        setup=Operations(sorted_values=5 * subjects) + fit,
        draw=projection + fit,
        numbers_held=_ARRAYS_A_ROW * subjects + 3 * constraints**2,
        result_values=cells * len(CellRow.model_fields),
        numbers_per_draw=2,
        advice="Reduce draws, or merge some intervals.",
    )
