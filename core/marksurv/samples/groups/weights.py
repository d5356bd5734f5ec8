"""Case weights."""

import numpy as np

from marksurv.samples.selection import NumberColumn, Selection
from marksurv.stats.arrays import Ints

_SMALLEST = 1e-50
_MOST_WRITTEN_OUT = 5_000_000


def read_case_weights(selection: Selection, name: str | None) -> NumberColumn | None:
    """Rows of weight 0 are left out, so call it before anything else is asked of them."""
    if name is None:
        return None
    column = selection.numbers("case_weights", name)
    column.refuse(column.raw < 0, "a negative weight", "Correct it.")
    column.refuse((column.raw > 0) & (column.raw < _SMALLEST), "a weight too small to compute with", "Rescale them.")
    selection.warn_of_rows("zero_weights", column.raw == 0, f"Left out for a weight of 0 in column {column.quoted}")
    if (selection.kept & (column.raw == 0)).any():
        selection.keep(column.raw != 0, "A weight of 0")
    if not selection.kept.any():
        selection.fail(
            f"Every weight in column {column.name!r} is 0 or missing. Check it.", "case_weights", column.name
        )
    return column


def frequencies(column: NumberColumn) -> Ints | None:
    """How many subjects each row stands for, so that the rows can be written out. None if they cannot be."""
    weights, lead = column.values, f"The model's variance takes the weights in column {column.quoted} as counts"
    if (weights % 1).any():
        message = (
            f"{lead}, but some are not whole numbers. If they are sampling weights, confidence intervals and tests "
            "are wrong: leave variance out."
        )
    elif weights.sum() > _MOST_WRITTEN_OUT:
        message = (
            f"{lead}. They add up to over {_MOST_WRITTEN_OUT:,}, so each row was weighted and not repeated. Set ties "
            "to 'breslow' for the hazard ratios that the subjects' own rows give. Counts, knots and medians are of "
            "rows, and the confidence intervals of predictions are too wide."
        )
    else:
        return weights.astype(np.int64)
    column.selection.warn("weights_not_counts", message)
    return None
