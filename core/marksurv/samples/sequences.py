"""Reading columns that have a value for each of a failure's sequences."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from marksurv.samples.selection import LabelColumn, NumberColumn, Selection
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.shares import Shares, pooled
from marksurv.tables.columns.cells import Labels
from marksurv.tables.variants import Sequences


class SequenceSelection(Selection):
    """It has a row for each sequence. Its problems and warnings join those of the subjects' selection, whose rows they
    name. It is never settled itself, so its columns are read by their `raw` values."""

    def __init__(self, subjects: Selection, sequences: Sequences, names: Sequence[str]) -> None:
        super().__init__(sequences.as_table(names), subjects.missing, subjects.date_order)
        self.subjects, self.sequences = subjects, sequences
        self.notices, self.problems = subjects.notices, subjects.problems
        self.is_rehearsal, self.names = subjects.is_rehearsal, subjects.names
        self.kept = subjects.kept[sequences.row]
        subjects.used = list(dict.fromkeys([*subjects.used, *names, sequences.name]))

    @classmethod
    def of(cls, subjects: Selection, field: str, names: Iterable[str]) -> "SequenceSelection | None":
        """For these columns, if any of them came from a join with `many`."""
        table = subjects.table
        if not table.definitions.variants:
            return None
        spelt = [name if name in table.schema else subjects.find(name) or name for name in names]
        if (sequences := Sequences.of(table, field, spelt)) is None:
            return None
        spelt = [name if name in table.definitions.variants else subjects.series(field, name).name for name in spelt]
        return cls(subjects, sequences, spelt)

    def rows_of_table(self, rows: Bools) -> Bools:
        return self.sequences.rows_with(rows)

    def one_for_each_row(self, column: LabelColumn) -> pl.Series:
        """A cell for each of the subjects' rows: that of a sequence which has its first level, if any has one."""
        known = np.flatnonzero(column.raw.codes >= 0)
        known = known[np.argsort(-column.raw.codes[known], kind="stable")]
        chosen = np.full(len(self.subjects.kept), -1)
        chosen[self.sequences.row[known]] = known
        return self.table.frame[column.name].gather(pl.Series(chosen).replace(-1, None))

    def owners(self, failures: Bools) -> Ints:
        """For each sequence, its place among the subjects' rows in use if that is one of these, and otherwise -1."""
        place = np.full(len(self.subjects.kept), -1)
        place[self.subjects.row_numbers[failures] - 1] = np.flatnonzero(failures)
        return np.asarray(place[self.sequences.row])

    def variants(
        self, columns: Sequence[NumberColumn | LabelColumn], failures: Bools
    ) -> tuple[Shares, list[Floats | Labels]]:
        """Of these failures, among the subjects' rows in use: their variants' shares, and each column's values.

        Sequences that lack any of the columns are left out, and the others' shares are rescaled.
        """
        values, owners = np.column_stack(list(map(numbers_of, columns))), self.owners(failures)
        used = (owners >= 0) & ~np.isnan(values).any(axis=1)
        shares, values = pooled(owners[used], self.sequences.shares[used], values[used], len(failures))
        found = [
            replace(column.raw, codes=own.astype(np.int64)).only(np.arange(len(own)))
            if isinstance(column, LabelColumn)
            else own
            for column, own in zip(columns, values.T, strict=True)
        ]
        self.subjects.also_used += [shares.owner, shares.share]
        for each in found:
            self.subjects.also_used += [np.array(each.levels), each.codes] if isinstance(each, Labels) else [each]
        return shares, found


def one_of_each(shares: Shares, labels: Labels) -> Labels:
    """From the variants' labels to one for each failure, with all the levels."""
    codes = np.full(shares.failures, -1)
    codes[shares.owner] = labels.codes
    return replace(labels, codes=codes)


def numbers_of(column: NumberColumn | LabelColumn) -> Floats:
    """Its raw numbers, or the positions of its levels. NaN where it is missing."""
    return column.raw if isinstance(column, NumberColumn) else np.where(column.raw.codes < 0, np.nan, column.raw.codes)
