"""Drawing one plot or several lettered ones as a figure, with a caller's labels and size."""

from collections.abc import Iterator, Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter, StrMethodFormatter

from marksurv.reports.figures import fonts, ranges
from marksurv.reports.figures.options import LONGEST_TEXT, PlotOptions
from marksurv.reports.figures.style import (
    LINE_INCHES,
    NARROW,
    SHEET,
    STYLE,
    WIDTH,
    Canvas,
    DrawnFigure,
    Plot,
    Sheet,
    axes_of,
    label,
    lines_of,
)
from marksurv.reports.journals import rules

_CHARACTERS_AN_INCH = 9
_PANEL_INCHES = 3
_SMALL_LETTERS = 7.5
NO_FONT = "Some letters are shown as boxes, since no installed font has them. Install one, such as Noto Sans CJK."


class Panel(NamedTuple):
    plot: Plot
    result: Any
    options: PlotOptions


def draw(panels: Sequence[Panel], width: float = WIDTH, *, banner: str = "", font: str | None = None) -> DrawnFigure:
    """Several panels are lettered. The first that asks for a width sets it, and `banner` stands above them all."""
    width = next(filter(None, (panel.options.inches for panel in panels)), width)
    figure = _drawn(panels, width, banner, families := fonts.families_for(font))
    needed, some_lack = fonts.families_with(set("".join(_words_in(figure))), families)
    if needed != families:
        figure = _drawn(panels, width, banner, needed)
    if some_lack:
        figure.text(0, 0, NO_FONT, color="#b3261e", fontsize=6, va="bottom", gid="no-font", in_layout=False)
        figure.remarks += (NO_FONT,)
    return figure


def _words_in(artist: Artist) -> Iterator[str]:
    """Without making an axis's ticks, which is slow: only those that were named have words."""
    if isinstance(artist, Text):
        yield artist.get_text()
    is_axis = isinstance(artist, Axis)
    for child in [artist.label, *artist.majorTicks] if is_axis else artist.get_children():  # type: ignore[attr-defined]
        yield from _words_in(child)


def _drawn(panels: Sequence[Panel], width: float, banner: str, families: list[str]) -> DrawnFigure:
    rows = _rows_of(panels, width)
    # By the generic name, a viewer that lacks the shipped font sets an SVG file's text in one like it.
    settings = STYLE | {"font.family": ["sans-serif" if each == fonts.SHIPPED else each for each in families]}
    if width / max(map(len, rows)) < NARROW:
        settings |= {"font.size": _SMALL_LETTERS, "lines.linewidth": 1.2}
    with matplotlib.rc_context(settings):  # type: ignore[arg-type]
        figure = DrawnFigure(figsize=(width, 1), layout="constrained")
        if len(panels) > 1:
            _draw_lettered(figure, rows, banner)
        else:
            figure.set_figheight(_draw_one(figure, panels[0], width))
            if title := " · ".join(filter(None, [banner, panels[0].options.title])):
                _add_title(figure, label(title, int(width * _CHARACTERS_AN_INCH), LONGEST_TEXT))
    return figure


def _rows_of(panels: Sequence[Panel], width: float) -> list[list[Panel]]:
    """Two to a row, where there is room."""
    rows: list[list[Panel]] = []
    for panel in panels:
        if rows and len(rows[-1]) == 1 and width >= NARROW and not (panel.plot.is_table or rows[-1][0].plot.is_table):
            rows[-1].append(panel)
        else:
            rows.append([panel])
    return rows


def _draw_lettered(figure: Figure, rows: list[list[Panel]], banner: str) -> None:
    """Each row of panels has a strip above it for their letters and titles."""
    grid = figure.add_gridspec(2 * len(rows) + 1, 2, wspace=0.04)
    width = figure.get_figwidth()
    letters = iter(ascii_uppercase)
    heights = [0.3 if banner else 0.01]
    figure.add_subfigure(grid[0, :]).text(0.5, 0.5, banner, ha="center", va="center", weight="bold", size="large")
    has_pairs = any(len(row) > 1 for row in rows)
    for at, row in enumerate(rows):
        is_halved, strips, bodies = has_pairs and not row[0].plot.is_table, [], []
        room = width / 2 if is_halved else width
        for place, panel in enumerate(row):
            across = place if is_halved else slice(None)
            title = label(f"{next(letters)}  {panel.options.title or ''}", int(room * 14), LONGEST_TEXT)
            figure.add_subfigure(grid[2 * at + 1, across]).text(
                0.01, 0.1, title, weight="bold", size="large", va="bottom"
            )
            strips.append(0.1 + LINE_INCHES * lines_of(title))
            bodies.append(_draw_one(figure.add_subfigure(grid[2 * at + 2, across]), panel, room))
        heights += [max(strips), max(bodies)]
    grid.set_height_ratios(heights)
    figure.set_figheight(sum(heights))


def _draw_one(canvas: Canvas, panel: Panel, width: float) -> float:
    """Returns the height that it needs."""
    token, options = SHEET.set(sheet := Sheet(canvas, width)), panel.options
    try:
        panel.plot.draw(panel.result)
    finally:
        SHEET.reset(token)
    height, every = options.height or sheet.height + LINE_INCHES * _extra_title_lines(canvas), axes_of(canvas)
    for axis, inches in (("x", width), ("y", height)):
        if ticks := options[f"{axis}ticks"]:
            ranges.set_ticks(every, axis, ticks)
        if ends := options[f"{axis}lim"]:
            ranges.set_range(every, axis, ends)
        if (text := options[f"{axis}label"]) is not None:
            _relabel(canvas, axis, text, inches)
    ranges.mark_what_runs_off(every)
    for scale in (scale for axes in every for scale in (axes.xaxis, axes.yaxis) if rules().decimal_point != "."):
        if isinstance(scale.get_major_formatter(), ScalarFormatter | StrMethodFormatter):
            scale.set_major_formatter(ranges.Plain())
    return height


def _extra_title_lines(canvas: Canvas) -> int:
    """What long labels add to the panels' titles, summed over the rows of panels."""
    rows: dict[int, int] = {}
    for axes in axes_of(canvas):
        if place := axes.get_subplotspec():
            rows[place.rowspan.start] = max(rows.get(place.rowspan.start, 0), lines_of(axes.get_title("left")) - 1)
    return sum(rows.values())


def _relabel(canvas: Canvas, axis: str, text: str, inches: float) -> None:
    """The first panel's label, wherever it stands; or else the one that a grid of panels shares."""
    labels = [getattr(axes, f"{axis}axis").label for axes in axes_of(canvas) if axes.get_label() != "<colorbar>"]
    labels = [each for each in labels if each.get_text()]
    inches = min(inches, _PANEL_INCHES * len(labels)) if axis == "y" and labels else inches
    room = inches / len(labels) if labels[1:] else 1.4 * inches
    text = label(text, max(int(room * _CHARACTERS_AN_INCH), 12), LONGEST_TEXT)
    for each in [each for each in labels if each.get_text() == labels[0].get_text()]:
        each.set_text(text)
    if not labels:
        getattr(canvas, f"sup{axis}label")(text, fontsize="medium")


def _add_title(figure: Figure, text: str) -> None:
    """A legend stands where the figure's title would, so it carries the title if there is one."""
    text = "\n".join(filter(None, (text, figure.get_suptitle())))
    if figure.legends:
        figure.legends[0].set_title(text, FontProperties(size="large", weight="bold"))
    if not figure.legends or figure.get_suptitle():
        figure.suptitle("" if figure.legends else text, fontsize="large", fontweight="bold", color="black")
