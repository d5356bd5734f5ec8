"""The figures of `sieve-model`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from marksurv.analyses.sieve_model.result import MarkEfficacyRow, MarkSpreadRow, SieveModelResult
from marksurv.reports import numbers, style
from marksurv.reports.style import COLOURS, Plot, column, label

_MOST_MARKS = 6
_CURVE_INCHES, _BOX_INCHES, _LEVEL_INCHES = 2.8, 1.1, 0.26


def _boxes(axes: Axes, rows: list[MarkSpreadRow]) -> None:
    """Whiskers reach the extremes."""
    names = {"whislo": "lowest", "q1": "lower_quartile", "med": "median", "q3": "upper_quartile", "whishi": "highest"}
    for at, row in enumerate(rows):
        line = {"color": COLOURS[at + 1]}
        looks: dict[str, Any] = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line)
        box = {part: row[name] for part, name in names.items()}
        axes.bxp([box], [at], widths=0.6, orientation="horizontal", showfliers=False, manage_ticks=False, **looks)
    axes.set_yticks(range(len(rows)), [f"{label(row.arm, 16, 1)} ({row.failures:,})" for row in rows])
    axes.set(xlabel=label(rows[0].mark), ylim=(-0.6, len(rows) - 0.4))
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _forest(axes: Axes, rows: list[MarkEfficacyRow], result: SieveModelResult) -> None:
    names = [f"{label(row.level or '', 28, 1)} ({row.treated:,} / {row.control:,})" for row in rows]
    style.efficacy_forest(axes, names, [(row.ve, row.ve_lower, row.ve_upper) for row in rows])
    axes.set_title(label(f"{rows[0].mark} (treated / control failures)", lines=1))
    axes.set_xlabel(f"Efficacy, with {numbers.level(result.settings.confidence)} limits")


def efficacy(result: SieveModelResult) -> Figure:
    marks = list(style.split(result.tables.efficacy, "mark").values())
    shown, spreads = marks[:_MOST_MARKS], style.split(result.tables.mark_spread, "mark")
    heights = [
        [_CURVE_INCHES, _BOX_INCHES] if rows[0].level is None else [0.8 + _LEVEL_INCHES * len(rows)] for rows in shown
    ]
    inches = [height for parts in heights for height in parts]
    figure = style.new_figure(sum(inches) + 0.3)
    grid = iter(figure.subplots(len(inches), 1, height_ratios=inches, squeeze=False)[:, 0])
    for rows in shown:
        if rows[0].level is not None:
            _forest(next(grid), rows, result)
            continue
        curve, boxes = next(grid), next(grid)
        artists = style.estimate_with_limits(curve, rows, "value", "ve", "ve_")
        style.as_efficacy_axis(curve, column(rows, "ve"))
        boxes.sharex(curve)
        _boxes(boxes, spreads[rows[0].mark])
        if not figure.legends and not np.isnan(column(rows, "ve")).all():
            style.legend(figure, style.band_key(artists, result.settings))
    if len(shown) < len(marks):
        figure.suptitle(f"The first {len(shown)} of {len(marks)} marks", color=style.GREY, fontsize="medium")
    return figure


PLOTS = {
    "efficacy": Plot(
        efficacy, "efficacy", "Efficacy along each numeric mark, above the marks seen in each arm; and at each level."
    ),
}
