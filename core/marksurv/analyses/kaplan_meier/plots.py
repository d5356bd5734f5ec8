"""The figure of `kaplan-meier`."""

import numpy as np

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import p_with_adjusted
from marksurv.analyses.kaplan_meier.presentation import subject_of
from marksurv.analyses.kaplan_meier.result import KaplanMeierResult
from marksurv.reports import numbers
from marksurv.reports.figures import at_risk, style
from marksurv.reports.figures.options import MOST_CENSORING_MARKS
from marksurv.reports.figures.style import Canvas, Plot, column, label
from marksurv.reports.text import sentences


def _in_the_corner(result: KaplanMeierResult) -> list[str]:
    lines, ratios = [], result.tables.hazard_ratios
    if len(ratios) == 1 and ratios[0].estimate is not None:
        lines.append(f"Hazard ratio {numbers.ratio(numbers.limits_of(ratios[0]), result.settings.confidence)}")
    if result.tests and result.tests[0].p_value is not None:
        kind = "Stratified log-rank" if result.settings.strata else "Log-rank"
        lines.append(f"{kind} {p_with_adjusted(result, result.tests[0])}")
    return lines


def curves(result: KaplanMeierResult) -> Canvas:
    tables, words = result.tables, Names(result)
    counts = dict(list(style.split(tables.risk_table, "group").items())[: at_risk.MOST_GROUPS])
    named = {words.arm(group): rows for group, rows in counts.items()}
    figure, (axes,) = at_risk.panels_above(named, 1, words.time_axis)
    by_group, censorings = style.split(tables.curves, "group"), style.split(tables.censorings, "group")
    for at, group in enumerate(counts):
        at_risk.step_curve(axes, by_group[group], at, "", 0.3 / max(2, len(counts)))
        at_risk.mark_censoring(axes, column(censorings.get(group, []), "time"), by_group[group], at)
    axes.set(ylabel=label(subject_of(result), 36), ylim=at_risk.survival_range(tables.curves))
    (low, high), middle = axes.get_ylim(), np.mean(axes.get_xlim())
    falls_early = any(row.time < middle and (row.estimate or 0) < low + (high - low) / 5 for row in tables.curves)
    style.in_a_corner(axes, _in_the_corner(result), "upper right" if falls_early else "lower left")
    if len(counts) < len(by_group):
        figure.supxlabel(f"{len(counts)} of {len(by_group)} groups")
    return figure


def _key(result: KaplanMeierResult) -> str:
    has_marks = any(
        len(rows) <= MOST_CENSORING_MARKS for rows in style.split(result.tables.censorings, "group").values()
    )
    shading = (
        f"The curves are Kaplan–Meier estimates, shaded by their pointwise {numbers.ci(result.settings.confidence)}."
    )
    return sentences(shading, "Ticks mark censoring." if has_marks else "")


PLOTS = {"curves": Plot(curves, "curves", _key, lambda result: subject_of(result) + Names(result).by_group)}
