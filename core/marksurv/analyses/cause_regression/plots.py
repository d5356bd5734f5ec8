"""The figures of `cause-regression`."""

from matplotlib.figure import Figure

from marksurv.analyses.cause_regression.presentation import RATIO_NAMES, profile_names
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.errors import shortened
from marksurv.reports import ranges, style
from marksurv.reports.forest import Forest, ForestRow
from marksurv.reports.style import Plot, column, label

_MOST_CAUSES, _MOST_TERMS, _MOST_PROFILES = 6, 30, 8


def forest(result: CauseRegressionResult) -> Figure:
    """The commonest causes come first, as in the findings."""
    causes = style.split(result.tables.coefficients, "cause")
    events = {row.cause: row.events for row in result.tables.causes}
    listed = []
    for cause in sorted(causes, key=lambda cause: -events[cause])[:_MOST_CAUSES]:
        listed.append(ForestRow(f"Cause: {shortened(cause, 90)}"))
        for row in causes[cause][:_MOST_TERMS]:
            name = f"{row.term}, per unit" if row.reference is None else f"{row.term} vs {row.reference}"
            counts = "" if row.events is None else f"{row.events:,} / {row.subjects:,}"
            listed.append(ForestRow(name, counts, (row.estimate, row.lower, row.upper)))
    names = "Term", "Failures / subjects", RATIO_NAMES[result.settings.method].capitalize()
    table = Forest(listed, names, result.settings.confidence, of_ratios=True)
    table.draw(figure := style.new_figure(table.inches))
    if (shown := sum(row.estimate is not None for row in listed)) < len(result.tables.coefficients):
        figure.suptitle(f"{shown} of {len(result.tables.coefficients):,} ratios", color=style.GREY, fontsize="medium")
    return figure


def predictions(result: CauseRegressionResult) -> Figure:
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
        axes.set(title=label(f"Cause: {cause}", style.title_width(axes)), ylim=(0, None))
        style.as_percent(axes)
    style.label_axes(figure, grid, style.time_label(result.settings), "Predicted cumulative incidence")
    names = profile_names(result)[:_MOST_PROFILES]
    style.legend(figure, style.series_key([f"{number}: {name}" for number, name in enumerate(names, 1)]))
    return figure


PLOTS = {
    "forest": Plot(forest, "coefficients", "Each term's hazard ratio for each cause, given the other terms."),
    "predictions": Plot(
        predictions,
        "curves",
        "Predicted incidence for the first profiles, with confidence intervals at the chosen times.",
    ),
}
