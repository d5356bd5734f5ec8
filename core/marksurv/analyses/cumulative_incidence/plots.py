"""The figures of `cumulative-incidence`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import p_with_adjusted
from marksurv.analyses.cumulative_incidence import quoted_estimates as chosen
from marksurv.analyses.cumulative_incidence.findings import quoted_causes
from marksurv.analyses.cumulative_incidence.presentation import subject_of
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.figures import at_risk, style
from marksurv.reports.figures.at_risk import MOST_GROUPS, PANEL_HEIGHT, step_curve, survival_range
from marksurv.reports.figures.style import COLOURS, GREY, Canvas, Plot, column, label
from marksurv.reports.text import sentences
from marksurv.samples.naming import capitalised
from marksurv.stats.arrays import Floats

R = TypeVar("R", bound=Record)
_MOST_CAUSES = 8
Pools = Mapping[str, Sequence[str]]
"""The groups that each curve is of, by its name."""


def _each_group(result: CumulativeIncidenceResult) -> Pools:
    return {row.group: [row.group] for row in result.tables.groups[:MOST_GROUPS]}


def _above_the_risk_table(result: CumulativeIncidenceResult, panels: int, pools: Pools) -> tuple[Canvas, list[Axes]]:
    """Empty panels on one axis of time."""
    by_group, words = style.split(result.tables.risk_table, "group"), Names(result)
    pooled = {
        words.arm(name): [
            {"time": rows[0].time, "at_risk": sum(row.at_risk for row in rows)}
            for rows in zip(*(by_group[group] for group in groups), strict=True)
        ]
        for name, groups in pools.items()
    }
    return at_risk.panels_above(pooled, panels, words.time_axis)


def _from_the_start(result: CumulativeIncidenceResult, rows: Sequence[R]) -> list[R]:
    """With a landmark, curves are drawn from there."""
    start = result.settings.landmark or 0
    return [row.model_copy(update={"time": start}) if row["time"] < start else row for row in rows]


def _incidence_name(result: CumulativeIncidenceResult) -> str:
    return "Standardised incidence" if result.settings.covariates else "Cumulative incidence"


def _in_the_corner(result: CumulativeIncidenceResult, cause: str, *, of_arms: bool) -> list[str]:
    time, lines = chosen.efficacy_time(result), []
    if of_arms and (estimate := chosen.efficacy_at(result, time)[cause])[0] is not None:
        found = numbers.efficacy(estimate, result.settings.confidence)
        lines.append(f"Cumulative efficacy at {chosen.time_in_words(result, time)}: {found}")
    if (test := chosen.test_of(result, cause, of_arms=of_arms)) and test.p_value is not None:
        lines.append(f"{capitalised(chosen.KINDS_OF_TEST[test.name])} {p_with_adjusted(result, test)}")
    return lines


def curves(result: CumulativeIncidenceResult, *, of_arms: bool = False, shaded: str = "") -> Canvas:
    """Of each group; or of the two arms, each with its groups pooled. `shaded` is the prefix of the limits."""
    tables, pools = result.tables, chosen.arm_groups(result) if of_arms else _each_group(result)
    rows: Sequence[Any] = tables.arm_curves if of_arms else tables.curves
    every_cause = style.split(_from_the_start(result, rows), "cause")
    causes = list(dict.fromkeys([*quoted_causes(result), *every_cause]))[:_MOST_CAUSES]
    causes = [cause for cause in every_cause if cause in causes]
    figure, grid = _above_the_risk_table(result, len(causes), pools)
    for axes, cause in zip(grid, causes, strict=True):
        by_group = style.split(every_cause[cause], "group")
        for at, (name, groups) in enumerate(pools.items()):
            step_curve(axes, by_group[name], at, shaded, 0.3 / max(2, len(pools)))
            at_risk.mark_censoring(axes, _censorings(result, groups), by_group[name], at)
        corner = _in_the_corner(result, cause, of_arms=of_arms)
        axes.set(title=label(Names(result).cause(cause), style.title_width(axes)), ylabel=_incidence_name(result))
        axes.set_ylim(0, min(axes.get_ylim()[1] * (1 + 0.12 * len(corner)), 1.02))
        style.in_a_corner(axes, corner, "upper left")
    if len(causes) < len(every_cause) or (len(pools) < len(tables.groups) and not of_arms):
        figure.supxlabel(f"{len(causes)} of {len(every_cause)} causes, {len(pools)} of {len(tables.groups)} groups")
    return figure


def _censorings(result: CumulativeIncidenceResult, groups: Sequence[str]) -> Floats:
    """None, if any of the groups had too many to list."""
    listed = style.split(result.tables.censorings, "group")
    if any(row.censored and row.group not in listed for row in result.tables.groups if row.group in groups):
        return np.empty(0)
    return np.unique([row.time for group in groups for row in listed.get(group, ())])


def event_free(result: CumulativeIncidenceResult) -> Canvas:
    by_group, pools = style.split(_from_the_start(result, result.tables.event_free), "group"), _each_group(result)
    figure, (axes,) = _above_the_risk_table(result, 1, pools)
    for at, group in enumerate(pools):
        step_curve(axes, by_group[group], at, "", 0.3 / max(2, len(pools)))
        at_risk.mark_censoring(axes, _censorings(result, [group]), by_group[group], at)
    axes.set_ylabel("Event-free, standardised" if result.settings.covariates else "Event-free")
    axes.set_ylim(survival_range(result.tables.event_free))
    if len(pools) < len(by_group):
        figure.supxlabel(f"{len(pools)} of {len(by_group)} groups")
    return figure


def differences(result: CumulativeIncidenceResult) -> Canvas:
    by_cause, words = style.split(_from_the_start(result, result.tables.differences), "cause"), Names(result)
    pairs = style.split([row for rows in by_cause.values() for row in rows], "cause", "group", "versus")
    figure, grid = style.panels(len(pairs), height=2.0 if len(pairs) > 4 else 2.7, sharex=True, sharey=True)
    for axes, ((cause, *pair), rows) in zip(grid, pairs.items(), strict=False):
        artists = style.estimate_with_band(axes, rows, "time", "estimate", "", steps=True)
        style.as_percent(axes)
        group, versus = (words.arm(each) for each in pair)
        axes.set_title(
            "\n".join(label(text, style.title_width(axes)) for text in (words.cause(cause), group, f"− {versus}"))
        )
    style.label_axes(figure, grid, label(words.time_axis), "Difference in cumulative incidence")
    style.legend(figure, style.band_key(artists, result.settings))
    return figure


def efficacy(result: CumulativeIncidenceResult) -> Canvas:
    """Results of earlier releases lack the arms' own curves."""
    by_cause, words = style.split(result.tables.efficacy, "cause"), Names(result)
    arms = style.split(_from_the_start(result, result.tables.arm_curves), "cause")
    causes, time = list(dict.fromkeys([*quoted_causes(result), *by_cause]))[:_MOST_CAUSES], chosen.efficacy_time(result)
    figure = style.new_figure(0.5 + len(causes) * (PANEL_HEIGHT if len(causes) > 1 else 3.0))
    grid = figure.subplots(len(causes), 1 + bool(arms), sharex=True, squeeze=False)
    for (axes, *beside), cause in zip(grid, causes, strict=True):
        rows, estimate = by_cause[cause], chosen.efficacy_at(result, time)[cause]
        artists = style.estimate_with_band(axes, rows, "time", "ve", "ve_", steps=True)
        style.as_efficacy_axis(axes, np.array(estimate[:1], float), column(rows, "ve_lower"))
        axes.axvline(time, color=GREY, linewidth=0.7, linestyle=":")
        axes.plot(time, np.array(estimate[0], float), "o", color=COLOURS[0], markersize=4)
        found = "unknown" if estimate[0] is None else numbers.efficacy(estimate)
        title = f"{label(words.cause(cause), style.title_width(axes))}\n{found} at {chosen.time_in_words(result, time)}"
        axes.set(title=title, ylabel="Cumulative efficacy")
        for other in beside:
            for at, own in enumerate(style.split(arms[cause], "group").values(), 1):
                step_curve(other, own, at, "", 0.13)
            other.set(ylabel=_incidence_name(result), ylim=(0, None))
            style.as_percent(other)
    for axes in grid[-1]:
        axes.set_xlabel(label(words.time_axis, style.title_width(axes)))
    names = [words.arm(name) for name in style.split(result.tables.arm_curves, "group")]
    style.legend(figure, style.band_key(artists, result.settings) | style.series_key(names, first=1))
    if len(causes) < len(by_cause):
        figure.supxlabel(f"{len(causes)} of {len(by_cause)} causes", fontsize="medium")
    return figure


def _by_group(result: CumulativeIncidenceResult, what: str = "") -> str:
    return (what or subject_of(result)) + Names(result).by_group


def _key(result: CumulativeIncidenceResult, shading: str = "pointwise {} CI") -> str:
    shading = shading.format(numbers.level(result.settings.confidence))
    return sentences(f"Shading is the {shading}.", "Ticks mark censoring." if result.tables.censorings else "")


PLOTS = {
    "efficacy": Plot(
        efficacy,
        "efficacy",
        "Efficacy is one minus the ratio of the cumulative incidences beside it. The dot is at the time quoted.",
        lambda result: f"Cumulative efficacy of {Names(result).comparison} over time",
    ),
    "curves": Plot(curves, "curves", _key, _by_group),
    "differences": Plot(differences, "differences", title="Differences between the groups in cumulative incidence"),
    "event_free": Plot(event_free, "event_free", _key, partial(_by_group, what="Freedom from any event")),
    "arms": Plot(partial(curves, of_arms=True), "arm_curves", _key, _by_group, is_on_request=True),
    "bands": Plot(
        partial(curves, shaded="ep_"),
        "bands",
        partial(_key, shading="simultaneous {} equal-precision band, over the times at which it holds"),
        _by_group,
    ),
}
