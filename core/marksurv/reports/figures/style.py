"""The look that the plots share, and the pieces that they are built from."""

import io
import textwrap
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from marksurv.errors import LONGEST_LABEL, shortened
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.figures import ranges
from marksurv.reports.text import NO_BREAK, printable, unbroken
from marksurv.stats.arrays import Floats

WIDTH = 7.5
GREY = "#566070"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
"""Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness."""
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
MOST_PANELS = 30
LINE_INCHES = 0.16
ROW_LABEL_WIDTH = 24

NARROW = 5
"""Under so many inches wide, a figure has smaller letters and lower panels."""
Canvas = Figure | SubFigure
"""What a plot is drawn on: a whole figure, or one of its lettered panels."""

STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Or else each drawing measures every tick to place the title.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "text.parse_math": True,
    "text.usetex": False,
}
Words = str | Callable[[Any], str]
"""Fixed, or made from the result."""


@dataclass(frozen=True)
class Plot:
    draw: Callable[[Any], Canvas]
    needs: str
    """The table without whose rows there is nothing to draw, if there is one."""
    key: Words = ""
    """Sentences on what its marks mean, for the end of its caption."""
    title: Words = ""
    """What it shows, without a full stop. Its caption goes on to say of which subjects."""
    is_table: bool = False
    """Whether it is a forest plot or the like, which needs a figure's whole width."""
    is_on_request: bool = False
    """Whether it is drawn only when it is asked for by name, since the others show as much."""


@dataclass
class Sheet:
    """The room that the plot now being drawn has, in inches. The plot sets its height."""

    canvas: Canvas
    width: float
    height: float = 0


SHEET: ContextVar[Sheet] = ContextVar("sheet")


def is_narrow() -> bool:
    return SHEET.get().width < NARROW


def characters_across() -> int:
    """About how many fit in the sheet's width."""
    return int(SHEET.get().width * 110 / rcParams["font.size"])


def axes_of(canvas: Canvas) -> list[Axes]:
    return (
        canvas.axes
        if isinstance(canvas, Figure)
        else [*canvas.axes, *(each for part in canvas.subfigs for each in axes_of(part))]
    )


class DrawnFigure(Figure):
    """Shows itself in a notebook, which a figure made without pyplot does not."""

    remarks: tuple[str, ...] = ()
    """Sentences on what could not be drawn as it was asked for."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=110)
        return stream.getvalue()


def label(text: str, width: int = 60, most: int = LONGEST_LABEL) -> str:
    """A user's text, wrapped, and never read as mathematics."""
    return "\n".join(textwrap.wrap(printable(shortened(text, most)), width)).replace("$", r"\$")


def lines_of(text: str) -> int:
    return text.count("\n") + 1


def row_inches(names: Sequence[str], least: float) -> float:
    """The height of `as_rows`."""
    return len(names) * max(least, LINE_INCHES * (max(map(lines_of, names)) + 0.3))


