"""A table while it is being prepared: its columns as expressions read them, and the faults found so far.

A fault in some rows, such as a log of zero, leaves them blank. It is raised only if `keep` does not take them out.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from marksurv.errors import MOST_LISTED, InputError, Notice, Problem, first_cell, refusal
from marksurv.preparing.expressions.syntax import Formula, Node
from marksurv.preparing.expressions.values import Value
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables import Table
from marksurv.tables.columns.cells import Labels, as_text, read_days, read_numbers
from marksurv.tables.columns.dates import (
    HALF_CONVERTED,
    IMPORT_AGAIN,
    DateOrder,
    half_converted,
    holds_dates,
    order_in_doubt,
    read_in_one_order,
)
from marksurv.tables.columns.lookup import find_column, labels_in, spelling_in, why_not_found
from marksurv.tables.columns.messages import doubtful_labels, first_rows, name_rows
from marksurv.tables.definitions import Definitions
from marksurv.tables.missing import is_missing_text
from marksurv.tables.table import Caption

_TRUTHS = (("no", "yes"), ("false", "true"), ("n", "y"))


class Cells(NamedTuple):
    value: Value
    unreadable: Bools | None = None
    """The rows that hold text among numbers or dates, if any do."""


@dataclass(frozen=True)
class _Fault:
    field: str
    rows: Bools
    found: str
    remedy: str
    column: str | None
    cells: tuple[pl.Series, Ints] | None = None
    """If it is in some rows' sequences: the faulty ones' cells, and their rows."""


class Workbench:
    def __init__(self, table: Table, formulas: Iterable[Formula], date_order: DateOrder | None) -> None:
        self.table = table
        self.date_order = date_order
        self.kept = table.kept
        """The rows that the steps so far have kept."""
        self._faults: list[_Fault] = []
        self._cells: dict[str, Cells] = {}
        self._labels: dict[str, Labels] = {}
        named = (spelling_in(table, node.leaf) for formula in formulas for node in formula.root.columns)
        self._read_dates([name for name in dict.fromkeys(named) if name in table.schema and name])

    def name_of(self, formula: Formula, node: Node) -> str:
        """The table's spelling of a column."""
        if spelling_in(self.table, node.leaf) is None:
            found = why_not_found(self.table, "it", node.leaf)
            if node is not formula.root:
                found += " If it is text, put it in quotes."
            raise formula.fault(node.start, node.end, found, node.leaf)
        name = find_column(self.table, formula.field, node.leaf).name
        if name in self.table.definitions.milestones:
            found = f"{name!r} is a milestone, and so may lie in the future. Use the columns that define it."
            raise formula.fault(node.start, node.end, found, name)
        return name

    def cells(self, name: str) -> Cells:
        if name not in self._cells:
            self._cells[name] = self._read(self.table.frame[name])
        return self._cells[name]

    def labels(self, name: str) -> Labels:
        if name not in self._labels:
            self._labels[name] = labels = labels_in(self.table, column := self.table.frame[name])
            if not (column.dtype.is_numeric() or name in self.table.definitions.made_from):
                self.note(*doubtful_labels(repr(name), labels.levels))
        return self._labels[name]

    def _read(self, column: pl.Series) -> Cells:
        if column.dtype == pl.Duration:
            return Cells(Value("number", read_days(column)))
        if column.dtype == pl.Boolean:
            return Cells(Value("condition", read_numbers(column)[0]))
        if column.dtype in (pl.Date, pl.Datetime):
            return Cells(Value("date", read_in_one_order([column], "dmy")[0][0]))
        if _has_numbers(column):
            numbers, unreadable = read_numbers(column)
            has_numbers = np.isfinite(numbers).any()
            if not unreadable.any():
                return Cells(Value("number" if has_numbers else "blank", numbers))
            if has_numbers and not (column.dtype != pl.Float64 and column.name in self.table.value_labels):
                return Cells(Value("number", np.where(unreadable, np.nan, numbers)), unreadable)
            if not np.isnan(days := read_days(column.head(1000))).all():
                return Cells(Value("number", days := read_days(column)), unreadable & np.isnan(days))
        labels = self.labels(column.name)
        for truths in _TRUTHS:
            if (spelt := {level.lower(): level for level in labels.levels}).keys() <= set(truths):
                held = np.array([*(truths.index(level.lower()) for level in labels.levels), np.nan])
                return Cells(Value("condition", held[labels.codes], tuple(spelt.get(word, word) for word in truths)))
        return Cells(Value.of_labels(labels))

    def _read_dates(self, names: list[str]) -> None:
        """All at once, since one order of day and month must suit them all."""
        columns = [self.table.frame[name] for name in names if self.table.schema[name] == pl.String]
        if not (texts := {each.name: each for each in columns if holds_dates(each)}):
            return
        days, orders = read_in_one_order(list(texts.values()), self.date_order)
        if len(orders) > 1:
            raise refusal(order_in_doubt(list(texts), "date_order, in data,"), field="date_order")
        for (name, column), own in zip(texts.items(), days, strict=True):
            self._cells[name] = Cells(Value("date", own), _not_dates(column, own))
        for name, rows, is_sure in half_converted(texts, self.kept):
            found = f"Column {name!r} has {HALF_CONVERTED}"
            if is_sure:
                self.fault("data", rows, f"{found},", IMPORT_AGAIN, name)
            else:
                self.note(Notice("mixed_dates", f"{found}. Check these: {name_rows(rows)}."))

    def note(self, *notices: Notice) -> None:
        if notices:
            self.table = replace(self.table, notices=tuple(dict.fromkeys([*self.table.notices, *notices])))

    def fault(self, field: str, rows: Bools, found: str, remedy: str, column: str | None = None) -> None:
        """The message is `found`, the rows, the first of the column's cells in them, and the remedy."""
        if (rows & self.kept).any():
            self._faults.append(_Fault(field, rows, found, remedy, column))

    def take_faults(self, other: "Workbench", row: Ints) -> None:
        """From one that has a row for each sequence. `row` has each one's here."""
        for fault in other._faults:
            cells = (other.table.frame[fault.column].filter(fault.rows), row[fault.rows]) if fault.column else None
            rows = np.bincount(row[fault.rows], minlength=len(self.kept)) > 0
            self._faults.append(replace(fault, rows=rows, found=f"{fault.found} for a sequence", cells=cells))

    def raise_faults(self, fields: Collection[str] | None = None) -> None:
        """Those of these fields, or of all, that are in rows which have been kept so far."""
        faults = [each for each in self._faults if fields is None or each.field in fields]
        if problems := [self._problem(each, rows) for each in faults if (rows := each.rows & self.kept).any()]:
            raise InputError(*list(dict.fromkeys(problems))[:MOST_LISTED])

    def _problem(self, fault: _Fault, rows: Bools) -> Problem:
        first, shown = int(rows.argmax()), ""
        cells = self.table.frame[fault.column].slice(first, 1) if fault.column else None
        if fault.cells:
            cells = fault.cells[0].filter(fault.cells[1] == first).head(1)
        if cells is not None and (cell := as_text(cells).item()):
            shown = f" {first_cell(first + 1, cell)}"
        message = f"{fault.found} in {name_rows(rows)}.{shown} {fault.remedy}"
        return Problem(message, fault.field, fault.column, first_rows(rows))

    def check_is_free(self, name: str, field: str) -> None:
        if (taken := spelling_in(self.table, name)) is not None:
            message = f"{field}: the table has a column {taken!r} already. Give the new one another name."
            raise refusal(message, field=field, column=taken)

    def add(self, column: pl.Series, field: str, formulas: Iterable[Formula], caption: Caption | None = None) -> None:
        """A new column. If it is an Enum, it is categorical, with those levels in that order."""
        table, name = self.table, column.name
        self.check_is_free(name, field)
        used = {spelling_in(table, node.leaf) for formula in formulas for node in formula.root.columns}
        made_from = table.definitions.made_from
        sources = tuple(sorted({source for each in used if each for source in made_from.get(each, [each])}))
        self.table = replace(table, frame=table.frame.hstack([column]))
        levels = None
        if isinstance(column.dtype, pl.Enum):
            levels = {level: level for level in column.dtype.categories}
            caption = replace(caption or Caption(), levels=levels)
        self.annotate(name, levels, caption)
        self.define(Definitions(made_from={name: sources}))

    def annotate(self, name: str, labels: Mapping[str, str] | None = None, caption: Caption | None = None) -> None:
        """Give a column its value labels, and its caption unless that is empty."""
        if labels is not None:
            self.table = replace(self.table, value_labels={**self.table.value_labels, name: labels})
        if caption and caption != Caption():
            self.table = replace(self.table, captions={**self.table.captions, name: caption})

    def define(self, more: Definitions) -> None:
        self.table = replace(self.table, definitions=self.table.definitions | more)

    def remember(self, name: str, value: Value, unreadable: Bools | None = None) -> None:
        """So that later expressions need not read a new column back."""
        self._cells[name] = Cells(value, unreadable)

    def forget(self, name: str) -> None:
        """After its levels have been described."""
        self._labels.pop(name, None)


def _has_numbers(column: pl.Series) -> bool:
    """It may have, unless it is text of a few values that are all words. That is far quicker to see."""
    if column.dtype.is_numeric() or column.head(1000).n_unique() > 100:
        return True
    numbers, words = read_numbers(distinct := column.unique())
    return bool(np.isfinite(numbers).any() or not words.any() or np.isfinite(read_days(distinct)).any())


def _not_dates(column: pl.Series, days: Floats) -> Bools | None:
    odd = np.isnan(days) & (column != "").fill_null(False).to_numpy()
    odd[odd] = ~is_missing_text(column.filter(odd))
    return odd if odd.any() else None
