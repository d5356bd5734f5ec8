"""The figures of `cumulative-incidence`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult, RiskRow
from marksurv.reports import style
from marksurv.reports.style import Plot, column, label

_MOST_CAUSES = 8
_MOST_GROUPS = 16
_PANEL_HEIGHT, _ROW_HEIGHT = 2.1, 0.19


def _risk_table(axes: Axes, by_group: dict[str, list[RiskRow]]) -> None:
    """On the curves' own time axis, so that each count stands under its time."""
    for at, rows in enumerate(by_group.values()):
        for row in rows:
            size = 8.5 if rows[0].at_risk < 10**5 else 7
            axes.text(row.time, at, str(row.at_risk), ha="center", va="center", fontsize=size)
    axes.set_yticks(range(len(by_group)), [label(group, 22, 1) for group in by_group])
    axes.set_ylim(len(by_group) - 0.5, -0.5)
    axes.set_title("Number at risk", fontsize="medium", pad=3)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelbottom=False)
    axes.tick_params(axis="y", pad=12)


def curves(result: CumulativeIncidenceResult) -> Figure:
    every_cause, every_group = (
        style.split(result.tables.curves, "cause"),
        style.split(result.tables.risk_table, "group"),
    )
    causes, groups = list(every_cause)[:_MOST_CAUSES], list(every_group)[:_MOST_GROUPS]
    heights = [_PANEL_HEIGHT if len(causes) > 1 else 3.2] * len(causes) + [_ROW_HEIGHT * len(groups)]
    figure = style.new_figure(sum(heights) + 0.5 * len(heights) + 0.3)
    *grid, table = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    for axes, cause in zip(grid, causes, strict=True):
        by_group = style.split(every_cause[cause], "group")
        for at, group in enumerate(groups):
            rows, look = by_group[group], style.line_style(at)
            style.shade(axes, rows, "time", "ep_", look["color"], 0.3 / max(2, len(groups)), step="post")
            axes.step(column(rows, "time"), column(rows, "estimate"), where="post", **look)
        axes.set(title=label(f"Cause: {cause}"), ylabel="Cumulative incidence", ylim=(0, None))
        axes.tick_params(labelbottom=True)
        style.as_percent(axes)
    grid[-1].set_xlabel(style.time_label(result.settings))
    grid[-1].set_xticks(np.unique(column(result.tables.risk_table, "time")))
    _risk_table(table, {group: every_group[group] for group in groups})
    if len(groups) > 1:
        style.legend(figure, style.series_key(groups))
    if len(causes) < len(every_cause) or len(groups) < len(every_group):
        figure.supxlabel(f"{len(causes)} of {len(every_cause)} causes, {len(groups)} of {len(every_group)} groups")
    return figure


def differences(result: CumulativeIncidenceResult) -> Figure:
    by_cause = [row for rows in style.split(result.tables.differences, "cause").values() for row in rows]
    pairs = style.split(by_cause, "cause", "group", "versus")
    figure, grid = style.panels(len(pairs), height=2.0 if len(pairs) > 4 else 2.7, sharex=True, sharey=True)
    for axes, ((cause, group, versus), rows) in zip(grid, pairs.items(), strict=False):
        artists = style.estimate_with_band(axes, rows, "time", "estimate", "", steps=True)
        style.as_percent(axes)
        width = style.title_width(axes)
        axes.set_title("\n".join(label(text, width, 1) for text in (f"Cause: {cause}", group, f"− {versus}")))
    style.label_axes(figure, grid, style.time_label(result.settings), "Difference in cumulative incidence")
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


def efficacy(result: CumulativeIncidenceResult) -> Figure:
    causes = style.split(result.tables.efficacy, "cause")
    figure, grid = style.panels(len(causes), height=2.0 if len(causes) > 4 else 2.7, sharex=True)
    for axes, (cause, rows) in zip(grid, causes.items(), strict=False):
        artists = style.estimate_with_band(axes, rows, "time", "ve", "ve_", steps=True)
        style.as_efficacy_axis(axes, column(rows, "ve")[-1:])
        axes.set(title=label(f"Cause: {cause}", style.title_width(axes), 1), ylabel="")
    style.label_axes(figure, grid, style.time_label(result.settings), "Cumulative efficacy")
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


PLOTS = {
    "curves": Plot(
        curves, "curves", "Cumulative incidence. Shading is the simultaneous equal-precision band, where there is one."
    ),
    "differences": Plot(differences, "differences", "The difference between each pair of groups' curves."),
    "efficacy": Plot(efficacy, "efficacy", "One minus the ratio of the arms' cumulative incidence, for each cause."),
}
