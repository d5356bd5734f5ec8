"""The figures of `mark-regression`."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from marksurv.analyses.mark_regression.result import MarkRegressionResult
from marksurv.reports import style
from marksurv.reports.style import COLOURS, Plot, column, label


def efficacy(result: MarkRegressionResult) -> Figure:
    figure, rows = style.new_figure(5.4), result.tables.efficacy
    local, cumulative, rug = figure.subplots(3, 1, sharex=True, height_ratios=[6, 3.4, 1])
    style.estimate_with_limits(local, rows, "mark", "ve", "ve_")
    style.as_efficacy_axis(local, column(rows, "ve"))
    artists = style.estimate_with_band(cumulative, rows, "mark", "cv", "cv_")
    cumulative.set_ylabel("Cumulative efficacy")
    for axes in (local, cumulative):
        axes.tick_params(labelbottom=True)
    arms = style.split(result.tables.failures, "arm")
    for at, failures in enumerate(arms.values()):
        rug.vlines(column(failures, "mark"), at - 0.35, at + 0.35, color=COLOURS[at + 1], linewidth=0.6, alpha=0.7)
    rug.set_yticks(range(len(arms)), [label(arm, 16, 1) for arm in arms])
    rug.set_title(label(f"Failures by {result.settings.treatment}", lines=1), fontsize="medium", pad=3)
    rug.set_xlabel(label(result.settings.mark))
    rug.spines["left"].set_visible(False)
    rug.tick_params(axis="y", length=0)
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


def coefficients(result: MarkRegressionResult) -> Figure:
    terms, cox = style.split(result.tables.coefficients, "term"), style.split(result.tables.cox, "term")
    figure, grid = style.panels(len(terms), sharex=True)
    key: dict[str, Artist] = {}
    for axes, (term, rows) in zip(grid, terms.items(), strict=False):
        key |= style.band_key(style.estimate_with_limits(axes, rows, "mark", "estimate", ""), result.settings)
        if (constant := cox[term][0].estimate) is not None:
            key["Cox estimate"] = axes.axhline(constant, color=COLOURS[1], linestyle=":")
        axes.set_title(label(term, style.title_width(axes)))
    style.label_axes(figure, grid, label(result.settings.mark), "Log hazard ratio")
    style.legend(figure, key)
    return figure


PLOTS = {
    "efficacy": Plot(
        efficacy, "efficacy", "Efficacy against failures with each mark, its integral, and the marks seen in each arm."
    ),
    "coefficients": Plot(coefficients, "coefficients", "Each coefficient as a function of the mark."),
}
