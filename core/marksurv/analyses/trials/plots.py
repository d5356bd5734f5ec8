"""The figures that the results of a two-arm trial with marks share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import p_with_adjusted
from marksurv.analyses.trials.efficacy_table import about_efficacy, sieve_test
from marksurv.analyses.trials.presentation import value_name
from marksurv.analyses.trials.result import VariantRow
from marksurv.reports import numbers
from marksurv.reports.figures import ranges, style
from marksurv.reports.figures.style import COLOURS, Canvas, Plot, column, label
from marksurv.reports.text import how_many, sentences
from marksurv.stats.arrays import Floats

_MOST_STACKED = 8
_PALE = "#d5d9de"
_GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples spread points evenly, and always in the same way."""


def tests_in_the_corner(axes: Axes, result: Any, falls: bool) -> None:
    """The primary tests of a sieve effect, and any other that is in a plan's family."""
    tests = [test for test in result.tests if test.primary or test is sieve_test(result)]
    lines = [
        f"{'Trend, one-sided' if 'trend' in test.name else 'Any dependence'}: {p_with_adjusted(result, test)}"
        for test in tests
        if test.p_value is not None and test.name.startswith("sieve_")
    ]
    style.in_a_corner(axes, lines, "lower left" if falls else "lower right")


def arm_rows(words: Names, cases: Mapping[str, int]) -> list[str]:
    """The names of the strips of cases, from each arm's number of them."""
    width = 12 if style.is_narrow() else style.ROW_LABEL_WIDTH
    return [f"{label(words.arm(arm), width)}\n({how_many(count, 'case')})" for arm, count in cases.items()]


def curve_and_strip_inches(result: Any, *, has_variants: bool) -> list[float]:
    """The heights of a curve of efficacy, and of the cases under it with room for the arms' names."""
    words, scale = Names(result), 0.75 if style.is_narrow() else 1
    names = arm_rows(words, dict.fromkeys(words.arm_codes, 0))
    return [scale * 2.6, scale * 2.6 if has_variants else style.row_inches(names, scale * 0.48)]


