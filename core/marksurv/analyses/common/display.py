"""Finding what is particular to a result's analysis, in the `presentation.py` and `plots.py` beside its `result.py`.

Those work from the result alone, so results that an earlier release stored are shown like new ones.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast, get_args

from marksurv.analyses.common.contents import Contents, package_of
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Presentation, TestName
from marksurv.analyses.common.quantities import Quantity
from marksurv.errors import REHEARSAL, NoSuchPartError, listing
from marksurv.records import Record
from marksurv.reports.document.blocks import Illustration
from marksurv.reports.figures.options import PlotFormat, PlotOptions
from marksurv.reports.journals import PLAIN, styled
from marksurv.reports.text import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from marksurv.reports.figures.style import Plot


class Presenter(Protocol):
    """What a `presentation.py` defines."""

    TEST_NAMES: Mapping[str, TestName]
    """Each test in words."""
    TABLES: Mapping[str, str]
    FIGURES: Mapping[str, str]
    """What a plan's `show` may name, each with any option without which there is none. A simulation has neither.

    It may also define CURVES: the result's tables of points that only figures need. And if it has main
    estimates, `quantities(result)` gives those.
    """

    def findings(self, result: Any) -> list[str]: ...

    def present(self, result: Any) -> Presentation: ...


def presenter(result_type: type[Contents]) -> Presenter:
    return cast(Presenter, import_module(f"{package_of(result_type)}.presentation"))


def test_name(result_type: type[Contents], name: str) -> TestName:
    return presenter(result_type).TEST_NAMES.get(name) or TestName(name.replace("_", " ").capitalize())


def quantities_of(result: Contents) -> list[Quantity]:
    with styled(PLAIN):
        return list(getattr(presenter(type(result)), "quantities", lambda _: ())(result))


def table_of(result: Contents, name: str) -> tuple[type[Record], Sequence[Record]]:
    """One of the result's tables, or its tests: the model of a row, and the rows."""
    owner = result if name == "tests" else result.tables
    if name not in type(owner).model_fields:
        names = ["tests", *type(result.tables).model_fields]
        raise NoSuchPartError(f"The result has no table {name[:60]!r}. It has {listing(names)}.")
    return get_args(type(owner).model_fields[name].annotation)[0], owner[name]


def plots_of(result: Contents, *, on_request: bool = False) -> "dict[str, Plot]":
    """Those that this result has the numbers for. The first is the main one."""
    from marksurv.analyses.common.flow_plot import flow_plot

    module = import_module(f"{package_of(type(result))}.plots")
    plots: dict[str, Plot] = module.PLOTS if hasattr(module, "PLOTS") else module.plots_for(result)
    return {
        name: plot
        for name, plot in (plots | flow_plot(result)).items()
        if (not plot.needs or result.tables[plot.needs]) and (on_request or not plot.is_on_request)
    }


def figure_of(result: Contents, name: str | None, options: PlotOptions) -> "Figure":
    plots = plots_of(result, on_request=True)
    name = name or next(iter(plots_of(result)), "")
    if name not in plots:
        raise NoSuchPartError(f"The result has no plot {name[:60]!r}. It has {listing(plots) or 'none'}.")
    return _drawn(result, plots[name], options)


def _drawn(result: Contents, plot: "Plot", options: PlotOptions) -> "Figure":
    from marksurv.reports.figures.drawing import Panel, draw

    with styled(result._style):
        return draw([Panel(plot, result, options)], banner=figure_banner(result))


def figure_banner(result: Contents) -> str:
    """A figure may be copied out of a rehearsal's report, so its title says what it is."""
    return "Rehearsal: no comparison is real" if banner_of(result) else ""


def title_of(result: Contents, plot: "Plot") -> str:
    return plot.title if isinstance(plot.title, str) else plot.title(result)


def subjects_of(result: Contents, plot: "Plot") -> str:
    """As in ", among 646 subjects", to follow its title."""
    return f", among {Names(result).subjects}" if plot.title and plot.needs not in ("", "flow") else ""


def key_of(result: Contents, plot: "Plot") -> str:
    return plot.key if isinstance(plot.key, str) else plot.key(result)


def banner_of(result: Contents) -> str:
    """What every page of a rehearsal says. It is empty for a real run."""
    return next((notice.message for notice in result.warnings if notice.code == REHEARSAL), "")


def illustration_of(result: Contents, plot: "Plot", name: str = "") -> Illustration:
    caption = sentences(
        (title := title_of(result, plot)) and f"{title}{subjects_of(result, plot)}.", key_of(result, plot)
    )
    return Illustration(partial(_drawn, result, plot, PlotOptions()), caption, name)


def illustrations_of(result: Contents) -> list[Illustration]:
    return [illustration_of(result, plot, name) for name, plot in plots_of(result).items()]


def plot_file(result: Contents, name: str, format: PlotFormat, options: PlotOptions | None = None) -> bytes:
    from marksurv.reports.figures.saving import as_file

    return as_file(figure_of(result, name, options or PlotOptions()), format, name)
