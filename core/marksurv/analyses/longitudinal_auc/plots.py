"""The figures of `longitudinal-auc`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from marksurv.analyses.common.naming import Names
from marksurv.analyses.longitudinal_auc.presentation import differences_of, measured, unit_of
from marksurv.analyses.longitudinal_auc.result import AreaRow, LongitudinalAucResult
from marksurv.errors import LONGEST_LABEL
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.style import COLOURS, GREY, Canvas, Plot, column, label
from marksurv.samples.naming import capitalised

_MOST_PAIRS = 7


def _axis(result: LongitudinalAucResult, lead: str = "") -> str:
    """`lead` is such as "Average "."""
    return capitalised(lead + measured(result, "")) + (f" ({unit})" if (unit := unit_of(result)) else "")


def _key(result: LongitudinalAucResult, groups: Iterable[str]) -> dict[str, Artist]:
    return style.series_key(list(map(Names(result).arm, groups)))


def trajectories(result: LongitudinalAucResult) -> Canvas:
    groups, means = style.split(result.tables.trajectories, "group"), style.split(result.tables.means, "group")
    figure, grid = style.panels(len(groups), height=3, sharex=True, sharey=True)
    for axes, (group, rows) in zip(grid, groups.items(), strict=True):
        paths = [
            np.column_stack([column(visits, "time"), column(visits, "value")])
            for visits in style.split(rows, "subject").values()
        ]
        axes.add_collection(LineCollection(paths, colors=GREY, linewidths=0.5, alpha=0.3))
        alone = np.concatenate([np.empty((0, 2)), *(path for path in paths if len(path) == 1)])
        axes.plot(*alone.T, ".", color=GREY, markersize=2, alpha=0.5)
        (mean,) = axes.plot(column(means[group], "time"), column(means[group], "mean"), color=COLOURS[1], linewidth=2.2)
        style.set_title(axes, Names(result).arm(group))
        ranges.watch(axes, column(rows, "time"), column(rows, "value"), GREY, counted=True)
    ends = [*ranges.bulk_of(column(result.tables.trajectories, "value")), *column(result.tables.means, "mean")]
    grid[0].set_ylim(ranges.padded(min(ends), max(ends)))
    style.label_axes(figure, grid, label(Names(result).time_axis), label(_axis(result), 40))
    style.legend(figure, {"A subject": Line2D([], [], color=GREY, linewidth=0.5), "Mean of all visits": mean})
    return figure


def averages(result: LongitudinalAucResult) -> Canvas:
    """Each area over the time that it covers. At the interval's end, these are what the findings quote."""
    start, groups = result.settings.interval[0], style.split(result.tables.curves, "group")
    pairs = list(differences_of(result).items())[:_MOST_PAIRS]
    figure, grid = style.panels(1 + len(pairs), columns=2, height=3, sharex=True)
    series: list[tuple[Axes, dict[str, Any], Sequence[AreaRow]]]
    series = [(grid[0], style.line_style(at), rows) for at, rows in enumerate(groups.values())]
    series += [(axes, {"color": "black"}, rows) for axes, (_, rows) in zip(grid[1:], pairs, strict=True)]
    for axes, look, rows in series:
        later = [row for row in rows if row.time > start]
        times = column(later, "time")
        mean, lower, upper = (column(later, name) / (times - start) for name in ("estimate", "lower", "upper"))
        axes.fill_between(times, lower, upper, color=look["color"], alpha=0.15, linewidth=0)
        axes.plot(times, mean, marker="o", markersize=4, markevery=[-1], **look)
        ranges.watch(axes, times, mean, look["color"])
    for axes in grid:
        axes.set_xlabel(label(f"Up to ({Names(result).time_axis.lower()})", style.title_width(axes)))
    grid[0].set_ylabel(label(_axis(result, "Average "), 36))
    for axes, (name, _) in zip(grid[1:], pairs, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.7)
        axes.set(ylabel="Difference", title=label(name, style.title_width(axes), 2 * LONGEST_LABEL))
    if len(groups) > 1:
        style.legend(figure, _key(result, groups))
    if len(pairs) < (count := len(groups) * (len(groups) - 1) // 2):
        figure.supxlabel(f"The first {len(pairs)} of {count} pairs", color=GREY, fontsize="medium")
    return figure


def curves(result: LongitudinalAucResult) -> Canvas:
    groups = style.split(result.tables.curves, "group")
    figure, (axes,) = style.panels(1)
    for at, rows in enumerate(groups.values()):
        style.shade(axes, rows, "time", "band_", COLOURS[at])
        axes.plot(column(rows, "time"), column(rows, "estimate"), **style.line_style(at))
        ranges.watch(axes, column(rows, "time"), column(rows, "estimate"), COLOURS[at])
    axes.set(xlabel=label(Names(result).time_axis), ylabel=label(f"Mean area under {measured(result)}", 44))
    if len(groups) > 1:
        style.legend(figure, _key(result, groups))
    return figure


def difference(result: LongitudinalAucResult) -> Canvas:
    pairs = differences_of(result)
    figure, grid = style.panels(len(pairs), sharex=True, sharey=True)
    for axes, (name, rows) in zip(grid, pairs.items(), strict=True):
        artists = style.estimate_with_band(axes, rows, "time", "estimate", "")
        axes.set_title(label(name, min(style.title_width(axes), 60), 2 * LONGEST_LABEL))
    style.label_axes(
        figure, grid, label(Names(result).time_axis), label(f"Difference in area under {measured(result)}", 44)
    )
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


PLOTS = {
    "averages": Plot(
        averages,
        "curves",
        "Shading is the pointwise confidence interval, and dots are at the end.",
        lambda result: f"The average of {measured(result)} up to each time",
    ),
    "curves": Plot(
        curves,
        "curves",
        "Shading is the simultaneous band, where there is one.",
        lambda result: f"The mean area under {measured(result)} up to each time",
    ),
    "difference": Plot(
        difference,
        "difference",
        title=lambda result: f"Differences between the groups in the area under {measured(result)}",
    ),
    "trajectories": Plot(trajectories, "trajectories", title=lambda result: f"The course of {measured(result)}"),
}
