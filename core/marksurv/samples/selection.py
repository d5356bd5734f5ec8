"""The rows and columns of a table that one analysis uses.

Use has two phases. First ask for columns and state what their rows must satisfy; problems are gathered,
and rows are dropped if the caller allowed it. Then read `.values`: the first such read raises every
problem at once, or else fixes the rows for good.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, Literal, NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from marksurv.errors import REHEARSAL, InputError, Notice, Problem, Remedies, first_cell, listing, set_to
from marksurv.samples.naming import ColumnNames
from marksurv.samples.pieces import Pieces
from marksurv.samples.totals import find_totals
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables import Table
from marksurv.tables.adam import caption_of_value
from marksurv.tables.columns.cells import Labels, as_text, read_days, read_numbers
from marksurv.tables.columns.dates import DateOrder, order_in_doubt, read_in_one_order
from marksurv.tables.columns.lookup import find_column, labels_in, spelling_in
from marksurv.tables.columns.messages import doubtful_labels, first_rows, name_rows
from marksurv.tables.definitions import NO_AND_YES
from marksurv.tables.flow import MISSING, FlowRow
from marksurv.tables.table import Caption, holds_values

LARGEST_NUMBER = 1e100
"""Beyond this, squares and sums overflow."""
Wanted = str | pl.Series
"""A column's name; or its cells, if it has been found already or was derived from others."""


@dataclass(frozen=True, eq=False)
class Column:
    selection: "Selection"
    field: str
    name: str

    @property
    def quoted(self) -> str:
        """For a warning."""
        return self.selection.names.quoted(self.name)

    def quote(self, *levels: str) -> str:
        return self.selection.names.quoted(*levels, of=self.name)

    def require(self, lacking: Bools, found: str = "a missing value (blank, null or NaN)") -> None:
        """Refuse or drop the rows that lack a value, as the request's `missing` says."""
        if self.selection.missing == "drop":
            self.selection.drop(self, lacking)
        else:
            remedy = "Fill it in, or set missing to 'drop' to leave such rows out."
            self.refuse(lacking, found, remedy, set_to("missing", "drop"))

    def refuse(self, rows: Bools, found: str, remedy: str, remedies: Remedies = ()) -> None:
        """Note a problem if any of these rows is in use. `rows` covers the whole table."""
        self.selection.check_open()
        if (rows := rows & self.selection.kept).any():
            self.selection.problems.append(self.problem(rows, found, remedy, remedies))

    def refuse_settled(self, rows: Bools, found: str, remedy: str, remedies: Remedies = ()) -> None:
        """Raise now if there are any such rows. `rows` is aligned with `.values`."""
        if rows.any():
            raise InputError(self.problem(self.selection.rows_at(rows), found, remedy, remedies))

    def problem(self, rows: Bools, found: str, remedy: str, remedies: Remedies = ()) -> Problem:
        """`rows` covers the whole table."""
        selection = self.selection
        numbers = () if selection.is_rehearsal else first_rows(selection.rows_of_table(rows))
        where = f"{selection.name_rows(rows)}.{selection.first_cell(rows, self.name)}"
        return Problem(
            f"Column {self.name!r} has {found} in {where} {remedy}", self.field, self.name, numbers, remedies
        )


@dataclass(frozen=True, eq=False)
class NumberColumn(Column):
    raw: Floats
    """Every row of the table, NaN where missing or unreadable: for checks."""
    unreadable: Bools
    """The rows already refused for not holding a number."""

    @cached_property
    def values(self) -> Floats:
        return self.raw[self.selection.rows]


@dataclass(frozen=True, eq=False)
class LabelColumn(Column):
    raw: Labels
    """Every row of the table: for checks."""

    @cached_property
    def values(self) -> Labels:
        if (pieces := self.selection.pieces) and self.name in pieces.has_happened:
            return Labels(1 * pieces.has_happened[self.name], NO_AND_YES).only(np.arange(len(pieces.row)))
        return self.raw.only(self.selection.rows)

    def doubt(self, levels: tuple[str, ...]) -> None:
        """Warn of any of these that may be typing slips or gaps."""
        self.selection.notices += doubtful_labels(self.quoted, levels)


