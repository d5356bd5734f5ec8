"""Adding one table's columns to the rows of another, by a key such as the subject's id."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from marksurv.errors import MOST_LISTED, InputError, Notice, Problem, counted, first_cell, listing, refusal
from marksurv.records import Record
from marksurv.samples.cells import Labels, folded, plain_text, read_labels, read_numbers
from marksurv.samples.lookup import find_column
from marksurv.samples.messages import name_rows
from marksurv.stats.arrays import Bools, Ints
from marksurv.tables import Limits, Table
from marksurv.tables.table import holds_values

_SUFFIX = "_joined"


class JoinKey(Record):
    on: str | Annotated[list[str], Field(min_length=1, max_length=2)]
    """The column that both tables have, or [left, right] if it has a name in each."""

    @property
    def names(self) -> list[str]:
        return [self.on] if isinstance(self.on, str) else self.on


def join_tables(left: Table, right: Table, on: Sequence[str], limits: Limits) -> Table:
    """Every row of `left`, in order, with its match in `right` or else blanks. `on` names one key, or each table's."""
    keys = [find_column(table, "join", name) for table, name in ((left, on[0]), (right, on[-1]))]
    limits.check_shape(left.frame.height, left.frame.width + right.frame.width - 1)
    partner = _partners(*keys)
    rows, matched = pl.Series(partner).replace(-1, None), partner >= 0
    notices = [*left.notices, *(replace(n, message=f"In the joined table: {n.message}") for n in right.notices)]
    is_unused = np.bincount(partner[matched], minlength=right.frame.height) == 0
    unused = int(is_unused.sum())
    notices += _unmatched(~matched, is_unused, *keys)

    taken = {folded(name): name for name in [*left.unreadable, *left.frame.columns]}
    added: dict[str, pl.Series] = {}
    value_labels, renamed = dict(left.value_labels), []
    for column in right.frame.drop(keys[1].name).get_columns():
        name, cells, labels = column.name, column.gather(rows), right.value_labels.get(column.name)
        if (twin := taken.get(folded(name))) is not None:
            ours = left.frame[twin].filter(matched) if twin in left.frame else None
            if ours is not None and _agree(ours, cells.filter(matched), left.value_labels.get(twin), labels):
                continue
            while folded(name) in taken or name in right.frame or name in added:
                name += _SUFFIX
            renamed.append(name)
        added[name] = cells
        if labels:
            value_labels[name] = labels
    if renamed:
        message = f"Some columns are in both tables, and differ. The joined table's were renamed {listing(renamed)}."
        notices.append(Notice("join_columns_differ", message))
    return replace(
        left,
        frame=pl.DataFrame({**left.frame.to_dict(), **added}),
        notices=tuple(notices),
        value_labels=value_labels,
        unjoined={**left.unjoined, **dict.fromkeys(added if unused else (), unused)},
        other_names={**{other: name for other, name in right.other_names.items() if name in added}, **left.other_names},
        unreadable={
            **{name: why for name, why in right.unreadable.items() if folded(name) not in taken},
            **left.unreadable,
        },
    )


def _partners(left: pl.Series, right: pl.Series) -> Ints:
    """For each key on the left, the row that has it on the right, or -1. Keys match as labels do, and blanks never."""
    ours, theirs = read_labels(left), read_labels(right)
    if (repeated := (theirs.codes >= 0) & (np.bincount(theirs.codes + 1)[theirs.codes + 1] > 1)).any():
        rows = np.flatnonzero(repeated)
        message = (
            f"In the joined table, column {right.name!r} repeats in {name_rows(repeated)}. "
            f"{first_cell(rows[0] + 1, right[int(rows[0])])} Keep one row for each key there, or swap the tables."
        )
        raise InputError(Problem(message, "join", right.name, tuple((rows[:MOST_LISTED] + 1).tolist())))
    present = np.flatnonzero(theirs.codes >= 0).tolist()
    row_of = {plain_text(theirs.levels[theirs.codes[row]]): row for row in present}
    partner: Ints = np.array([*(row_of.get(plain_text(level), -1) for level in ours.levels), -1])[ours.codes]
    if not (partner >= 0).any():
        message = (
            f"join: no key of column {left.name!r} ({_some(ours)}) is in the joined table's {right.name!r} "
            f"({_some(theirs)}). Set on to columns that hold the same ids, written alike."
        )
        raise refusal(message, field="join", column=left.name)
    return partner


def _some(keys: Labels) -> str:
    return listing(keys.levels[:2], len(keys.levels)) or "all blank"


def _unmatched(alone: Bools, unused: Bools, key: pl.Series, their_key: pl.Series) -> list[Notice]:
    """Only failures have sequences, so unmatched rows are usual. With some in both tables, ids may be misspelt."""
    found, is_doubtful = [], alone.any() and unused.any()
    if unused.any():
        ids = listing(read_labels(their_key.filter(unused)).levels) or "all blank"
        found.append(f"{counted(int(unused.sum()), 'row')} of the joined table matched none, and went unused ({ids})")
    if alone.any():
        count = counted(int(alone.sum()), "row")
        found.append(f"{count} had no match in the joined table, and got blanks ({name_rows(alone)})")
    message = f"By column {key.name!r}, {'; '.join(found)}."
    if is_doubtful:
        advice = "If the unused rows are the trial's subjects, write their ids alike in both tables."
        return [Notice("join_unmatched", f"{message} {advice}", "caution")]
    return [Notice("join_unmatched", message)] if found else []


def _agree(ours: pl.Series, theirs: pl.Series, *value_labels: Mapping[str, str] | None) -> bool:
    """Whether two columns say the same, though their files may have been of different formats."""
    if not (holds_values(ours.dtype) and holds_values(theirs.dtype)):
        return False
    (first, words), (second, other_words) = read_numbers(ours), read_numbers(theirs)
    if not (words.any() or other_words.any() or any(value_labels)):
        return bool(np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True))
    labels = [read_labels(column, names) for column, names in zip((ours, theirs), value_labels, strict=True)]
    left, right = (np.array([*each.levels, ""], object)[each.codes] for each in labels)
    return np.array_equal(left, right)
