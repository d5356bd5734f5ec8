"""The figures of `sieve-screen`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from marksurv.analyses.sieve_screen.presentation import efficacy_of, leading, name_of, survives
from marksurv.analyses.sieve_screen.result import ScreenedMarkRow, SieveScreenResult
from marksurv.reports import numbers, style
from marksurv.reports.style import COLOURS, GREY, Plot, column, label
from marksurv.stats.arrays import Floats

_MOST_DRAWN = 2000
"""Beyond this, points are painted as one image, which keeps a report small."""
_MOST_LABELLED, _MOST_IN_FOREST = 4, 10
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgewidth": 0}


def _points(axes: Axes, rows: Sequence[ScreenedMarkRow], x: Floats, result: SieveScreenResult) -> None:
    """Height is minus the log of the p-value, or without draws the statistic."""
    y = -np.log10(column(rows, "p_value")) if result.settings.draws else column(rows, "statistic")
    found = np.array([survives(row, result) for row in rows])
    axes.plot(
        x[~found], y[~found], color=COLOURS[0], markersize=3.5, alpha=0.6, rasterized=len(x) > _MOST_DRAWN, **_DOT
    )
    axes.plot(x[found], y[found], color=COLOURS[1], markersize=6, **_DOT)
    axes.set_ylim(0, 1.15 * max(y.max(), 2))
    named: list[int] = []
    for at in sorted(np.flatnonzero(found).tolist(), key=lambda at: -rows[at].statistic):
        is_clear = all(abs(x[at] - x[other]) > np.ptp(x) / 6 or abs(y[at] - y[other]) > y.max() / 10 for other in named)
        if is_clear and len(named) < _MOST_LABELLED:
            named.append(at)
            side = "right" if x[at] > x.min() + np.ptp(x) / 2 else "left"
            axes.annotate(label(name_of(rows[at]), 22, 1), (x[at], y[at]), (0, 5), textcoords="offset points", ha=side)


def _finish(figure: Figure, grid: Sequence[Axes], x: str, result: SieveScreenResult) -> Figure:
    style.label_axes(figure, grid, x, "−log₁₀ of the p-value" if result.settings.draws else "Statistic")
    survivor = f"Adjusted p at most {1 - result.settings.confidence:.2g}"
    key = {
        survivor: Line2D([], [], color=COLOURS[1], **_DOT),
        "Others": Line2D([], [], color=COLOURS[0], markersize=3.5, **_DOT),
    }
    style.legend(figure, dict(key))
    return figure


def _position(row: ScreenedMarkRow) -> float:
    found = re.search(r"(?<!\d)(\d{1,9})[a-z]{0,2}$", row.mark)
    return float(found[1]) if found else np.nan


def sequence(result: SieveScreenResult) -> Figure:
    families = style.split(result.tables.marks, "family")
    figure, grid = style.panels(len(families), columns=1, height=1.8)
    is_numbered = not np.isnan([_position(row) for row in result.tables.marks]).any()
    for axes, (family, rows) in zip(grid, families.items(), strict=False):
        order = {mark: place for place, mark in enumerate(dict.fromkeys(row.mark for row in rows), 1)}
        _points(axes, rows, np.array([_position(row) if is_numbered else order[row.mark] for row in rows]), result)
        axes.set_title(label(family, lines=1) if len(result.tests) > 1 else "")
    return _finish(figure, grid, "Position" if is_numbered else "Marks, in the order of their columns", result)


def volcano(result: SieveScreenResult) -> Figure:
    rows = result.tables.marks
    gaps = column(rows, "estimate") * (column(rows, "value_with") - column(rows, "value_without"))
    edge = 1.15 * np.nanmax(np.abs(gaps), initial=1)
    figure, (axes,) = style.panels(1)
    axes.axvline(0, color=GREY, linewidth=0.7)
    _points(axes, rows, np.where(np.isnan(gaps), edge * np.sign(column(rows, "score")), gaps), result)
    for side in (-1, 1) if np.isnan(gaps).any() else ():
        axes.axvline(side * edge / 1.07, color=GREY, linewidth=0.7, linestyle=":")
    axes.set_xlim(-1.07 * edge, 1.07 * edge)
    return _finish(
        figure, [axes], "Log hazard ratio with the mark, less that without (right: efficacy is lower)", result
    )


def forest(result: SieveScreenResult) -> Figure:
    rows = leading(result)[:_MOST_IN_FOREST]
    figure = style.new_figure(1.1 + 0.28 * len(rows))
    grid = figure.subplots(1, 2, sharey=True)
    names = [f"{label(name_of(row), 24, 1)} ({numbers.p_value(row.p_fwer)})" for row in rows]
    for axes, side in zip(grid, ("without", "with"), strict=True):
        style.efficacy_forest(axes, names, [efficacy_of(row, side) for row in rows])
        axes.set_title(f"{side.capitalize()} the mark")
    for axes in grid:
        axes.set_xlim(min(each.get_xlim()[0] for each in grid), 1.02)
    figure.supxlabel(f"Efficacy, with {numbers.level(result.settings.confidence)} limits", fontsize="medium")
    return figure


PLOTS = {
    "sequence": Plot(sequence, "marks", "The evidence for a sieve effect at each mark that was tested."),
    "volcano": Plot(volcano, "marks", "Evidence against size. Marks beyond a dotted line separate the arms."),
    "forest": Plot(
        forest, "marks", "Efficacy without and with each leading mark, whose adjusted p-value is in brackets."
    ),
}