class Selection:
    def __init__(
        self, table: Table, missing: Literal["refuse", "drop"] = "refuse", date_order: DateOrder | None = None
    ) -> None:
        self.table: Final = table
        self.missing = missing
        self.date_order = date_order
        self.notices = list(table.notices)
        self.names = ColumnNames(table.captions)
        self.is_rehearsal = any(notice.code == REHEARSAL for notice in table.notices)
        self.used = list(table.definitions.steps)
        """The names of the columns read, which are all that a job needs to store."""
        self.also_used: list[NDArray[Any]] = []
        """For the digest: values that are not one for each row."""
        self.kept = table.kept
        """The rows still in use."""
        self.excluded = 0
        """Rows dropped for a missing value."""
        self.status_of: Callable[[str, pl.Series], pl.Series | None] = lambda _field, _milestone: None
        """A milestone as no or yes, if a field may use it."""
        self.changing: dict[str, Floats] = {}
        """For each milestone that is a time-dependent covariate: its time in every row of the table."""
        self.cut: Callable[[], Pieces] | None = None
        """Cuts the settled rows at those times."""
        self._flow = table.flow_through_steps()
        self._columns: list[NumberColumn | LabelColumn] = []
        self._order_seen: DateOrder | None = None
        """That of day and month in a column that showed it, which holds for later columns that do not."""
        self.problems: list[Problem] = []
        self._last_parsed: dict[str, tuple[Floats, Bools]] = {}
        if table.frame.is_empty():
            self.fail("The table is empty. Give at least one row of data below the column names.", "data")

    def find(self, name: str) -> str | None:
        """The table's spelling of a column name, if it has just one such column."""
        return spelling_in(self.table, name)

    def series(self, field: str, name: Wanted) -> pl.Series:
        """The column that a request's `field` names, as the table has it."""
        if isinstance(name, pl.Series):
            return name
        try:
            column = find_column(self.table, field, name)
        except InputError as error:
            raise InputError(*self.problems, *error.errors) from None
        if column.name not in self.used:
            self.used.append(column.name)
        if column.name not in self.table.definitions.milestones:
            return column
        if (status := self.status_of(field, column)) is None:
            message = (
                f"{field}: {column.name!r} is a milestone, which comes during follow-up, so this would use the future. "
                "Make it a covariate of cause-specific regression (without predict) or of a sieve analysis, where it "
                "changes at its time; or set a landmark, at which its status is known."
            )
            self.fail(message, field, column.name)
        return status

    def frame_of(self, field: str, names: Sequence[str]) -> pl.DataFrame:
        """`series` for thousands of columns, each spelt as the table has it."""
        schema = self.table.schema
        for name in names:
            if name not in schema or not holds_values(schema[name]) or name in self.table.definitions.milestones:
                self.series(field, name)
        self.used = list(dict.fromkeys([*self.used, *names]))
        return self.table.only(names).frame

    def parsed(self, series: pl.Series) -> tuple[Floats, Bools]:
        """`read_numbers` of a whole column. Callers look before they choose how to read it, so the last is kept."""
        if series.name not in self._last_parsed:
            self._last_parsed = {series.name: read_numbers(series)}
        return self._last_parsed[series.name]

    def numbers(self, field: str, name: Wanted, *, required: bool = True) -> NumberColumn:
        series = self.series(field, name)
        values, unreadable = self.parsed(series)
        self._last_parsed.clear()
        # Among plain numbers, whose unit is unknown, "12 days" is no number.
        if unreadable.any() and np.isnan(values).all() and not np.isnan(days := read_days(series)).all():
            values, unreadable = days, unreadable & np.isnan(days)
            self.warn(
                "read_as_days", f"Column {self.names.quoted(series.name)} holds durations, which were read as days."
            )
        self._check_labelled_numbers(series)
        unreadable |= np.abs(values) > LARGEST_NUMBER
        column = NumberColumn(self, field, series.name, np.where(unreadable, np.nan, values), unreadable)
        self._columns.append(column)
        column.refuse(
            unreadable,
            "a value that is not a finite number",
            "Correct it, leave it blank, or list it in missing_values.",
        )
        if required:
            column.require(np.isnan(values) & ~unreadable)
        return column

    def days_of(self, columns: Sequence[pl.Series]) -> Floats:
        """A row of days since 1970 for each column of dates."""
        days, orders = read_in_one_order(columns, self.date_order)
        if len(orders) > 1 and self._order_seen:
            return read_in_one_order(columns, self._order_seen)[0]
        if len(orders) > 1:
            message = order_in_doubt([column.name for column in columns])
            self.fail(message, "date_order", columns[0].name, set_to("date_order", *orders))
        self._order_seen = orders[0] if orders else self._order_seen
        return days

    def add_numbers(self, field: str, name: str, values: Floats) -> NumberColumn:
        """Take in numbers, one for each row of the table, that were derived from its columns."""
        self._columns.append(column := NumberColumn(self, field, name, values, np.zeros(len(values), bool)))
        return column

    def labels(self, field: str, name: Wanted, *, required: bool = True, check: bool = True) -> LabelColumn:
        """With `check`, warn of labels that may be typing slips or gaps."""
        series = self.series(field, name)
        self._columns.append(column := LabelColumn(self, field, series.name, self.labels_of(series)))
        if required:
            column.require(column.raw.codes < 0)
        if check and not series.dtype.is_numeric() and not self.declared_levels(series.name):
            column.doubt(column.raw.only(self.kept).levels)
        return column

    def labels_of(self, series: pl.Series) -> Labels:
        return labels_in(self.table, series)

    def declared_levels(self, name: str) -> list[str]:
        """Those that the caller gave a column in preparing the table, if any."""
        return list(self.table.captions.get(name, Caption()).levels or ()) if name in self.table.value_labels else []

    def keep(self, rows: Bools, others: str) -> None:
        """Leave out the others, which the request does not ask about. The table `flow` calls them `others`."""
        self.check_open()
        self._flow.add(others, self.kept & ~rows)
        self.kept = self.kept & rows

    def drop(self, column: Column, rows: Bools, fault: str = "a missing value", label: str = MISSING) -> None:
        self.check_open()
        if (rows := rows & self.kept).any():
            self.warn("rows_dropped", f"Left out for {fault} in column {column.quoted}: {self.name_rows(rows)}.")
            self.keep(~rows, label)
            self.excluded += int(rows.sum())

    def fail(self, message: str, field: str, column: str | None = None, remedies: Remedies = ()) -> NoReturn:
        """Stop at a problem that leaves nothing more to check."""
        raise InputError(*self.problems, Problem(message, field, column, (), remedies))

    def warn(self, code: str, message: str, remedies: Remedies = ()) -> None:
        self.notices.append(Notice(code, message, remedies=remedies))

    def warn_of_rows(self, code: str, rows: Bools, message: str) -> None:
        """Warn if any of these rows is in use, and list them after the message."""
        if (rows := rows & self.kept).any():
            self.warn(code, f"{message}: {self.name_rows(rows)}.")

    def rows_of_table(self, rows: Bools) -> Bools:
        """As the caller knows them."""
        return rows

    def name_rows(self, rows: Bools) -> str:
        """In a rehearsal, those with some fault could be just the rows of one arm."""
        if self.is_rehearsal:
            return "some rows (a rehearsal does not list them)"
        return name_rows(self.rows_of_table(rows))

    def name_rows_at(self, places: Ints | Bools) -> str:
        """As `name_rows`, for places in `.values`."""
        return self.name_rows(self.rows_at(places))

    def rows_at(self, places: Ints | Bools) -> Bools:
        """From places in `.values` to the rows of the whole table."""
        rows = np.zeros(len(self.kept), bool)
        rows[self.row_numbers[places] - 1] = True
        return rows

    def first_cell(self, rows: Bools, name: str) -> str:
        """A sentence that shows the first of these rows' cells, or nothing if that is blank."""
        is_there = name in self.table.schema and holds_values(self.table.schema[name])
        cell = as_text(self.table.frame[name].slice(int(rows.argmax()), 1)).item() if is_there else None
        number = None if self.is_rehearsal else int(self.rows_of_table(rows).argmax()) + 1
        return f" {first_cell(number, cell)}" if cell and cell.strip() else ""

    @cached_property
    def settled(self) -> Bools:
        self._check_totals()
        if self.problems:
            raise InputError(*self.problems)
        if not self.kept.any():
            self.fail("No rows are left once those with missing values are dropped. Check the columns.", "missing")
        return self.kept

    @cached_property
    def pieces(self) -> Pieces | None:
        """If there are any, `.values` has an entry for each piece, and not for each row."""
        return self.cut() if self.cut and self.changing else None

    @cached_property
    def rows(self) -> Bools | Ints:
        """What takes an array for the whole table to `.values`."""
        settled = self.settled
        return np.flatnonzero(settled)[self.pieces.row] if self.pieces else settled

    @property
    def row_numbers(self) -> Ints:
        """The table's row, from 1, for each entry of `.values`."""
        return np.arange(1, len(self.kept) + 1)[self.rows]

    def flow(self) -> list[FlowRow]:
        ids = (each.raw.codes for each in self._columns if isinstance(each, LabelColumn) and each.field == "subject")
        return self._flow.rows(next(ids, None))

    def captions(self) -> dict[str, Caption]:
        """Of the columns that were read."""
        captions = {name: self.table.captions[name] for name in self.used if name in self.table.captions}
        if (value := self.find("AVAL")) in self.used and value and value not in self.table.other_names.values():
            names = map(self.find, ("PARAM", "AVALU"))
            cells = (self.table.frame[name].filter(self.kept) if name in self.used and name else None for name in names)
            captions |= {value: caption} if (caption := caption_of_value(*cells)) else {}
        return dict(sorted(captions.items()))

    def sha256(self) -> str:
        """A digest of the values used, which does not depend on the format that they came in."""
        digest = hashlib.sha256()
        for column in self._columns:
            if isinstance(column, LabelColumn):
                digest.update("\0".join(column.values.levels).encode())
                digest.update(column.values.codes.astype("<i8", copy=False).data)
            else:
                digest.update(np.nan_to_num(column.values, nan=np.inf).astype("<f8", copy=False).data)
        for values in self.also_used:
            digest.update(values.astype(values.dtype.newbyteorder("<")).tobytes())
        return digest.hexdigest()

    def check_open(self) -> None:
        if "settled" in vars(self):
            raise RuntimeError("rows were checked or dropped after values had been read")

    def _check_labelled_numbers(self, series: pl.Series) -> None:
        """Where only a few of a column's numbers have labels, they tend to be codes such as 99 for "unknown"."""
        if series.name not in self.table.value_labels:
            return
        labels = self.labels_of(series).only(self.kept)
        named = [f"{code} = {label}" for code, label in labels.by_code.items() if label in labels.levels]
        if 0 < len(named) < len(labels.levels):
            column = self.names.quoted(series.name)
            message = f"In column {column}, values with labels were read as numbers: {listing(named)}."
            self.warn("labelled_numbers", f"{message} If they mean missing, list them in missing_values.")

    def _check_totals(self) -> None:
        numbers = [column.raw for column in self._columns if isinstance(column, NumberColumn)]
        if (totals := find_totals(self.table, self.kept, numbers)) is None:
            return
        name, word = totals.word or (None, "")
        signs = [f"it has {word!r} in column {name!r}"] * bool(name) + ["it holds a column's sum"] * totals.adds_up
        found = f"Row {totals.row + 1} looks like a row of totals: {', and '.join(signs)}."
        if name and totals.adds_up:
            self.problems.insert(0, Problem(f"{found} Delete it.", "data", name, (totals.row + 1,)))
            return
        for column in totals.evidence:
            self.series("data", column)  # So that a job, which keeps only the columns used, finds it again.
        self.warn("totals_row", f"{found} It was counted as a subject. If it is not one, delete it.")
