"""The figures of `cause-regression`."""

import numpy as np
from matplotlib.figure import Figure

from marksurv.analyses.cause_regression.presentation import RATIO_NAMES
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.reports import numbers, style
from marksurv.reports.style import Plot, column, label

_MOST_CAUSES, _MOST_TERMS, _MOST_PROFILES = 6, 30, 8
_WIDEST = np.log(100)
"""One wide limit would squeeze the rest."""


def forest(result: CauseRegressionResult) -> Figure:
    """On the log scale, with ratios for labels."""
    causes = style.split(result.tables.coefficients, "cause")
    shown = [rows[:_MOST_TERMS] for rows in list(causes.values())[:_MOST_CAUSES]]
    figure = style.new_figure(0.6 + len(shown) * (0.5 + 0.26 * len(shown[0])))
    grid = figure.subplots(len(shown), 1, sharex=True, squeeze=False)[:, 0]
    for axes, rows in zip(grid, shown, strict=True):
        style.forest(
            axes, [label(row.term, 28, 1) for row in rows], [(row.estimate, row.lower, row.upper) for row in rows], 0
        )
        axes.set_title(label(f"Cause: {rows[0].cause}", lines=1))
        quoted = axes.secondary_yaxis("right")
        quoted.set_ticks(range(len(rows)), [numbers.ratio((row.estimate, row.lower, row.upper)) for row in rows])
        quoted.tick_params(length=0)
        quoted.spines["right"].set_visible(False)
    low, high = np.clip(grid[-1].get_xlim(), -_WIDEST, _WIDEST)
    ratios = [1 + step * 10.0**power for power in (-3, -2, -1) for step in (-5, -2, -1, 1, 2, 5)]
    ratios += [step * 10.0**power for power in (-2, -1, 0, 1, 2) for step in (1, 2, 5)]
    ticks = [1.0]
    for ratio in sorted(ratios, key=lambda ratio: (len(f"{ratio:g}".strip("0.")), -abs(np.log(ratio)))):
        if low <= np.log(ratio) <= high and np.abs(np.log(ratio / np.array(ticks))).min() > (high - low) / 10:
            ticks.append(ratio)
    grid[-1].set_xticks(np.log(ticks), [f"{ratio:g}" for ratio in ticks])
    level = numbers.level(result.settings.confidence)
    grid[-1].set(xlim=(low, high), xlabel=f"{RATIO_NAMES[result.settings.method].capitalize()}, with {level} limits")
    if sum(map(len, shown)) < len(result.tables.coefficients):
        figure.suptitle(
            f"{sum(map(len, shown))} of {len(result.tables.coefficients):,} ratios", color=style.GREY, fontsize="medium"
        )
    return figure


def predictions(result: CauseRegressionResult) -> Figure:
    causes, limits = (
        style.split(result.tables.curves, "cause"),
        style.split(result.tables.predictions, "cause", "profile"),
    )
    figure, grid = style.panels(len(causes), sharex=True)
    profiles = (result.settings.predict or [])[:_MOST_PROFILES]
    for axes, (cause, own) in zip(grid, causes.items(), strict=False):
        for profile, rows in list(style.split(own, "profile").items())[:_MOST_PROFILES]:
            look, points = style.line_style(profile - 1), limits[cause, profile]
            axes.step(column(rows, "time"), column(rows, "estimate"), where="post", **look)
            axes.vlines(
                column(points, "time"), column(points, "lower"), column(points, "upper"), color=look["color"], alpha=0.5
            )
        axes.set(title=label(f"Cause: {cause}", style.title_width(axes), 1), ylim=(0, None))
        style.as_percent(axes)
    style.label_axes(figure, grid, style.time_label(result.settings), "Predicted cumulative incidence")
    differing = [name for name in profiles[0] if len({each[name] for each in profiles}) > 1] or list(profiles[0])
    names = (numbers.setting({name: each[name] for name in differing}) for each in profiles)
    style.legend(figure, style.series_key([f"{number}: {name}" for number, name in enumerate(names, 1)]))
    return figure


PLOTS = {
    "forest": Plot(forest, "coefficients", "Each term's hazard ratio for each cause, given the other terms."),
    "predictions": Plot(
        predictions, "curves", "Predicted incidence for the first profiles, with limits at the chosen times."
    ),
}
