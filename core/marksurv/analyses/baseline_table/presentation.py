"""Baseline characteristics in words and in one table, laid out as journals print it."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from marksurv.analyses.baseline_table.result import BaselineTableResult, LevelRow, NumberRow
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Derived, Presentation, TestName
from marksurv.reports import numbers
from marksurv.reports.document.tables import BLANK, Cell, ReportTable, Subheading, TableColumn, TableRow, names
from marksurv.reports.text import how_many, sentences, series, some_of
from marksurv.tables.columns.dates import date_text
from marksurv.tables.columns.showing import in_showing_order
from marksurv.tables.table import Caption

TEST_NAMES: dict[str, TestName] = {}
TABLES = dict.fromkeys(("characteristics", "numbers", "levels"), "")
FIGURES = {"differences": "group"}
_MOST_NAMED = 4


def largest_differences(result: BaselineTableResult) -> dict[str, float | None]:
    """For each column, the size of the largest between any two groups.

    It is infinite if two of them share no value, and otherwise None if any difference is not known.
    """
    sizes: dict[str, list[float | None]] = {}
    for row in (row for row in result.tables.differences if row.level is None):
        sizes.setdefault(row.column, []).append(math.inf if row.separates else row.value)
    return {
        column: None if None in own and math.inf not in own else max(abs(size or 0) for size in own)
        for column, own in sizes.items()
    }


def _about_the_differences(result: BaselineTableResult) -> str:
    sizes, named = largest_differences(result), Names(result).within
    if separating := [named(column) for column, size in sizes.items() if size == math.inf]:
        who = "the groups" if len(result.tables.groups) == 2 else "some two groups"
        return f"The standardised difference was infinite in {some_of(separating)}, where {who} shared no value."
    known = {column: size for column, size in sizes.items() if size is not None}
    largest = max(known, key=known.__getitem__, default=None)
    found = "" if largest is None else f"{numbers.fixed(known[largest], 2)}, in {named(largest)}"
    if unknown := [named(column) for column in sizes if column not in known]:
        rest = f" Of the others, the largest was {found}." if found else ""
        return f"Some standardised differences were unknown in {some_of(unknown)}, for too few values.{rest}"
    return found and f"The largest standardised difference between the groups was {found}."


def findings(result: BaselineTableResult) -> list[str]:
    tables, words = result.tables, Names(result)
    sizes = [f"{words.arm(row.group)}, {numbers.count(row.subjects)}" for row in tables.groups]
    groups = f" ({'; '.join(sizes)})" if sizes else ""
    found = [f"The analysis included {words.subjects}{groups}.", _about_the_differences(result)]
    rows = (row for row in (*tables.numbers, *tables.levels) if row.group is None and row.missing)
    if lacking := {row.column: row.missing for row in rows}:
        named = sorted(lacking, key=lambda column: -lacking[column])[:_MOST_NAMED]
        parts = [
            f"of {words.within(column)} {'for' if at else 'were missing for'} {how_many(lacking[column], 'subject')}"
            for at, column in enumerate(named)
        ]
        if others := len(lacking) - len(named):
            parts.append(f"of {how_many(others, 'other characteristic')} for some")
        found.append(f"Values {series(parts)}.")
    return list(filter(None, found))


def _as_date(days: float | None) -> str:
    return numbers.ABSENT if days is None else date_text(round(days))


def _of_numbers(rows: Sequence[NumberRow], digits: int | None, wanted: Sequence[str]) -> list[list[Any]]:
    """Every group has a say in the decimals, and a median keeps its half."""
    quartiles = [(row.median, row.lower_quartile, row.upper_quartile) for row in rows]
    ranges = [(row.lowest, row.highest) for row in rows]
    has_a_half = any(row.median is not None and row.median % 1 == 0.5 for row in rows)
    spread = [value for row in rows if row.mean is not None for value in (row.mean, row.mean + (row.sd or 0))]
    quantile = numbers.format_for([value for each in quartiles for value in each], fewest_decimals=int(has_a_half))
    plain, extreme = numbers.format_for(spread), numbers.format_for(value for each in ranges for value in each)
    if rows[-1].is_date:
        quantile = extreme = _as_date
    elif digits is not None:
        quantile = plain = extreme = numbers.with_decimals(digits, filter(None, ranges[-1]))

    def mean_and_sd(row: NumberRow) -> str:
        if row.mean is None:
            return numbers.ABSENT
        if row.is_date:
            return f"{_as_date(row.mean)} ({numbers.fixed(row.sd, 0)} days)"
        return f"{plain(row.mean)} ({plain(row.sd)})"

    lines = {
        "median": [
            "Median (quartiles)",
            *(Cell(each, partial(numbers.with_limits, show=quantile)) for each in quartiles),
        ],
        "mean": ["Mean (SD)", *(Cell(row, mean_and_sd) for row in rows)],
        "range": ["Range", *(Cell(each, numbers.span(extreme)) for each in ranges)],
    }
    return [lines[name] for name in wanted]


def _count_and_percent(row: LevelRow) -> str:
    return numbers.count(row.count) + ("" if row.percent is None else f" ({numbers.share_of(row.count / row.known)})")


def _of_levels(rows: Sequence[LevelRow], caption: Caption, words: Names) -> list[list[Any]]:
    by_level: dict[str, list[Any]] = {}
    for row in rows:
        by_level.setdefault(row.level, [words.row(row.column, row.level)]).append(Cell(row, _count_and_percent))
    return [by_level[level] for level in in_showing_order(list(by_level), caption)]


def _size(difference: float) -> str:
    return "∞" if difference == math.inf else numbers.fixed(difference, 2)


def present(result: BaselineTableResult) -> Presentation:
    tables, differences, words, rows = result.tables, largest_differences(result), Names(result), list[TableRow]()
    for column in result.settings.columns:
        of_numbers = [row for row in tables.numbers if row.column == column]
        of_levels = [row for row in tables.levels if row.column == column]
        caption = result.captions.get(column, Caption())
        wanted = (result.settings.statistics or {}).get(column, ["median", "mean"])
        lines = _of_numbers(of_numbers, caption.digits, wanted) if of_numbers else _of_levels(of_levels, caption, words)
        if any((missing := {row.group: row.missing for row in (*of_numbers, *of_levels)}).values()):
            lines.append(["Missing", *missing.values()])
        beside_the_heading = [*[BLANK] * (len(tables.groups) + 1), differences.get(column, BLANK)]
        rows += [Subheading(words.heading(column), beside_the_heading), *lines]
    columns = [
        names("column", "Characteristic"),
        *(TableColumn(("group", row.group), words.arm(row.group), subjects=row.subjects) for row in tables.groups),
        TableColumn("overall", "Overall", subjects=result.summary.subjects),
        TableColumn("difference", "Standardised difference", _size),
    ]
    note = sentences(
        "Categories are shown as number (percentage of those who have a value)." if tables.levels else "",
        "The difference is the largest between any two groups." if len(tables.groups) > 2 else "",
    )
    sizes = [row.model_dump() | {"value": row.value and abs(row.value)} for row in tables.differences]
    return Presentation(
        title="Baseline characteristics",
        counts=how_many(result.summary.subjects, "subject"),
        tables=[ReportTable("Characteristics of the subjects", columns, rows, note, None, tuple(TABLES))],
        stands_beside=True,
        says_whom=True,
        key_plots=["flow"] if any(step.excluded for step in tables.flow) else [],
        derived={"difference_sizes": Derived(sizes)},
    )
