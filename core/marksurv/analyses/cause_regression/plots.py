"""The figures of `cause-regression`."""

import numpy as np

from marksurv.analyses.cause_regression.factors import is_cox, outcome_of, ratio_name, table_to_draw
from marksurv.analyses.cause_regression.presentation import compared_in_subgroups, profile_names, table_of_subgroups
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.analyses.common.naming import Names
from marksurv.reports import numbers
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.forest import as_ratio_axis, forest_plot
from marksurv.reports.figures.style import Canvas, Plot, column, label
from marksurv.samples.naming import capitalised

_MOST_PROFILES, _MOST_PANELS = 8, 6


def splines(result: CauseRegressionResult) -> Canvas:
    panels = list(style.split(result.tables.splines, "cause", "covariate").values())[:_MOST_PANELS]
    (figure, grid), words = style.panels(len(panels)), Names(result)
    givens = list(dict.fromkeys(row.given for rows in panels for row in rows))[:_MOST_PROFILES]
    for axes, own in zip(grid, panels, strict=False):
        for given, rows in style.split(own, "given").items():
            if given in givens:
                look, values = style.line_style(givens.index(given)), column(rows, "value")
                places = (values * 86_400).astype("datetime64[s]") if rows[0].date else values
                axes.plot(places, column(rows, "ratio"), **look)
                limits = np.clip([column(rows, "ratio_lower"), column(rows, "ratio_upper")], 1e-6, 1e6)
                axes.fill_between(places, *limits, color=look["color"], alpha=0.15, linewidth=0)
        axes.axhline(1, color=style.GREY, linewidth=0.7)
        as_ratio_axis(axes, "y", np.concatenate([column(own, "lower"), column(own, "upper")]))
        if own[0].date:
            axes.tick_params("x", labelrotation=30)
        title = "" if is_cox(result) else label(words.cause(own[0].cause), style.title_width(axes))
        axes.set(title=title, xlabel=label(words.axis(own[0].column), 40))
    figure.supylabel(ratio_name(result).capitalize(), fontsize="medium")
    if any(givens):
        style.legend(figure, style.series_key([capitalised(words.given(given)) or "In no product" for given in givens]))
    return figure


def predictions(result: CauseRegressionResult) -> Canvas:
    causes = style.split(result.tables.curves, "cause")
    limits = style.split(result.tables.predictions, "cause", "profile")
    figure, grid = style.panels(len(causes), sharex=True)
    for axes, (cause, own) in zip(grid, causes.items(), strict=False):
        for profile, rows in list(style.split(own, "profile").items())[:_MOST_PROFILES]:
            look, points = style.line_style(profile - 1), limits[cause, profile]
            axes.step(column(rows, "time"), column(rows, "estimate"), where="post", **look)
            ranges.watch(axes, column(rows, "time"), column(rows, "estimate"), look["color"])
            axes.vlines(
                column(points, "time"), column(points, "lower"), column(points, "upper"), color=look["color"], alpha=0.5
            )
        axes.set(title=label(Names(result).cause(cause), style.title_width(axes)), ylim=(0, None))
        style.as_percent(axes)
    style.label_axes(figure, grid, label(Names(result).time_axis), "Predicted cumulative incidence")
    names = profile_names(result)[:_MOST_PROFILES]
    style.legend(
        figure,
        style.series_key(
            [capitalised(name) if names.count(name) == 1 else f"{at}: {name}" for at, name in enumerate(names, 1)]
        ),
    )
    return figure


def _level(result: CauseRegressionResult) -> str:
    return numbers.ci(result.settings.confidence)


PLOTS = {
    "forest": forest_plot(table_to_draw, "coefficients", "ratio", lambda result: capitalised(ratio_name(result))),
    "subgroups": forest_plot(
        table_of_subgroups, "subgroups", "ratio", lambda result: capitalised(compared_in_subgroups(result))
    ),
    "splines": Plot(
        splines,
        "splines",
        lambda result: f"Each ratio is against the median, and shading is its pointwise {_level(result)}.",
        lambda result: (
            f"{capitalised(ratio_name(result))} for {outcome_of(result)} by "
            + Names(result).terms(dict.fromkeys(row.column for row in result.tables.splines))
        ),
    ),
    "predictions": Plot(
        predictions,
        "curves",
        lambda result: f"Vertical lines are the {_level(result)}.",
        lambda result: f"Predicted cumulative incidence of {outcome_of(result)}",
    ),
}
