"""The figure of `baseline-table`."""

import numpy as np

from marksurv.analyses.baseline_table.presentation import largest_differences
from marksurv.analyses.baseline_table.result import BaselineTableResult
from marksurv.analyses.common.naming import Names
from marksurv.reports.figures import style
from marksurv.reports.figures.style import COLOURS, GREY, Canvas, Plot, label

_MOST_COLUMNS = 40
_USUAL_BOUND = 0.1


def differences(result: BaselineTableResult) -> Canvas:
    """With many columns, those that differ most."""
    sizes = largest_differences(result)
    largest = sorted(sizes, key=lambda column: -np.inf if (size := sizes[column]) is None else -size)[:_MOST_COLUMNS]
    shown = [column for column in sizes if column in largest]
    names = [label(Names(result).column(column), 36) for column in shown]
    values = np.array([sizes[column] for column in shown], float)
    figure = style.new_figure(style.row_inches(names, 0.24) + 0.7)
    axes = figure.subplots()
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        text = " not defined" if np.isnan(values[row]) else " infinite: the groups share no value"
        axes.text(0, row, text, color=GREY, va="center")
        values[row] = np.nan
    axes.hlines(range(len(shown)), 0, values, color=COLOURS[0], linewidth=0.8)
    axes.plot(values, range(len(shown)), "o", color=COLOURS[0], markersize=5)
    axes.axvline(_USUAL_BOUND, color=GREY, linewidth=0.7, linestyle=":")
    style.as_rows(axes, names)
    title = (
        "Largest standardised difference" if len(result.tables.groups) > 2 else "Size of the standardised difference"
    )
    axes.set(xlabel=title, xlim=(0, 1.1 * np.nanmax(values, initial=2 * _USUAL_BOUND)))
    if len(shown) < len(sizes):
        figure.suptitle(f"The largest {len(shown)} of {len(sizes)}", color=GREY, fontsize="medium")
    return figure


PLOTS = {
    "differences": Plot(
        differences,
        "differences",
        "The dotted line is at 0.1, below which a difference is usually taken to be small. Chance alone often "
        "exceeds it in groups of under a few hundred.",
        "Standardised differences between the groups",
    )
}
