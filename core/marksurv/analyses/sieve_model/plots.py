"""The figures of `sieve-model`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import about_adjustment
from marksurv.analyses.sieve_model.presentation import has_curve, quoted_at, table_by_level, table_by_mark
from marksurv.analyses.sieve_model.result import MarkEfficacyRow, SieveModelResult
from marksurv.analyses.trials import plots as shared
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.forest import Forest, forest_plot
from marksurv.reports.figures.style import Canvas, Plot, column, label
from marksurv.reports.text import sentences

_MOST_MARKS = 6


def _smoothed(rows: list[MarkEfficacyRow], low: float, high: float) -> list[MarkEfficacyRow]:
    """With more rows between these marks, since a long tail leaves few there. The log hazard ratio is interpolated."""
    marks = column(rows, "value")
    places, filled = np.union1d(marks, np.linspace(low, high, 100)), {}
    for name in ("ve", "ve_lower", "ve_upper"):
        filled[name] = 1 - np.exp(np.interp(places, marks, np.log(np.maximum(1 - column(rows, name), 1e-300))))
    return [
        rows[0].model_copy(update={"value": place, **{name: values[at] for name, values in filled.items()}})
        for at, place in enumerate(places)
    ]


def _heights(result: SieveModelResult, mark: str) -> list[float]:
    """Of the curve, and of the marks that were seen below it."""
    has_variants = any(row.mark == mark for row in result.tables.variants)
    return shared.curve_and_strip_inches(result, has_variants=has_variants)


def _line(result: SieveModelResult, rows: list[MarkEfficacyRow], figure: Canvas) -> None:
    mark, words = rows[0].mark, Names(result)
    spreads = [row for row in result.tables.mark_spread if row.mark == mark]
    curve, strip = figure.subplots(2, 1, sharex=True, height_ratios=_heights(result, mark))
    marks, (low, lower, _, upper, high) = column(rows, "value"), result.settings.percentiles[mark]
    ends = [*ranges.bulk(marks[0], (low, lower, upper, high), marks[-1]), *(result.settings.marks or ())]
    shared.efficacy_curve(curve, drawn := _smoothed(rows, min(ends), max(ends)), "value")
    quoted = [row for row in rows if row.value in quoted_at(result)[mark][::4]]
    curve.plot(column(quoted, "value"), column(quoted, "ve"), "o", color="black", markersize=4)
    shown = [row for row in drawn if min(ends) <= (row.value or 0) <= max(ends)]
    style.as_efficacy_axis(curve, column(quoted, "ve"), column(shown, "ve_lower"))
    if len(result.settings.mark) == 1:
        shared.tests_in_the_corner(curve, result, falls=(rows[0].ve or 0) >= (rows[-1].ve or 0))
    if variants := [row for row in result.tables.variants if row.mark == mark]:
        shared.draw_variants(strip, variants, [row.arm for row in spreads], words)
    else:
        cases = style.split(result.tables.failures, "mark", "arm")
        for at, row in enumerate(spreads):
            spread = row.lowest, row.lower_quartile, row.median, row.upper_quartile, row.highest
            shared.draw_cases(strip, at, column(cases.get((mark, row.arm), []), "value"), spread)
        style.as_rows(strip, shared.arm_rows(words, {row.arm: row.failures for row in spreads}))
    strip.set_xlabel(label(words.axis(mark), style.characters_across() * 2 // 3))
    curve.set_xlim(ranges.padded(min(ends), max(ends)))


def efficacy(result: SieveModelResult) -> Canvas:
    """A curve for each numeric mark, and one forest plot for those that have levels or few values."""
    by_mark = style.split(result.tables.efficacy, "mark")
    marks = list(by_mark)[:_MOST_MARKS]
    parts: list[tuple[float, Callable[[Canvas], None]]] = [
        (sum(_heights(result, mark)) + 0.7, partial(_line, result, by_mark[mark]))
        for mark in marks
        if has_curve(result, mark)
    ]
    if others := [mark for mark in marks if not has_curve(result, mark)]:
        table = Forest(table_by_mark(result, others), "efficacy", "Efficacy")
        parts.insert(0 if others[0] == marks[0] else len(parts), (table.inches, table.draw))
    heights = [inches for inches, _ in parts]
    figure = style.new_figure(sum(heights))
    panels = figure.subfigures(len(parts), 1, height_ratios=heights, squeeze=False)[:, 0] if parts[1:] else [figure]
    for (_, draw), panel in zip(parts, panels, strict=True):
        draw(panel)
    if len(marks) < len(by_mark):
        figure.supxlabel(f"The first {len(marks)} of {len(by_mark)} marks", color=style.GREY, fontsize="medium")
    return figure


def _by_level(name: str) -> Plot:
    return forest_plot(partial(table_by_level, name=name), name, "efficacy", "Efficacy")


def _key(result: SieveModelResult) -> str:
    dots = "Dots on the curve are at the 10th and 90th percentiles."
    return sentences(shared.key_to_a_curve(result), dots, about_adjustment(result, has_q=False))


def plots_for(result: SieveModelResult) -> dict[str, Plot]:
    forest = forest_plot(table_by_mark, "efficacy", "efficacy", "Efficacy")
    curves = [has_curve(result, mark) for mark in result.settings.mark]
    plots = {
        "efficacy": replace(forest, draw=efficacy, key=_key, is_table=not all(curves)) if any(curves) else forest,
        "efficacy_by_level": _by_level("efficacy_by_level"),
        "subgroups": _by_level("subgroups"),
        "forest": replace(forest, is_on_request=True),
    }
    return shared.with_shares(plots, result)
