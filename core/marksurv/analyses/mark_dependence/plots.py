"""The figures of `mark-dependence`."""

import numpy as np

from marksurv.analyses.common.naming import Names
from marksurv.analyses.mark_dependence.presentation import TEST_NAMES, title_of
from marksurv.analyses.mark_dependence.result import MarkDependenceResult
from marksurv.reports import numbers
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.style import COLOURS, GREY, Canvas, Plot, column, label
from marksurv.stats.arrays import Floats


def _local_line(time: Floats, mark: Floats, at: float) -> float:
    """A straight line through the nearest two thirds of the points, with tricube weights."""
    offset = time - at
    reach = 1.01 * np.quantile(np.abs(offset), 2 / 3, method="higher") or 1.0
    root_weight = np.clip(1 - np.abs(offset / reach) ** 3, 0, 1) ** 1.5
    design = np.column_stack([root_weight, root_weight * offset / reach])
    return float(np.linalg.lstsq(design, root_weight * mark)[0][0])


def marks(result: MarkDependenceResult) -> Canvas:
    figure, (axes,) = style.panels(1)
    time, mark = column(result.tables.failures, "time"), column(result.tables.failures, "mark")
    entries = {"Events": axes.scatter(time, mark, s=14, color=COLOURS[0], alpha=0.55, linewidths=0)}
    if len(distinct := np.unique(time)) >= 5:
        at = np.quantile(distinct, np.linspace(0, 1, 60))
        (line,) = axes.plot(at, [_local_line(time, mark, each) for each in at], color=COLOURS[1], linewidth=2)
        style.legend(figure, {**entries, "Local linear smoother": line})
    axes.set(xlabel=label(Names(result).time_axis), ylabel=label(Names(result).axis(result.settings.mark), 40))
    axes.set_ylim(ranges.padded(*ranges.bulk_of(mark)))
    ranges.watch(axes, time, mark, COLOURS[0], counted=True)
    return figure


def surfaces(result: MarkDependenceResult) -> Canvas:
    drawn = {f"Null draw {draw}": rows for draw, rows in style.split(result.tables.null_surfaces, "draw").items()}
    # At the draws' own times, since a finer surface would look rougher than they do.
    common = {row.time for row in result.tables.null_surfaces}
    shown = {"Observed": [row for row in result.tables.surface if row.time in common or not common], **drawn}
    figure, grid = style.panels(len(shown), height=1.8, sharex=True, sharey=True)
    reach = max(np.abs(column(rows, "test_process")).max() for rows in shown.values()) or 1
    for axes, (title, rows) in zip(grid, shown.items(), strict=True):
        times, points = np.unique(column(rows, "time")), np.unique(column(rows, "mark"))
        values = column(rows, "test_process").reshape(len(times), -1).T
        edges = np.append(times, times[-1] + (0.03 * np.ptp(times) or 1))
        between = np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        mesh = axes.pcolormesh(edges, between, values, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True)
        axes.set_title(title, fontweight="bold" if title == "Observed" else "normal")
    # The surfaces are on an even grid of marks, of which the axis keeps a few steps however long their tail.
    failures, reach = result.tables.failures, 4 * (points[1] - points[0])
    low, high = ranges.bulk_of(column(failures, "mark"))
    if high - low < np.ptp(column(failures, "mark")):
        grid[0].set_ylim(max(min(low, high - reach), points[0]), min(max(high, low + reach), points[-1]))
    ranges.watch(grid[0], column(failures, "time"), column(failures, "mark"), "black", counted=True)
    figure.colorbar(mesh, ax=grid, label="Test process", shrink=0.7, aspect=30)
    style.label_axes(figure, grid, label(Names(result).time_axis), label(Names(result).axis(result.settings.mark), 40))
    return figure


def null_distributions(result: MarkDependenceResult) -> Canvas:
    figure, grid = style.panels(len(result.tests), height=2.1)
    bins = style.split(result.tables.null_distribution, "test")
    for axes, test in zip(grid, result.tests, strict=True):
        rows = bins[test.name]
        area = axes.stairs(column(rows, "draws"), [0, *column(rows, "upper")], fill=True, color=COLOURS[5])
        key = {
            "Draws under the null": area,
            "Observed": axes.axvline(test.statistic or 0, color=COLOURS[1], linewidth=2),
        }
        if test.critical_value is not None:
            key["Critical value"] = axes.axvline(test.critical_value, color=GREY, linestyle=":")
        name = TEST_NAMES[test.name].in_words()
        axes.set_title(f"{label(name, style.title_width(axes))}\n{numbers.p_equals(test.p_value)}")
    style.label_axes(figure, grid, "Statistic", "Draws")
    style.legend(figure, key)
    return figure


PLOTS = {
    "marks": Plot(marks, "failures", title=title_of),
    "surfaces": Plot(
        surfaces,
        "surface",
        "Red means more events up to that mark and time than the null hypothesis expects, and blue means fewer.",
        "The test process over time and mark, beside draws under the null hypothesis",
    ),
    "null_distributions": Plot(
        null_distributions, "null_distribution", title="Each statistic against its null distribution"
    ),
}
