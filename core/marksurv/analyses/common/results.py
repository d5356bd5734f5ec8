"""A result as its user meets it: its contents, and the ways to show them."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

import polars as pl

from marksurv.analyses.common import display
from marksurv.analyses.common.contents import Contents, Source
from marksurv.reports.frames import as_frame
from marksurv.reports.plot_options import PlotOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Contents):
    """What any analysis returns. Each narrows the types of its fields."""

    def plot(
        self,
        name: str | None = None,
        *,
        title: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        width: float | None = None,
        height: float | None = None,
        xlim: Sequence[float] | None = None,
        ylim: Sequence[float] | None = None,
    ) -> "Figure":
        """A matplotlib figure: by default the first of `plot_names()`. Its size is in inches.

        `xlim` and `ylim` are the low and high ends of its axes, in their own units.
        Save it as PNG, SVG or PDF with `savefig`.
        """
        options = {"title": title, "xlabel": xlabel, "ylabel": ylabel, "width": width, "height": height}
        return display.figure_of(self, name, PlotOptions.parse({**options, "xlim": xlim, "ylim": ylim}))

    def plot_names(self) -> list[str]:
        return list(display.plots_of(self))

    def report(self) -> str:
        """One self-contained HTML document."""
        return display.report_of(self)

    def to_polars(self, table: str) -> pl.DataFrame:
        """One of `tables`, or "tests", as a polars frame."""
        return as_frame(*display.table_of(self, table))

    def to_pandas(self, table: str) -> Any:
        """One of `tables`, or "tests", as a pandas frame. pandas must be installed."""
        frame = self.to_polars(table)
        columns = {column.name: column.to_list() if column.dtype.is_nested() else column.to_numpy() for column in frame}
        return import_module("pandas").DataFrame(columns)

    def __str__(self) -> str:
        from marksurv.reports.terminal import as_text  # It loads slowly, and a worker never needs it.

        return as_text(display.document_of(self))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return display.notebook_view(self)


R = TypeVar("R", bound=Result)


def with_findings(result: R) -> R:
    return result.model_copy(update={"findings": display.presenter(type(result)).findings(result)})


def with_source(result: R, *names: str | None) -> R:
    """Name the file, or the job's labels, at the head of the result's text and report."""
    result._source = Source(tuple(filter(None, names)))
    return result
