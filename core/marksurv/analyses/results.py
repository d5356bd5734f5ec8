"""The parts that every result has, and helpers to fill them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr

from marksurv.analyses import display
from marksurv.errors import Notice
from marksurv.records import Record
from marksurv.reports.frames import as_frame
from marksurv.reports.plot_options import PlotOptions
from marksurv.stats import monte_carlo
from marksurv.stats.arrays import Floats, Ints

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

Row = dict[str, Any]
"""Of a table or a test, before the result's model has checked it."""


class Summary(Record):
    subjects: int
    excluded: int
    """Rows dropped for a missing value. Rows that `where` leaves out are not counted."""


class EventSummary(Summary):
    events: int
    censored: int


class HypothesisTest(Record):
    name: str
    statistic: float | None
    p_value: float | None
    df: int | None = None
    """Degrees of freedom, for a chi-square test."""
    mc_se: float | None = None
    """The standard error of a Monte Carlo p-value."""
    critical_value: float | None = None
    """For a Monte Carlo test, the value above which the statistic rejects at one minus `confidence`."""
    null: str
    alternative: str
    primary: bool = False
    """Whether this is the test to report for its question. That follows from the design, and never from a p-value."""

    @property
    def label(self) -> str:
        """The name, with whatever cause, groups, family or covariate the test is about."""
        parts = [
            value
            for name in ("cause", "group", "groups", "family", "covariate")
            if (value := getattr(self, name, None)) is not None
        ]
        scope = "; ".join(part if isinstance(part, str) else " vs ".join(part) for part in parts)
        return f"{self.name} ({scope})" if scope else self.name


class Provenance(Record):
    version: str
    """The release of marksurv that computed the result."""
    data_sha256: str
    """A digest of the values analysed, the same whatever format they came in."""
    request: dict[str, Any]
    """The options as they were given, and the seed. With the same data they repeat the result."""


@dataclass(frozen=True)
class Source:
    """What a result is of. It is only shown, since the same data gives an equal result under any name."""

    names: tuple[str, ...] = field(default=(), compare=False)


class Result(Record):
    """What any analysis returns. Each narrows the types of these fields."""

    analysis: str
    findings: list[str] = Field(default_factory=list)
    """One to four sentences that give the answer. Empty in results that were stored before there were any."""
    summary: Record
    tests: list[Any]
    tables: Record
    settings: Record
    """Every option as it was resolved, defaults and seed included."""
    warnings: list[Notice]
    provenance: Provenance

    _source: Source = PrivateAttr(default=Source())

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

    def to_polars(self, table: str) -> "pl.DataFrame":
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

    def _how_to_repeat(self) -> str:
        return (
            f"Send this, with the same data, to POST /v1/analyses/{self.analysis}, or give it as keywords to "
            f"marksurv.{self.analysis.replace('-', '_')}."
        )


R = TypeVar("R", bound=Result)


def with_findings(result: R) -> R:
    return result.model_copy(update={"findings": display.presenter(type(result)).findings(result)})


def with_source(result: R, *names: str | None) -> R:
    """Name the file, or the job's labels, at the head of the result's text and report."""
    result._source = Source(tuple(filter(None, names)))
    return result


def event_counts(subjects: int, events: int, excluded: int) -> dict[str, int]:
    """The fields of an EventSummary."""
    return {"subjects": subjects, "events": events, "censored": subjects - events, "excluded": excluded}


def monte_carlo_test(statistic: float, draws: Floats, confidence: float) -> dict[str, float | None]:
    """The numeric fields of a test that rejects for large values. A NaN statistic could not be computed."""
    if np.isnan(statistic) or len(draws) == 0:
        return {"statistic": None if np.isnan(statistic) else float(statistic), "p_value": None}
    draws = np.ascontiguousarray(draws)  # It is read three times, and a column of all the draws reads slowly.
    p = monte_carlo.p_value(statistic, draws)
    return {
        "statistic": float(statistic),
        "p_value": p.value,
        "mc_se": p.standard_error,
        "critical_value": monte_carlo.critical_value(draws, confidence),
    }


def normal_test(z: float) -> dict[str, float | None]:
    """The numeric fields of a two-sided test of a standard normal statistic, which is NaN if it is not defined."""
    if np.isnan(z):
        return {"statistic": None, "p_value": None}
    return {"statistic": z, "p_value": math.erfc(abs(z) / math.sqrt(2))}


def as_lists(columns: Mapping[str, ArrayLike | None]) -> dict[str, list[Any]]:
    """The columns, broadcast together and flattened.

    NaN becomes null, which the row's model refuses unless that field may be inestimable.
    """
    lists = {}
    as_arrays = (np.array(column, object if isinstance(column, str) else None) for column in columns.values())
    for name, values in zip(columns, np.broadcast_arrays(*as_arrays), strict=True):
        flat = values.ravel()
        if flat.dtype.kind == "f" and (gaps := np.isnan(flat)).any():
            flat = flat.astype(object)
            flat[gaps] = None
        lists[name] = flat.tolist()
    return lists


def tidy(**columns: ArrayLike | None) -> list[Row]:
    """Rows from columns, which are read by `as_lists`."""
    return list(map(dict, map(zip, repeat(tuple(columns)), zip(*as_lists(columns).values(), strict=True))))


def thinned(length: int, most: int) -> Ints:
    """At most `most` evenly spread positions, which include the first and the last."""
    if length <= most:
        return np.arange(length)
    return np.linspace(0, length - 1, max(most, 2)).round().astype(np.int64)
