"""Keeping only the rows that a request's `where` describes."""

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import polars as pl

from marksurv.errors import listing
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Bools, Floats
from marksurv.tables.columns.cells import Code, as_text, matcher, read_days, read_numbers
from marksurv.tables.columns.dates import day_of, holds_dates
from marksurv.tables.columns.messages import bare
from marksurv.tables.flow import not_selected
from marksurv.tables.missing import is_missing_text

End = Literal["min", "max", "above", "below"]
Condition = Code | Sequence[Code] | Mapping[End, int | float | str]

_COMPARISONS = {"min": operator.ge, "max": operator.le, "above": operator.gt, "below": operator.lt}


def keep_where(selection: Selection, where: Mapping[str, Condition]) -> None:
    """Ranges come last, so that they ask nothing of rows that are left out anyway."""
    blanks, others = {}, not_selected(where)
    for name, wanted in sorted(where.items(), key=lambda condition: isinstance(condition[1], Mapping)):
        series = selection.series("where", name)
        if isinstance(wanted, Mapping):
            within, blanks[series.name] = _within(selection, series, wanted)
            selection.keep(within | blanks[series.name], others)
        else:
            codes = [wanted] if isinstance(wanted, Code) else wanted
            selection.keep(_among(selection, series, codes), others)
        _check_some_are_left(selection, series.name)
    for name, rows in blanks.items():
        message = (
            f"where left out rows with no value in column {selection.names.quoted(name)}, which may belong in its range"
        )
        selection.warn_of_rows("where_missing", rows, message)
        selection.keep(~rows, others)
        _check_some_are_left(selection, name)
    _check_one_parameter(selection)


def _check_one_parameter(selection: Selection) -> None:
    if selection.find("AVAL"):
        for name in map(selection.find, ("PARAM", "AVALU")):
            if selection.table.schema.get(name or "") == pl.String and name:
                selection.series("data", name)  # So that a job, which keeps only the columns used, has AVAL's label.
    if name := selection.find("PARAMCD"):
        levels = selection.labels_of(selection.series("where", name)).only(selection.kept).levels
        if len(levels) > 1:
            message = (
                f"Column {name!r} holds several parameters: {listing(levels)}. "
                f'Pick one with where, as in {{"{name}": "{levels[0]}"}}.'
            )
            selection.fail(message, "where", name)


def _check_some_are_left(selection: Selection, name: str) -> None:
    if not selection.kept.any():
        selection.fail("No row meets every condition in where. Loosen them.", "where", name)


def _among(selection: Selection, series: pl.Series, wanted: Sequence[Code]) -> Bools:
    labels = selection.labels_of(series)
    chosen, matches = set[int](), matcher(labels.levels)
    for code in map(labels.named, wanted):
        found = matches(code) if code else [-1]
        if not found:
            message = f"where: column {series.name!r} has no value {code!r}. It has {listing(labels.levels)}."
            selection.fail(message + _about_a_range(series.name, code), "where", series.name)
        chosen.update(found)
    targets = {bare(labels.levels[level]) for level in chosen if level >= 0}
    if passed := [text for at, text in enumerate(labels.levels) if at not in chosen and bare(text) in targets]:
        message = (
            f"where left out {listing(passed)} of column {selection.names.quoted(series.name)}. List it to keep it."
        )
        selection.warn("similar_labels", message)
    return labels.among(list(chosen))


def _about_a_range(name: str, code: str) -> str:
    """Advice, if the value is a comparison such as ">=2005"."""
    if not (comparison := re.fullmatch(r"(>=|=>|≥|<=|=<|≤|>|<) ?(\S.{0,30})", code)):
        return ""
    end = {">": "above", "<": "below"}.get(comparison[1]) or ("min" if comparison[1] in (">=", "=>", "≥") else "max")
    return f" A range is written with min, max, above or below, as in {{{name}: {{{end}: {comparison[2]}}}}}."


def _within(selection: Selection, series: pl.Series, ends: Mapping[End, int | float | str]) -> tuple[Bools, Bools]:
    """The rows in the range, and those with no value. An end that is a date with no time stands for that whole day."""
    are_dates = holds_dates(series)
    values = selection.days_of([series])[0] if are_dates else _numbers(series)
    blank, (kind, example) = np.isnan(values), ("a date", ", such as 2024-03-31") if are_dates else ("a number", "")
    if blank.any() and (odd := blank & ~is_missing_text(as_text(series)) & selection.kept).any():
        message = (
            f"where: column {series.name!r} has a value that is not {kind} in "
            f"{selection.name_rows(odd)}.{selection.first_cell(odd, series.name)} "
            "Correct it, or list the values to keep."
        )
        selection.fail(message, "where", series.name)
    within = ~blank
    for end, given in ends.items():
        bound = day_of(str(given), selection.date_order) if are_dates else read_numbers(pl.Series([str(given)]))[0][0]
        if not np.isfinite(bound):
            selection.fail(f"where: for column {series.name!r}, {end} must be {kind}{example}.", "where", series.name)
        within &= _COMPARISONS[end](np.floor(values) if are_dates and ":" not in str(given) else values, bound)
    return within, blank


def _numbers(series: pl.Series) -> Floats:
    values, unreadable = read_numbers(series)
    return read_days(series) if unreadable.any() and np.isnan(values).all() else values