def as_rows(axes: Axes, names: Sequence[str]) -> None:
    """Make the axes a strip of named rows, at 0, 1 and so on from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set(ylim=(len(names) - 0.5, -0.5), label=ranges.TABLE)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def as_efficacy_axis(axes: Axes, estimates: Floats, lower_limits: Floats, name: str = "Efficacy") -> None:
    """With room for the estimates that matter, and for their limits if they are not too low."""
    axes.set(ylabel=name, ylim=ranges.efficacy_range(estimates, lower_limits))
    as_percent(axes)


def as_percent(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(ranges.Percent())


def line_style(position: int) -> dict[str, Any]:
    """Colour and dashes both tell series apart, so that a print in grey still can."""
    return {
        "color": COLOURS[position % len(COLOURS)],
        "linestyle": _DASHES[(position + position // len(COLOURS)) % len(_DASHES)],
    }


def new_figure(height: float) -> Canvas:
    """What to draw on, which is to be so many inches high."""
    sheet = SHEET.get()
    sheet.height = height
    return sheet.canvas


def in_a_corner(axes: Axes, lines: Sequence[str], corner: str) -> None:
    """`corner` is such as "upper left"."""
    vertical, across = corner.split()
    x, (y, up) = 0.03 if across == "left" else 0.98, (0.97, "top") if vertical == "upper" else (0.03, "bottom")
    wrapped = (textwrap.fill(unbroken(label(line, 200, 200), 200), int(0.8 * characters_across())) for line in lines)
    text = "\n".join(wrapped).replace(NO_BREAK, " ")
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.7}
    axes.text(x, y, text, transform=axes.transAxes, ha=across, va=up, bbox=backing, in_layout=False)


def panels(count: int, *, columns: int = 3, height: float = 2.5, **sharing: Any) -> tuple[Canvas, list[Axes]]:
    """A grid of axes: at most MOST_PANELS, with a note if that is too few."""
    shown = min(count, MOST_PANELS)
    columns = 1 if is_narrow() else min(columns, 2 if shown == 4 else shown)
    rows = -(-shown // columns)
    figure = new_figure(0.7 + rows * (height if shown > 1 else 3.3) * (0.7 if is_narrow() else 1))
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in grid[shown:]:
        axes.remove()
    for axes in grid[:shown] if columns > 1 else ():
        axes.xaxis.set_major_locator(MaxNLocator(12 // columns, steps=[1, 2, 5, 10]))
        axes.tick_params(labelbottom=True)
    if count > shown:
        figure.suptitle(f"The first {shown} of {count}", color=GREY, fontsize="medium")
    return figure, grid[:shown]


def title_width(axes: Axes) -> int:
    """How many characters fit over a panel."""
    grid = axes.get_gridspec()
    return characters_across() * 5 // 6 // (grid.ncols if grid else 1) - 2


def set_title(axes: Axes, text: str) -> None:
    axes.set_title(label(text, title_width(axes)))


def label_axes(figure: Canvas, grid: Sequence[Axes], x: str, y: str) -> None:
    if len(grid) == 1:
        grid[0].set(xlabel=x, ylabel=y)
    else:
        figure.supxlabel(x, fontsize="medium")
        figure.supylabel(y, fontsize="medium")


def legend(figure: Canvas, entries: dict[str, Artist]) -> None:
    """Above the axes, where it hides no data."""
    longest = min(max(map(len, entries)), 36)
    columns = max(1, min(len(entries), characters_across() // (longest + 8)))
    texts = [label(text, 36) for text in entries]
    figure.legend(list(entries.values()), texts, loc="outside upper center", ncols=columns, handlelength=2.6)
    lines = -(-len(entries) // columns) * max(map(lines_of, texts))
    SHEET.get().height += 0.17 * lines


def series_key(names: Sequence[str], first: int = 0) -> dict[str, Artist]:
    return {name: Line2D([], [], **line_style(at)) for at, name in enumerate(names, first)}


def column(rows: Sequence[Record], name: str) -> Floats:
    """Nulls become NaN, which matplotlib leaves as gaps."""
    return np.array([getattr(row, name) for row in rows], float)


def split(rows: Sequence[Any], *names: str) -> dict[Any, list[Any]]:
    """Rows by their value of one field, or their tuple of several, in order of appearance."""
    groups: dict[Any, list[Any]] = {}
    for row in rows:
        key = tuple(getattr(row, name) for name in names)
        groups.setdefault(key if len(key) > 1 else key[0], []).append(row)
    return groups


def shade(
    axes: Axes, rows: Sequence[Record], x: str, prefix: str, colour: str, alpha: float = 0.18, **options: Any
) -> Artist:
    """The area between the columns PREFIXlower and PREFIXupper."""
    limits = column(rows, f"{prefix}lower"), column(rows, f"{prefix}upper")
    return axes.fill_between(column(rows, x), *limits, color=colour, alpha=alpha, linewidth=0, **options)


def estimate_with_limits(
    axes: Axes, rows: Sequence[Record], x: str, y: str, prefix: str, *, steps: bool = False
) -> list[Artist]:
    """A curve and its pointwise limits, about a line at zero."""
    look: dict[str, Any] = {"color": COLOURS[0], "drawstyle": "steps-post" if steps else "default"}
    axes.axhline(0, color=GREY, linewidth=0.7)
    for side in ("lower", "upper"):
        (limit,) = axes.plot(
            column(rows, x), column(rows, prefix + side), linewidth=0.8, linestyle=(0, (3, 1.5)), **look
        )
    for name in (f"{prefix}lower", f"{prefix}upper", y):
        ranges.watch(axes, column(rows, x), column(rows, name), COLOURS[0] if name == y else COLOURS[5])
    return [*axes.plot(column(rows, x), column(rows, y), **look), limit]


def estimate_with_band(
    axes: Axes, rows: Sequence[Record], x: str, y: str, prefix: str, *, steps: bool = False
) -> list[Artist]:
    band = shade(axes, rows, x, "band_", COLOURS[0], step="post" if steps else None)
    return [*estimate_with_limits(axes, rows, x, y, prefix, steps=steps), band]


def band_key(artists: Sequence[Artist], settings: Record) -> dict[str, Artist]:
    level = numbers.level(settings["confidence"])
    names = ["Estimate", f"Pointwise {level} CI", f"Simultaneous {level} band"]
    return dict(zip(names if settings["draws"] else names[:2], artists, strict=False))
