"""Shuffling the arms, so that a whole report can be reviewed before unblinding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from marksurv.errors import Notice, listing, refusal
from marksurv.plans.parts import PlannedPart
from marksurv.samples.cells import read_labels
from marksurv.samples.lookup import find_column, spelling_in
from marksurv.stats.arrays import Ints
from marksurv.tables import Table

_MOST_ARMS = 12


def notice_of(columns: Sequence[str]) -> Notice:
    message = f"This is a rehearsal, with {listing(columns)} shuffled between subjects. No comparison is real."
    return Notice("rehearsal", message)


class Rehearsal:
    """Of one table, whose parts are given. It shuffles those of the columns that it has."""

    def __init__(self, table: Table, columns: Sequence[str], parts: Sequence[PlannedPart], seed: int) -> None:
        self._true = table
        self.names = list(dict.fromkeys(filter(None, (spelling_in(table, name) for name in columns))))
        frame = table.frame
        if self.names:
            frame = frame.with_columns(self._shuffled(self._subjects(parts), seed).get_columns())
        self.table = replace(table, frame=frame, notices=(notice_of(columns), *table.notices))

    def _subjects(self, parts: Sequence[PlannedPart]) -> Ints:
        """A code for each row's subject, from 0."""
        named = [name for part in parts if (name := getattr(part.options, "subject", None))]
        found = next(filter(None, (spelling_in(self._true, name) for name in [*named, "USUBJID"])), None)
        rows = np.arange(self._true.frame.height)
        codes = read_labels(find_column(self._true, "rehearse", found)).codes if found else rows
        return np.unique(np.where(codes < 0, -1 - rows, codes), return_inverse=True)[1]

    def _shuffled(self, subjects: Ints, seed: int) -> pl.DataFrame:
        """The values are sorted first, so the outcome tells nothing of who had which, even to one who knows the seed.

        A subject whose values are all blank, such as one who was never randomised, stays so.
        """
        columns = pl.DataFrame([find_column(self._true, "rehearse", name) for name in self.names])
        own = columns[np.unique(subjects, return_index=True)[1]]
        if not own[subjects].equals(columns):
            message = (
                f"rehearse: the values of {listing(self.names)} change within a subject, so they cannot be shuffled."
            )
            raise refusal(f"{message} Give each subject's rows the same.", field="rehearse", column=self.names[0])
        codes, rows = np.array([read_labels(column).codes for column in own]), np.arange(own.height)
        known = np.flatnonzero((codes >= 0).any(axis=0))
        rows[known] = np.random.default_rng(seed).permutation(known[np.lexsort(codes[:, known])])
        return own[rows[subjects]]

    def check(self, part: PlannedPart, used: Sequence[str]) -> None:
        """Refuse a part that would compare the true arms. It reads the columns `used`."""
        field = "group" if hasattr(part.options, "group") else "treatment"
        compared = (given := getattr(part.options, field, None)) and spelling_in(self._true, given)
        is_an_arm = field == "treatment" or getattr(part.options, "treated", None) is not None or not self.names
        for name in (name for name in used if name not in self.names):
            if (name == compared and is_an_arm) or self._tells_the_arms(name):
                message = f"Column {name!r} is not shuffled, so the rehearsal could unblind the trial."
                raise refusal(f"{message} Add it to rehearse.", field="rehearse", column=name)

    def _tells_the_arms(self, name: str) -> bool:
        """Whether its few levels are nested with those of a shuffled column, as doses are within arms."""
        column = self._true.frame.get_column(name)
        if 2 * column.null_count() > len(column) or column.n_unique() > _MOST_ARMS:
            return False
        for other in self.names:
            codes = np.array([read_labels(each).codes for each in (column, self._true.frame.get_column(other))])
            codes = codes[:, (codes >= 0).all(axis=0)]
            levels = [len(np.unique(own)) for own in codes]
            if min(levels) > 1 and len(np.unique(codes[0] + _MOST_ARMS * codes[1])) == max(levels):
                return True
        return False
