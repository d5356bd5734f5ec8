"""The work and memory of the tests of mark dependence, from counts alone."""

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.mark_dependence.request import MarkDependenceOptions
from marksurv.analyses.mark_dependence.warnings import QUICK_DRAWS

_ARRAYS_A_ROW = 25
_STEPS_A_PAIR = 4
"""The suprema visit each pair of cells of the mark, and skip most chunks of time by a bound."""
_SURFACE_VALUES_A_POINT = 13
"""Five columns for the data, and four for each of eight draws at a quarter of the points."""


def workload(options: MarkDependenceOptions, subjects: int, failures: int, cells: int, tests: int) -> Workload:
    """`cells` is the intervals of the grid, or the distinct marks if the suprema are exact."""
    new_marks = Operations(random_numbers=failures, sorted_values=failures)
    return Workload(
        # The warning on skew may make a quick test.
        setup=Operations(sorted_values=5 * subjects) + new_marks * (QUICK_DRAWS * (options.null == "uniform")),
        draw=new_marks + Operations(steps=_STEPS_A_PAIR * cells**2),
        # A table for the pairs of cells, and running sums for each chunk of time.
        numbers_held=_ARRAYS_A_ROW * subjects + 2 * cells**2 + 10 * cells * failures**0.5,
        result_values=_SURFACE_VALUES_A_POINT * options.max_points + 2 * min(failures, options.max_points),
        numbers_per_draw=tests,
        advice="Reduce draws, or set mark_grid to 100 or less.",
    )
