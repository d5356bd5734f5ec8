"""Shuffling the arms, so that a whole report can be reviewed before unblinding."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from marksurv.errors import Notice, Problem, listing, refusal
from marksurv.plans.plan import PlannedPart
from marksurv.samples.cells import read_labels
from marksurv.samples.lookup import find_column, spelling_in
from marksurv.stats.arrays import Ints
from marksurv.tables import Table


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
        known = np.flatnonzero(np.any([read_labels(column).codes >= 0 for column in own], axis=0))
        order, rows = own[known].select(pl.arg_sort_by(pl.all())).to_series().to_numpy(), np.arange(own.height)
        rows[known] = np.random.default_rng(seed).permutation(known[order])
        return own[rows[subjects]]

    def faults(self, part: PlannedPart) -> Iterator[Problem]:
        """If it would compare the true arms."""
        field = "group" if hasattr(part.options, "group") else "treatment"
        given = getattr(part.options, field, None)
        name = given and spelling_in(self._true, given)
        if not name or name in self.names or name not in self._true.frame:
            return
        is_an_arm = field == "treatment" or getattr(part.options, "treated", None) is not None
        if is_an_arm or not self.names or any(self._are_nested(name, other) for other in self.names):
            message = f"Column {name!r} is not shuffled, so the rehearsal could unblind the trial. Add it to rehearse."
            yield Problem(message, field, name)

    def _are_nested(self, *names: str) -> bool:
        """As doses are within arms."""
        codes = np.array([read_labels(find_column(self._true, "rehearse", name)).codes for name in names])
        codes = codes[:, (codes >= 0).all(axis=0)]
        levels = [len(np.unique(own)) for own in codes]
        return min(levels) > 1 and np.unique(codes, axis=1).shape[1] == max(levels)