def draw_cases(axes: Axes, at: int, values: Floats, spread: Sequence[float]) -> None:
    """In one row of a strip: each case as a point, over a box of these extremes and quartiles."""
    colour = COLOURS[at]
    box = dict(zip(("whislo", "q1", "med", "q3", "whishi"), spread, strict=True))
    looks: dict[str, Any] = {
        name: {"color": "black", "linewidth": 0.7} for name in ("boxprops", "whiskerprops", "medianprops")
    }
    axes.bxp(
        [box], [at], widths=0.7, orientation="horizontal", showfliers=False, showcaps=False, manage_ticks=False, **looks
    )
    heights = at + 0.6 * ((np.arange(len(values)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5)
    axes.plot(values, heights, "o^"[at % 2], color=colour, markersize=3, markeredgewidth=0, alpha=0.6, zorder=3)
    ranges.watch(axes, values if len(values) else spread[::4], at, colour, counted=bool(len(values)))


def key_to_a_curve(result: Any) -> str:
    cases = "Below, each case's sequences are on one line, sized by their shares."
    if not result.tables.variants:
        cases = "Below, each point is a case, and boxes show the median and quartiles."
    return sentences(
        about_efficacy(result), f"Shading is its pointwise {numbers.ci(result.settings.confidence)}.", cases
    )


def efficacy_curve(axes: Axes, rows: Sequence[Any], x: str) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.7)
    style.shade(axes, rows, x, "ve_", style.GREY)
    axes.plot(column(rows, x), column(rows, "ve"), color="black")
    ranges.watch(axes, column(rows, x), column(rows, "ve"), "black")
    axes.tick_params(labelbottom=True)


def draw_variants(axes: Axes, rows: Sequence[VariantRow], arms: Sequence[str], words: Names) -> None:
    """Along a numeric mark: a row of points for each failure, whose areas are its variants' shares."""
    by_arm, names = style.split(rows, "arm"), []
    for at, arm in enumerate(arm for arm in arms if arm in by_arm):
        own, colour = by_arm[arm], COLOURS[arms.index(arm)]
        failures, place = np.unique(column(own, "failure"), return_inverse=True)
        height, values = at - 0.44 + 0.88 * (place + 0.5) / len(failures), column(own, "value")
        ends = [
            extreme.reduceat(values, np.flatnonzero(np.diff(place, prepend=-1))) for extreme in (np.minimum, np.maximum)
        ]
        axes.hlines(np.unique(height), ends[0], ends[1], color=colour, linewidth=0.3, alpha=0.5)
        axes.scatter(values, height, 16 * column(own, "share"), colour, alpha=0.7, linewidths=0)
        ranges.watch(axes, values, at, colour, counted=True)
        names.append(label(words.arm(arm), style.ROW_LABEL_WIDTH))
    style.as_rows(axes, names)


def _stackable(result: Any) -> list[VariantRow]:
    """Those of the first mark that has levels, or few values."""
    for rows in style.split(result.tables.variants, "mark").values():
        if rows[0].level is not None or len({row.value for row in rows}) <= _MOST_STACKED:
            return rows
    return []


def _stack_order(rows: Sequence[VariantRow], words: Names) -> dict[float | str | None, str]:
    """Each level or value that has a colour of its own, from the bottom of a bar upwards, with its name."""
    if rows[0].level is None:
        return {value: value_name(rows[0].mark, value).capitalize() for value in np.unique(column(rows, "value"))[::-1]}
    totals = {level: column(own, "share").sum() for level, own in style.split(rows, "level").items()}
    commonest = sorted(totals, key=lambda level: -totals[level])[:_MOST_STACKED]
    return {level: words.row(rows[0].mark, level) for level in [*commonest[1:], commonest[0]]}


def _how_many(failures: Floats) -> str:
    """From their numbers, of which the last is always listed."""
    every = how_many(int(failures[-1]), "case")
    return every if len(failures) == failures[-1] else f"{numbers.count(len(failures))} of {every}"


def shares(result: Any) -> Canvas:
    """The commonest level, or the lowest value, is pale, so that departures from it stand out."""
    rows, words = _stackable(result), Names(result)
    named, by_arm = _stack_order(rows, words), style.split(rows, "arm")
    colours = dict(zip(named, [*COLOURS[: len(named) - 1], _PALE], strict=True))
    figure, grid = style.panels(len(by_arm), columns=1, height=1.5)
    for axes, (arm, own) in zip(grid, by_arm.items(), strict=True):
        failures, place = np.unique(column(own, "failure"), return_inverse=True)
        keys = np.array([row.value if row.level is None else row.level for row in own], object)
        heights = np.array([np.bincount(place, column(own, "share") * (keys == key), len(failures)) for key in named])
        tops = heights[:, np.lexsort([*-heights[-2::-1], heights[-1].round(9)])].cumsum(axis=0)
        edges = np.arange(len(failures) + 1)
        for key, top, bottom in zip(named, tops, [0 * tops[0], *tops], strict=False):
            axes.stairs(top, edges, baseline=bottom, fill=True, color=colours[key], linewidth=0)
        axes.set(
            xlim=(0, len(failures)), ylim=(0, 1), xticks=[], title=label(f"{words.arm(arm)}: {_how_many(failures)}")
        )
        style.as_percent(axes)
    style.label_axes(figure, grid, "Cases, in order of their shares", "Share of sequences")
    style.legend(figure, {name: Patch(color=colours[key]) for key, name in named.items()})
    return figure


def with_shares(plots: dict[str, Plot], result: Any) -> dict[str, Plot]:
    """An analysis's own plots, and that of the shares if its failures have several values of a suitable mark."""
    if not (rows := _stackable(result)):
        return plots
    key = "Each case is a bar. Any white is its rarer variants, which are not listed."
    return plots | {
        "shares": Plot(shares, "variants", key, f"Each case's sequences by {Names(result).within(rows[0].mark)}")
    }
