"""Every result's figures, which are drawn from the result alone."""

import io
import warnings
from importlib import import_module
from typing import Literal

import matplotlib
from matplotlib.figure import Figure

from marksurv.analyses.results import Result
from marksurv.errors import listing
from marksurv.reports.frames import NoSuchPartError
from marksurv.reports.style import STYLE, Plot


def plots_of(result: Result) -> dict[str, Plot]:
    """Those that this result has the numbers for, from the module beside its own."""
    plots: dict[str, Plot] = import_module(f"{type(result).__module__.rpartition('.')[0]}.plots").PLOTS
    return {name: plot for name, plot in plots.items() if result.tables[plot.needs]}


def draw(result: Result, name: str | None) -> Figure:
    plots = plots_of(result)
    name = name or next(iter(plots), "")
    if name not in plots:
        raise NoSuchPartError(f"The result has no plot {name[:60]!r}. It has {listing(plots) or 'none'}.")
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        return plots[name].draw(result)


def render(result: Result, name: str, format: Literal["svg", "png"]) -> bytes:
    settings = STYLE | {"svg.fonttype": "none", "svg.hashsalt": name}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        # SVG keeps text as text, so the viewer's fonts supply any letters that matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if format == "svg" else ("Software",))
        draw(result, name).savefig(stream := io.BytesIO(), format=format, dpi=200, metadata=metadata)
    return stream.getvalue()
