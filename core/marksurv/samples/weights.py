"""Case weights."""

from marksurv.samples.selection import NumberColumn, Selection

_SMALLEST = 1e-50


def read_case_weights(selection: Selection, name: str | None) -> NumberColumn | None:
    """Rows of weight 0 are left out, so call it before anything else is asked of them."""
    if name is None:
        return None
    column = selection.numbers("case_weights", name)
    selection.refuse(column, column.raw < 0, "a negative weight", "Correct it.")
    selection.refuse(
        column, (column.raw > 0) & (column.raw < _SMALLEST), "a weight too small to compute with", "Rescale them."
    )
    selection.warn_of_rows("zero_weights", column.raw == 0, f"Left out for a weight of 0 in column {column.name!r}")
    selection.kept = selection.kept & (column.raw != 0)
    if not selection.kept.any():
        selection.fail(
            f"Every weight in column {column.name!r} is 0 or missing. Check it.", "case_weights", column.name
        )
    return column
