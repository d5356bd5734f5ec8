"""Drawing a figure in the common style, with a caller's own title, labels and size, and saving it as a file."""

import io
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from marksurv.reports.plot_options import PlotFormat, PlotOptions
from marksurv.reports.style import STYLE, Plot, label

_CHARACTERS_AN_INCH = 9
_UNDATED: dict[PlotFormat, tuple[str, ...]] = {
    "svg": ("Date", "Creator", "Format", "Type"),
    "png": ("Software",),
    "pdf": ("CreationDate", "Creator", "Producer"),
}
"""The metadata to leave out, so that one result always gives the same file."""


def draw(plot: Plot, result: Any, options: PlotOptions) -> Figure:
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = plot.draw(result)
        figure.set_size_inches(options.width or figure.get_figwidth(), options.height or figure.get_figheight())
        for axis, text, inches in zip("xy", (options.xlabel, options.ylabel), figure.get_size_inches(), strict=True):
            if text is not None:
                _relabel(figure, axis, text, inches)
        if options.title:
            _add_title(figure, label(options.title, int(figure.get_figwidth() * _CHARACTERS_AN_INCH), 3))
    return figure


def _relabel(figure: Figure, axis: str, text: str, inches: float) -> None:
    """The first panel's label, wherever it stands; or else the one that a grid of panels shares."""
    labels = [getattr(axes, f"{axis}axis").label for axes in figure.axes if axes.get_label() != "<colorbar>"]
    labels = [each for each in labels if each.get_text()]
    text = label(text, max(int(inches * _CHARACTERS_AN_INCH / max(len(labels), 1)), 12), 3)
    for each in [each for each in labels if each.get_text() == labels[0].get_text()]:
        each.set_text(text)
    if not labels:
        getattr(figure, f"sup{axis}label")(text, fontsize="medium")


def _add_title(figure: Figure, text: str) -> None:
    """A legend stands where the figure's title would, so it carries the title if there is one."""
    text = "\n".join(filter(None, (text, figure.get_suptitle())))
    if figure.legends:
        figure.legends[0].set_title(text, FontProperties(size="large", weight="bold"))
    if not figure.legends or figure.get_suptitle():
        figure.suptitle("" if figure.legends else text, fontsize="large", fontweight="bold", color="black")


def as_file(figure: Figure, format: PlotFormat, name: str) -> bytes:
    """`name` keeps apart the ids within the figures of one page."""
    settings = STYLE | {"svg.fonttype": "none", "svg.hashsalt": name, "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        # SVG keeps text as text, so the viewer's fonts supply any letters that matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "constrained_layout not applied")  # The size asked for is too small.
        figure.savefig(stream := io.BytesIO(), format=format, dpi=200, metadata=dict.fromkeys(_UNDATED[format]))
    return stream.getvalue()
