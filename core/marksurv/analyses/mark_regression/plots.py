"""The figures of `mark-regression`."""

from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import about_adjustment
from marksurv.analyses.mark_regression.presentation import table_by_mark
from marksurv.analyses.mark_regression.result import MarkRegressionResult
from marksurv.analyses.trials import plots as shared
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.forest import forest_plot
from marksurv.reports.figures.style import COLOURS, Canvas, Plot, column, label
from marksurv.reports.text import sentences


def _mark_axis(result: MarkRegressionResult) -> str:
    return label(Names(result).axis(result.settings.mark), style.characters_across() * 2 // 3)


def efficacy(result: MarkRegressionResult) -> Canvas:
    tables, words = result.tables, Names(result)
    rows, arms = tables.efficacy, style.split(tables.failures, "arm")
    heights = shared.curve_and_strip_inches(result, has_variants=bool(tables.variants))
    curve, strip = (figure := style.new_figure(sum(heights) + 0.7)).subplots(2, 1, sharex=True, height_ratios=heights)
    shared.efficacy_curve(curve, rows, "mark")
    style.as_efficacy_axis(curve, column(rows, "ve"), column(rows, "ve_lower"))
    shared.tests_in_the_corner(curve, result, falls=(rows[0].ve or 0) >= (rows[-1].ve or 0))
    if tables.variants:
        shared.draw_variants(strip, tables.variants, list(arms), words)
    else:
        for at, failures in enumerate(arms.values()):
            marks = np.sort(column(failures, "mark"))
            shared.draw_cases(strip, at, marks, np.percentile(marks, [0, 25, 50, 75, 100]).tolist())
        cases = dict(zip(words.arm_codes, (result.summary.events_treated, result.summary.events_control), strict=True))
        lacking = {row.arm: row.missing for row in tables.missing_marks if row.highest_weight}
        style.as_rows(strip, shared.arm_rows(words, {arm: cases[arm] - lacking.get(arm, 0) for arm in arms}))
    seen = column(tables.variants, "value") if tables.variants else column(tables.failures, "mark")
    ends = [*ranges.bulk_of(seen), rows[0].mark, rows[-1].mark]
    strip.set(xlabel=_mark_axis(result), xlim=ranges.padded(min(ends), max(ends)))
    return figure


def integral(result: MarkRegressionResult) -> Canvas:
    figure, (axes,) = style.panels(1)
    artists = style.estimate_with_band(axes, result.tables.efficacy, "mark", "cv", "cv_")
    axes.set(xlabel=_mark_axis(result), ylabel="Integral of efficacy")
    if all(row.cv is None for row in result.tables.efficacy):
        artists.pop()
        axes.set(yticks=[], ylim=(1, 2))
        axes.text(0.5, 0.5, "No estimate", transform=axes.transAxes, ha="center", color=style.GREY)
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


def coefficients(result: MarkRegressionResult) -> Canvas:
    terms, cox = style.split(result.tables.coefficients, "term"), style.split(result.tables.cox, "term")
    figure, grid = style.panels(len(terms), sharex=True)
    key: dict[str, Artist] = {}
    for axes, (term, rows) in zip(grid, terms.items(), strict=False):
        key |= style.band_key(style.estimate_with_limits(axes, rows, "mark", "estimate", ""), result.settings)
        if (constant := cox[term][0].estimate) is not None:
            key["Cox estimate"] = axes.axhline(constant, color=COLOURS[1], linestyle=":")
        style.set_title(axes, Names(result).term(term))
    style.label_axes(figure, grid, _mark_axis(result), "Log hazard ratio")
    style.legend(figure, key)
    return figure


def plots_for(result: MarkRegressionResult) -> dict[str, Plot]:
    table, mark = table_by_mark(result), Names(result).within(result.settings.mark)
    forest = forest_plot(table_by_mark, "efficacy", "efficacy", "Efficacy")
    key = sentences(shared.key_to_a_curve(result), about_adjustment(result, has_q=False))
    plots = {
        "efficacy": forest if result.tables.efficacy_by_value else Plot(efficacy, "efficacy", key, table.title),
        "coefficients": Plot(coefficients, "coefficients", title=f"Each coefficient as a function of {mark}"),
        "integral": Plot(integral, "efficacy", title=f"The integral of efficacy over {mark}"),
        "forest": replace(forest, is_on_request=True),
    }
    return shared.with_shares(plots, result)
