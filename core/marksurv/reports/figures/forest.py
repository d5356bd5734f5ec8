"""The forest plot, which is a table with one column's intervals drawn beside it."""

import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Locator, MaxNLocator, NullLocator

from marksurv.reports.document.tables import ESTIMATE, ReportTable, Subheading
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.style import COLOURS, GREY, LINE_INCHES, Canvas, Plot, Words, label, lines_of
from marksurv.reports.numbers import Scale
from marksurv.reports.text import NO_BREAK, unbroken
from marksurv.stats.arrays import Floats

_LABEL_WIDTH, _HEADING_WIDTH, _HEADER_WIDTH = 30, 60, 16
_GAP, _INDENT = 1.1, 0.9
"""Between columns, and for a level under its heading, in the size of the letters."""
_LEAST_SHARE, _SMALLEST_LETTERS = 0.25, 5
"""The letters shrink until the intervals have this share of the width, but no further than this."""
_WIDEST_RATIO = 100
_FAR = 1e30
"""Stands for a limit that is infinite."""


@dataclass(frozen=True)
class Forest:
    table: ReportTable
    scale: Scale
    axis: str

    @cached_property
    def _place(self) -> int:
        """Of the estimates, among the columns. The intervals stand to their left."""
        keys = [column.key for column in self.table.columns]
        return keys.index(ESTIMATE) if ESTIMATE in keys else len(keys)

    @cached_property
    def _lines(self) -> list[list[str]]:
        """The headers, and then each row. A heading with nothing beside it has no other cells."""
        rows = []
        for line in self.table.lines():
            first, *others = [line.text, *line.cells] if isinstance(line, Subheading) else line
            is_alone = not any(others[: self._place])
            width = _HEADING_WIDTH if is_alone and not style.is_narrow() else _LABEL_WIDTH
            rows.append([label(first, width, 200), *(label(cell) for cell in others)])
        headers = []
        for at, column in enumerate(self.table.columns):
            width = max(_HEADER_WIDTH if len(column.header) > 20 else 9, *(len(row[at]) for row in rows if row[1:]), 1)
            whole = unbroken(label(column.header, 200, 200))
            lines = textwrap.wrap(whole, min(width, _LABEL_WIDTH), break_long_words=False, break_on_hyphens=False)
            headers.append("\n".join(lines).replace(NO_BREAK, " "))
        return [headers, *rows]

    @property
    def _heights(self) -> list[float]:
        """In lines of text."""
        return [max(map(lines_of, line)) + 0.45 for line in self._lines]

    @property
    def inches(self) -> float:
        return LINE_INCHES * (sum(self._heights) + lines_of(self.axis)) + 0.45

    def as_figure(self) -> Canvas:
        self.draw(figure := style.new_figure(self.inches))
        if (shown := len(self._lines) - 1) < len(self.table.rows):
            figure.suptitle(f"The first {shown} of {len(self.table.rows):,} rows", color=GREY, fontsize="medium")
        return figure

    def draw(self, figure: Canvas) -> None:
        axes, heights = figure.subplots(subplot_kw={"label": ranges.TABLE}), np.array(self._heights)
        places = np.cumsum(heights) - heights / 2
        axes.set(ylim=(heights.sum(), 0), yticks=[], xlabel=self.axis)
        axes.spines["left"].set_visible(False)
        self._write(axes, places)
        drawn = [
            (at, cell)
            for at, cell in zip(places[1:], self.table.values(ESTIMATE), strict=True)
            if isinstance(cell, tuple)
        ]
        self._intervals(axes, [place for place, _ in drawn], [cell for _, cell in drawn])
        axes.vlines(float(self.scale == "ratio"), heights[0], heights.sum(), color=GREY, linewidth=0.7, zorder=1)

    def _write(self, axes: Axes, places: Floats) -> None:
        """Numbers are set flush right. Offsets are from the intervals' nearer side, in the letters' size."""
        indents = _INDENT * np.array([0, *self.table.indents])
        are_bold = [True, *(isinstance(row, Subheading) for row in self.table.rows[: len(places) - 1])]
        sizes = np.zeros((len(places), len(self.table.columns)))
        for at, line in enumerate(self._lines):
            sizes[at, : len(line)] = [_width(text) * (1.15 if are_bold[at] else 1) for text in line]
        sizes[:, 0] += indents
        spills = np.array([not any(line[1 : self._place]) for line in self._lines]) & (self._place > 1)
        widths = np.append(sizes[~spills, 0].max(initial=0), sizes[:, 1:].max(axis=0)) + _GAP
        widths[0] += max(0, sizes[:, 0].max() + _GAP - widths[: self._place].sum())
        widths[min(self._place, len(widths) - 1)] += _GAP / 2
        room = 72 * style.SHEET.get().width * (1 - _LEAST_SHARE)
        size = float(np.clip(room / widths.sum(), _SMALLEST_LETTERS, rcParams["font.size"]))
        rights = np.cumsum(widths) - widths[: self._place].sum() - _GAP * (np.arange(len(widths)) < self._place)
        for row, (place, line) in enumerate(zip(places, self._lines, strict=True)):
            for at, text in ((at, text) for at, text in enumerate(line) if text):
                offset = rights[at] if at else indents[row] - widths[: self._place].sum()
                axes.annotate(
                    text,
                    (float(at >= self._place), place if row else 2 * place - 0.25),
                    (size * offset, 0),
                    xycoords=("axes fraction", "data"),
                    textcoords="offset points",
                    ha="right" if at else "left",
                    va="center" if row else "bottom",
                    annotation_clip=False,
                    fontsize=size,
                    fontweight="bold" if are_bold[row] and not (row and at) else "normal",
                )

    def _intervals(self, axes: Axes, places: Sequence[float], estimates: Sequence[Any]) -> None:
        values = np.array(estimates, float).reshape(-1, 3).T
        if self.scale in ("efficacy", "ratio"):
            values[:2] = np.where(np.isnan(values[:2]) & ~np.isnan(values[2]), -_FAR, values[:2])
        if self.scale == "ratio":
            as_ratio_axis(axes, "x", values)
            values = np.exp(np.clip(values, -np.log(_FAR), np.log(_FAR)))
        else:
            self._set_linear_axis(axes, values)
        if self.scale == "efficacy":  # A renderer draws a line whole, however far it runs off the axes.
            values = np.clip(values, -1e3, None)
        axes.hlines(places, *values[1:], color=COLOURS[0])
        axes.plot(values[0], places, "s", color=COLOURS[0], markersize=5)
        for limits in values[1:]:
            ranges.watch(axes, limits, places, COLOURS[0])

    def _set_linear_axis(self, axes: Axes, values: Floats) -> None:
        if self.scale == "efficacy":
            axes.set_xlim(ranges.efficacy_range(values[0][values[0] > -_FAR], values[1]))
        else:
            axes.set_xlim(ranges.padded(np.nanmin(values, initial=0), np.nanmax(values, initial=0)))
        if self.scale != "number":
            axes.xaxis.set_major_formatter(ranges.Percent())
        axes.xaxis.set_major_locator(_Apart(steps=[1, 2, 5, 10]))


