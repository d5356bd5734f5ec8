"""The figures of `sieve-screen`."""

import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from marksurv.analyses.common.data_methods import regions_of
from marksurv.analyses.common.naming import Names
from marksurv.analyses.sieve_screen.presentation import leading_table, name_of, survives
from marksurv.analyses.sieve_screen.result import ScreenedMarkRow, SieveScreenResult
from marksurv.analyses.trials.plots import with_shares
from marksurv.reports import numbers
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.forest import forest_plot
from marksurv.reports.figures.style import COLOURS, GREY, Canvas, Plot, column, label
from marksurv.reports.journals import rules
from marksurv.reports.text import sentences
from marksurv.stats.arrays import Floats
from marksurv.tables.sequences.positions import ranges_in
from marksurv.tables.wide import is_by_position

_MOST_DRAWN = 2000
"""Beyond this, points are painted as one image, which keeps a report small."""
_MOST_LABELLED = 4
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
    ranges.watch(axes, x, y, GREY, counted=True)
    named: list[int] = []
    for at in sorted(np.flatnonzero(found).tolist(), key=lambda at: -rows[at].statistic):
        is_clear = all(abs(x[at] - x[other]) > np.ptp(x) / 6 or abs(y[at] - y[other]) > y.max() / 10 for other in named)
        if is_clear and len(named) < _MOST_LABELLED:
            named.append(at)
            side, offset = ("right", -6) if x[at] > x.min() + np.ptp(x) / 2 else ("left", 6)
            axes.annotate(
                label(name_of(rows[at], Names(result)), 30),
                (x[at], y[at]),
                (offset, 0),
                textcoords="offset points",
                ha=side,
                va="center",
            )


def _finish(figure: Canvas, grid: Sequence[Axes], x: str, result: SieveScreenResult) -> Canvas:
    style.label_axes(figure, grid, x, f"−log₁₀ {rules().p_letter}" if result.settings.draws else "Statistic")
    survivor = f"Adjusted {rules().p_letter} at most {numbers.exact(round(1 - result.settings.confidence, 6))}"
    key: dict[str, Artist] = {
        survivor: Line2D([], [], color=COLOURS[1], **_DOT),
        "Others": Line2D([], [], color=COLOURS[0], markersize=3.5, **_DOT),
    }
    style.legend(figure, key)
    return figure


def _position(row: ScreenedMarkRow) -> float:
    found = re.search(r"(?<!\d)(\d{1,9})[a-z]{0,2}$", row.mark)
    return float(found[1]) if found else np.nan


def _regions(result: SieveScreenResult) -> list[tuple[str, list[str]]]:
    """Those of the alignment, if the marks are its positions."""
    return regions_of(result) if all(is_by_position(row.mark) for row in result.tables.marks) else []


def _shade_regions(axes: Axes, result: SieveScreenResult) -> None:
    """Each is named above its longest range."""
    for at, (name, positions) in enumerate(_regions(result)):
        spans = [
            (int(each.first.rstrip(ascii_lowercase)) - 0.5, int(each.last.rstrip(ascii_lowercase)) + 0.5)
            for each in ranges_in(positions)
        ]
        for span in spans:
            axes.axvspan(*span, color=COLOURS[2 + at % 4], alpha=0.15, linewidth=0, zorder=0)
        middle = np.mean(max(spans, key=lambda span: span[1] - span[0])).item()
        axes.annotate(
            label(name, 14), (middle, 1), (0, 2), ("data", "axes fraction"), "offset points", ha="center", va="bottom"
        )


def sequence(result: SieveScreenResult) -> Canvas:
    families = style.split(result.tables.marks, "family")
    figure, grid = style.panels(len(families), columns=1, height=1.8)
    is_numbered = not np.isnan([_position(row) for row in result.tables.marks]).any()
    for axes, (family, rows) in zip(grid, families.items(), strict=False):
        order = {mark: place for place, mark in enumerate(dict.fromkeys(row.mark for row in rows), 1)}
        _points(axes, rows, np.array([_position(row) if is_numbered else order[row.mark] for row in rows]), result)
        axes.set_title(label(family) if len(result.tests) > 1 else "", pad=14 if _regions(result) else None)
        _shade_regions(axes, result)
    return _finish(figure, grid, "Position" if is_numbered else "Marks, in the order of their columns", result)


def volcano(result: SieveScreenResult) -> Canvas:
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


def _key(result: SieveScreenResult) -> str:
    return sentences(
        "Each point is a mark that was tested.", "The named regions are shaded." if _regions(result) else ""
    )


_PLOTS = {
    "sequence": Plot(sequence, "marks", _key, "Evidence of differential efficacy at each mark"),
    "volcano": Plot(
        volcano,
        "marks",
        "Marks beyond a dotted line separate the arms.",
        "Evidence of each sieve effect against its size",
    ),
    "forest": forest_plot(leading_table, "marks", "efficacy", "Efficacy"),
}


def plots_for(result: SieveScreenResult) -> dict[str, Plot]:
    return with_shares(_PLOTS, result)
