"""The work and memory of an analysis of areas, from counts alone."""

import numpy as np

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.analyses.longitudinal_auc.result import AreaCurveRow, TrajectoryRow
from marksurv.stats.longitudinal_auc.kernels import COEFFICIENTS, LANES, MAXIMA, SUMS

_ARRAYS_A_VISIT = 35
_SORTS_A_VISIT = 12
"""To read five columns, and to order visits by subject and then by time."""
_SORTS_A_PIECE = 30
"""To rank the times, and then to look up each curve's sums at both ends of every piece."""
_PASSES_A_SUM = 100
"""Means, variances and skewnesses are taken from the running sums at both ends of each piece."""


def workload(design: VisitSample, lines: int, block_size: int) -> Workload:
    """A line is a subject's area between two visits. A piece is a time in which no subject's line changes."""
    options, visits, subjects = design.options, len(design.visits.time), len(design.visits.group)
    pieces = len(np.unique(design.visits.time[design.inside])) + subjects // 4
    lanes = min(LANES, block_size)
    points = 3 * min(pieces, options.max_points) + 5 * len(options.times or ())
    return Workload(
        setup=Operations(
            sorted_values=_SORTS_A_VISIT * visits + _SORTS_A_PIECE * pieces, steps=_PASSES_A_SUM * SUMS * pieces
        ),
        # Draws run side by side, and share the loading of each line's and piece's coefficients.
        draw=Operations(
            random_numbers=subjects,
            vector_steps=4 * lines + COEFFICIENTS * pieces,
            steps=COEFFICIENTS * (lines + pieces) / lanes,
        ),
        numbers_held=_ARRAYS_A_VISIT * visits + (6 * SUMS + COEFFICIENTS) * pieces + lanes * subjects,
        result_values=points * len(AreaCurveRow.model_fields)
        + 2 * min(lines, options.max_points) * len(TrajectoryRow.model_fields),
        numbers_per_draw=MAXIMA,
        advice="Reduce draws, or round the visit times.",
    )