def forest_plot(table_of: Callable[[Any], ReportTable], needs: str, scale: Scale, axis: Words) -> Plot:
    """Of one of a result's tables, whose title and footnote are its caption."""

    def draw(result: Any) -> Canvas:
        return Forest(table_of(result), scale, label(axis if isinstance(axis, str) else axis(result), 28)).as_figure()

    return Plot(draw, needs, lambda result: table_of(result).note, lambda result: table_of(result).title, is_table=True)


def as_ratio_axis(axes: Axes, which: Literal["x", "y"], logarithms: Floats) -> None:
    """On a logarithmic scale that holds 1 and these, unless they are far from it."""
    ends = [np.nanmin(logarithms, initial=0), np.nanmax(logarithms, initial=0)]
    reach = np.clip(ends, *np.log([1 / _WIDEST_RATIO, _WIDEST_RATIO]))
    axes.set(**{f"{which}scale": "log", f"{which}lim": np.exp(ranges.padded(*reach))})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set(major_locator=_Ratios(), minor_locator=NullLocator(), major_formatter="{x:g}")


def _width(text: str) -> float:
    """Of its longest line, in the size of its letters."""
    font = FontProperties(size=10)
    with warnings.catch_warnings(action="ignore"):  # Of letters that the font lacks.
        return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n")) / 10


class _Apart(MaxNLocator):
    """Round ticks with room for a label such as −100%, however little of the width the table leaves."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        self.set_params(nbins=int(np.clip(axis.get_tick_space() * 0.75, 2, 5)))
        return super().__call__()


class _Ratios(Locator):
    """Round ratios that keep clear of each other, the roundest first."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = np.log(self.axis.get_view_interval())
        ratios = [1 + step * 10.0**power for power in (-4, -3, -2, -1) for step in (-5, -2, -1, 1, 2, 5)]
        ratios += [step * 10.0**power for power in range(-4, 5) for step in (1, 2, 5, 3, 7, 8)]
        ticks = [1.0]
        for ratio in sorted(
            ratios,
            key=lambda ratio: (len(figures := f"{ratio:g}".strip("0.")), figures not in "125", -abs(np.log(ratio))),
        ):
            if low <= np.log(ratio) <= high and np.abs(np.log(ratio / np.array(ticks))).min() > (high - low) / 6:
                ticks.append(ratio)
        return sorted(ticks)
