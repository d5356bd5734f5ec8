"""A screen in words and tables: the marks that survive adjustment, or come nearest to it."""

from collections import Counter

from marksurv.analyses.sieve_screen.result import ScreenedMarkRow, SieveScreenResult
from marksurv.analyses.trials import presentation as shared
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import quoted, series
from marksurv.stats.monte_carlo import ROUNDING

TEST_NAMES = {"any_sieve": "A sieve effect at any mark"}
_MOST_NAMED, _FEWEST_LISTED = 5, 10
_REASONS = {
    "no_values": "No failure has a value",
    "constant": "Every failure has the same value",
    "rare": "Too few failures have it, or too few lack it",
    "too_many_levels": "It has over 50 levels",
    "describes_the_trial": "It is a column of the trial itself",
    "no_variance": "Time, strata and covariates leave nothing of it",
}


def survives(row: ScreenedMarkRow, result: SieveScreenResult) -> bool:
    return row.p_fwer is not None and row.p_fwer <= (1 - result.settings.confidence) * (1 + ROUNDING)


def leading(result: SieveScreenResult) -> list[ScreenedMarkRow]:
    """One row for each mark, the strongest first. Of two levels that mirror each other, the one with less efficacy."""
    rows: dict[str, ScreenedMarkRow] = {}
    for row in sorted(result.tables.marks, key=lambda row: (row.p_fwer or 1, -round(row.statistic, 7), -row.score)):
        rows.setdefault(row.mark, row)
    return list(rows.values())


def name_of(row: ScreenedMarkRow) -> str:
    return row.mark if row.level is None else f"{row.mark} = {row.level}"


def efficacy_of(row: ScreenedMarkRow, side: str) -> numbers.Estimate:
    """`side` is "with" or "without"."""
    return row[f"ve_{side}"], row[f"ve_{side}_lower"], row[f"ve_{side}_upper"]


def _strongest(row: ScreenedMarkRow) -> str:
    lead = f"For the strongest, {quoted(name_of(row))},"
    if row.estimate is None:
        return f"{lead} efficacy is {'lower' if row.score > 0 else 'higher'} with it, but has no estimate."
    has, lacks = (numbers.percent(efficacy_of(row, side)) for side in ("with", "without"))
    show = numbers.format_for([row.value_with, row.value_without], figures=2)
    sides = f"{has} with it and {lacks} without"
    if row.treated_with is None:
        sides = f"{lacks} where it is {show(row.value_without)} and {has} where it is {show(row.value_with)}"
    return f"{lead} efficacy is {sides}; these limits do not allow for its having been picked out."


def findings(result: SieveScreenResult) -> list[str]:
    found, rows = [shared.overall_finding(result.settings, result.tables.cox[0])], leading(result)
    if not rows:
        return [*found, "No mark could be tested."]
    among = f"Of {counted(len(rows), 'mark')} tested"
    within = " within each family" * (len(result.tests) > 1)
    named = [f"{quoted(name_of(row))} (adjusted {numbers.p_equals(row.p_fwer)})" for row in rows[:_MOST_NAMED]]
    if rows[0].p_fwer is None:
        found.append(f"{among}, none has a p-value, since there were no draws.")
    elif count := sum(survives(row, result) for row in rows):
        listed = series(named[:count] + [f"{count - _MOST_NAMED:,} more"] * (count > _MOST_NAMED))
        found.append(f"{among}, {count:,} survive{'s' * (count == 1)} adjustment{within}: {listed}.")
    else:
        found.append(f"{among}, none survives adjustment{within}. The nearest is {named[0]}.")
    return [*found, _strongest(rows[0])]


def _leading_grid(result: SieveScreenResult, limits: str) -> Grid:
    rows, has_families = leading(result), len(result.tests) > 1
    rows = rows[: max(_FEWEST_LISTED, sum(survives(row, result) for row in rows))]
    cells = [
        [
            name_of(row) + f" ({row.family})" * has_families,
            *(
                "" if row.treated_with is None else f"{row[f'treated_{side}']:,} / {row[f'control_{side}']:,}"
                for side in ("with", "without")
            ),
            *(numbers.percent(efficacy_of(row, side)) for side in ("with", "without")),
            *map(numbers.p_value, (row.p_value, row.p_fwer, row.q_value)),
        ]
        for row in rows
    ]
    headers = ["Mark", "With", "Without", "Efficacy with", "Efficacy without", "p", "Adjusted p", "q"]
    note = f"Counts are treated / control failures. Efficacy has {limits}, which are not adjusted."
    note += " A number is shown at its 90th and 10th percentiles." * any(row.treated_with is None for row in rows)
    return Grid("The leading marks", headers, cells, note=note)


def present(result: SieveScreenResult) -> Presentation:
    summary, limits = result.summary, f"{numbers.level(result.settings.confidence)} limits"
    reasons = Counter((row.reason, row.level is None) for row in result.tables.left_out)
    cells = [[_REASONS[why], counted(count, "mark" if whole else "level")] for (why, whole), count in reasons.items()]
    left_out = Grid("Left out", ["Reason", "Number"], cells, note="The table left_out names each.")
    subjects = f"{counted(summary.subjects, 'subject')}, " * (not result.settings.failures_only)
    return Presentation(
        title="A screen of many marks",
        counts=f"{subjects}{counted(summary.events, 'failure')}, {counted(summary.marks, 'mark')}",
        main_table=_leading_grid(result, limits),
        other_tables=[left_out] * bool(cells) + [shared.cox_grid(result.tables.cox, f"({limits})")],
        asides=("join_unmatched", "failures_without_marks", "separation"),
    )
