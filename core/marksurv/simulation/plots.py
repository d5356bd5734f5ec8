"""The figures of a simulation study."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from marksurv.reports import ranges, style
from marksurv.reports.style import GREY, Plot, column
from marksurv.simulation.presentation import in_words
from marksurv.simulation.result import RateRow, StudyResult

_MARKERS = "osD^vP*X"


def _rates(result: StudyResult, rows: list[RateRow], what: str, nominal: float) -> Figure:
    figure, (axes,) = style.panels(1)
    key = {}
    for at, series in enumerate(style.split(rows, "name").values()):
        look = {**style.line_style(at), "marker": _MARKERS[at % len(_MARKERS)], "markersize": 4.5}
        sizes, rates, errors = (column(series, field) for field in ("subjects", "rate", "mc_se"))
        (key[in_words(result, series[0])],) = axes.plot(sizes, rates, **look)
        ranges.watch(axes, sizes, rates, look["color"])
        axes.vlines(sizes, (rates - 2 * errors).clip(0), (rates + 2 * errors).clip(max=1), look["color"], linewidth=1)
    key[f"Nominal {100 * nominal:g}%"] = axes.axhline(nominal, color=GREY, linewidth=0.8)
    axes.set(xlabel="Subjects", ylabel=what)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.as_percent(axes)
    style.legend(figure, {**key})
    return figure


def power(result: StudyResult) -> Figure:
    figure = _rates(result, result.tables.rejections, "Rejection rate", result.settings.level)
    figure.axes[0].set_ylim(bottom=0)
    return figure


def coverage(result: StudyResult) -> Figure:
    return _rates(result, result.tables.coverage, "Coverage", result.settings.options.get("confidence", 0.95))


PLOTS = {
    "power": Plot(power, "rejections", "Each test's rejection rate in simulated data, with two Monte Carlo errors."),
    "coverage": Plot(coverage, "coverage", "Each band's coverage in simulated data, with two Monte Carlo errors."),
}
