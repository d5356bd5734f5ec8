"""The joined table's side of a join with `many`: its rows, gathered by subject, and their shares."""

from collections.abc import Collection
from itertools import count

import numpy as np
import polars as pl

from marksurv.errors import InputError, Notice, Problem, first_cell, listing, refusal
from marksurv.stats.arrays import Floats, Ints
from marksurv.tables import Limits, Table
from marksurv.tables.columns.cells import read_numbers
from marksurv.tables.columns.lookup import find_column
from marksurv.tables.columns.messages import first_rows, name_rows
from marksurv.tables.table import holds_values
from marksurv.tables.variants import as_lists, flat_if_alike
from marksurv.tables.wide import is_by_position

_LARGEST_SHARE = 1e100


class ManyRows:
    def __init__(self, table: Table, owner: Ints, share: str | None, taken: Collection[str]) -> None:
        """Rows with the same `owner` are one subject's, and those with -1 nobody's. `taken` are names of columns."""
        definitions = table.definitions
        if defined := [*definitions.endpoints, *definitions.milestones, *definitions.variants]:
            message = f"join: with many, a row is a sequence, so that table cannot define {listing(defined)}."
            raise refusal(f"{message} Define them after the join.", field="join")
        names = ("(share)" if number == 1 else f"(share {number})" for number in count(1))
        self.name = next(name for name in names if name not in taken)
        """Of the column of shares."""
        self._owner = owner
        self._shares = np.ones(len(owner)) if share is None else self._read(find_column(table, "share", share))
        self.notices: list[Notice] = []
        if (absent := (owner >= 0) & (self._shares == 0)).any():
            message = f"In the joined table, a share of 0 was read as a variant that was not seen: {name_rows(absent)}."
            self.notices.append(Notice("zero_shares", message))

    def _read(self, column: pl.Series) -> Floats:
        shares, _ = read_numbers(column)
        if (faulty := (self._owner >= 0) & ~((shares >= 0) & (shares < _LARGEST_SHARE))).any():
            rows, cell = first_rows(faulty), column[int(faulty.argmax())]
            shown = "" if cell in (None, "") else f" {first_cell(rows[0], cell)}"
            message = (
                f"In the joined table, column {column.name!r} has a share that is blank, negative or no number in "
                f"{name_rows(faulty)}.{shown} Give each row a count or a frequency."
            )
            raise InputError(Problem(message, "share", column.name, rows))
        return shares

    def by_subject(self, cells: pl.DataFrame, wanted: Ints, limits: Limits) -> pl.DataFrame:
        """A row for each of the `wanted` owners: those cells, and then the shares."""
        present = (self._owner >= 0) & (self._shares > 0)
        counts = np.bincount(self._owner[present], minlength=len(present))
        limits.check_columns(int(counts[wanted[wanted >= 0]].sum()), cells.columns)
        kept = [column for column in cells if holds_values(column.dtype)]
        cells = pl.DataFrame([*kept, pl.Series(self.name, self._shares)])
        lists = as_lists(cells if present.all() else cells.filter(present), self._owner[present], wanted)
        # An alignment's thousands of positions are only ever marks, so nothing is gained by looking at each.
        return lists.with_columns(flat_if_alike(lists[each.name]) for each in kept if not is_by_position(each.name))
