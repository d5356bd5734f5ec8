"""Adding one table's columns to the rows of another, by a key such as the subject's id."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from marksurv.errors import InputError, Notice, Problem, counted, first_cell, listing, refusal
from marksurv.preparing.many_rows import ManyRows
from marksurv.preparing.stacking import are_parts_of_one, stacked
from marksurv.records import Record
from marksurv.stats.arrays import Bools, Ints
from marksurv.tables import Limits, Table
from marksurv.tables.columns.cells import Labels, folded, plain_text, read_labels, read_numbers
from marksurv.tables.columns.lookup import find_column, spelling_in
from marksurv.tables.columns.messages import first_rows, name_rows
from marksurv.tables.definitions import Definitions
from marksurv.tables.table import holds_values
from marksurv.tables.unmatched import Unmatched, packed, unmatched_notice

_SUFFIX = "_joined"


class JoinKey(Record):
    on: str | Annotated[list[str], Field(min_length=1, max_length=2)] | None = None
    """The column that both tables have, or [left, right] if it has a name in each."""
    keys: str | Annotated[list[str], Field(min_length=1, max_length=10)] | None = None
    """In place of `on`: several columns that match together, under the same names in both tables."""
    many: bool | None = None
    """Whether the joined table may have several rows for a subject: the sequences, or variants, of one failure."""
    share: str | None = Field(default=None, max_length=1000)
    """With `many`: its column of counts or frequencies, which are rescaled to sum to 1. By default they are equal."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.on is None) == (self.keys is None):
            raise ValueError("a join needs either on, for one column, or keys, for several")
        if self.share is not None and not self.many:
            raise ValueError("share is for a join with many: set many to true, or leave share out")
        return self

    @property
    def sides(self) -> tuple[list[str], list[str]]:
        """The names in the left table, and in the right."""
        given = self.keys if self.on is None else self.on
        names = [given] if isinstance(given, str) else given or []
        return (names, names) if self.on is None else (names[:1], names[-1:])

    def is_like(self, other: "JoinKey") -> bool:
        return (self.sides, bool(self.many), self.share) == (other.sides, bool(other.many), other.share)


def join_all(left: Table, joins: Sequence[tuple[Sequence[Table], JoinKey]], limits: Limits) -> Table:
    """Each join's tables are stacked. So are alignments that follow one another, and hold different subjects."""
    merged: list[tuple[list[Table], JoinKey]] = []
    lineage = left.origin
    for given, key in joins:
        lineage = lineage.joined([table.origin for table in given], key.model_dump(exclude_none=True))
        tables = [table.kept_only() for table in given]
        if merged and merged[-1][1].is_like(key) and are_parts_of_one([*merged[-1][0], *tables]):
            merged[-1][0].extend(tables)
        else:
            merged.append((tables, key))
    for tables, key in merged:
        left = join_tables(left, stacked(tables, limits), key, limits)
    return replace(left, lineage=lineage) if joins else left


def join_tables(left: Table, right: Table, key: JoinKey, limits: Limits) -> Table:
    """Every row of `left`, in order, with its match in `right` or else blanks."""
    left_names, right_names = key.sides
    ours = [find_column(left, "join", name) for name in left_names]
    theirs = [find_column(right, "join", name) for name in right_names]
    keys, others = (_as_one(ours), _as_one(theirs)), right.frame.drop({column.name for column in theirs})
    limits.check_columns(left.frame.height, [*left.frame.columns, *others.columns])
    partner, first_alike = _partners(*keys, many=bool(key.many))
    matched, is_unused = partner >= 0, ~np.isin(first_alike, partner[partner >= 0])
    notices = [*left.notices, *(replace(n, message=f"In the joined table: {n.message}") for n in right.notices)]
    unused = int(is_unused.sum())
    if key.many:
        many = ManyRows(right, np.where(is_unused, -1, first_alike), key.share, [*left.frame.columns, *others.columns])
        others = many.by_subject(others, partner, limits)
        matched, notices = others[many.name].is_not_null().to_numpy(), notices + many.notices
    elif others.width:
        others = others[pl.Series(partner).replace(-1, None).cast(pl.UInt32)]
    unmatched = _unmatched(~matched, is_unused, *keys, is_alignment=bool(right.aligned))
    notices += [*_crossed(left, right, key), *(each.notice for each in unmatched)]

    taken = {folded(name): name for name in [*left.unreadable, *left.frame.columns]}
    added: dict[str, pl.Series] = {}
    value_labels, captions, renamed = dict(left.value_labels), dict(left.captions), []
    for cells in others.get_columns():
        name, labels = cells.name, right.value_labels.get(cells.name)
        if (twin := taken.get(folded(name))) is not None:
            own = left.frame[twin].filter(matched) if twin in left.frame else None
            if own is not None and _agree(own, cells.filter(matched), left.value_labels.get(twin), labels):
                continue
            while folded(name) in taken or name in right.frame or name in added:
                name += _SUFFIX
            renamed.append(name)
        added[name] = cells
        if labels:
            value_labels[name] = labels
        if caption := right.captions.get(cells.name):
            captions[name] = caption
    if clashing := [name for name in _defined_in(right) if name not in added]:
        message = f"join: both tables define {listing(clashing)}. Give one table's other names."
        raise refusal(message, field="join")
    variants = Definitions(variants=dict.fromkeys(added, many.name) if key.many else {})
    if renamed:
        message = f"Some columns are in both tables, and differ. The joined table's were renamed {listing(renamed)}."
        notices.append(Notice("join_columns_differ", message))
    return replace(
        left,
        frame=pl.DataFrame({**left.frame.to_dict(), **added}),
        notices=tuple(notices),
        value_labels=value_labels,
        captions=captions,
        definitions=left.definitions | right.definitions.only(added) | variants,
        unmatched=(*left.unmatched, *unmatched),
        unjoined={**left.unjoined, **dict.fromkeys(added if unused else (), unused)},
        other_names={**{other: name for other, name in right.other_names.items() if name in added}, **left.other_names},
        unreadable={
            **{name: why for name, why in right.unreadable.items() if folded(name) not in taken},
            **left.unreadable,
        },
    )


def _defined_in(table: Table) -> list[str]:
    definitions = table.definitions
    return [
        *definitions.milestones,
        *definitions.variants,
        *(name for endpoint in definitions.endpoints.values() for name in endpoint.columns),
    ]


def _as_one(columns: list[pl.Series]) -> pl.Series:
    """Several keys as one text, which is blank if any of them is."""
    if len(columns) == 1:
        return columns[0]
    parts = []
    for labels in map(read_labels, columns):
        escaped = [plain_text(level).replace("\\", "\\\\").replace(",", "\\,") for level in labels.levels]
        parts.append(pl.Series([*escaped, None], dtype=pl.String).gather(labels.codes))
    return pl.select(pl.concat_str(parts, separator=", ")).to_series().alias(", ".join(each.name for each in columns))


def _crossed(left: Table, right: Table, key: JoinKey) -> list[Notice]:
    """In pandas and in R, a list of two names is a key of two columns."""
    names = key.on if isinstance(key.on, list) else []
    if len(set(map(folded, names))) < 2 or not all(spelling_in(each, name) for each in (left, right) for name in names):
        return []
    message = (
        f"The join matched {names[0]!r} of the first table with {names[1]!r} of the joined one, though both tables "
        "have both columns. To match on the two together, give them as keys, and not as on."
    )
    return [Notice("join_keys_crossed", message)]


def _partners(left: pl.Series, right: pl.Series, *, many: bool) -> tuple[Ints, Ints]:
    """For each key on the left, and then each on the right, the first row on the right that has it, or -1.

    Keys match as labels do, and blanks never.
    """
    ours, theirs = read_labels(left), read_labels(right)
    repeated = (theirs.codes >= 0) & (np.bincount(theirs.codes + 1)[theirs.codes + 1] > 1)
    if repeated.any() and not many:
        rows = first_rows(repeated)
        message = (
            f"In the joined table, column {right.name!r} repeats in {name_rows(repeated)}. "
            f"{first_cell(rows[0], right[rows[0] - 1])} Keep one row for each key there, swap the tables, or "
            "list in keys the columns that tell its rows apart. If they are the sequences of one failure, set many."
        )
        raise InputError(Problem(message, "join", right.name, rows))
    codes, firsts = (each.tolist() for each in np.unique(theirs.codes, return_index=True))
    row_of = {plain_text(theirs.levels[code]): row for code, row in zip(codes, firsts, strict=True) if code >= 0}
    partner, first_alike = (
        np.array([*(row_of.get(plain_text(level), -1) for level in keys.levels), -1])[keys.codes]
        for keys in (ours, theirs)
    )
    if not (partner >= 0).any():
        message = (
            f"join: no key of column {left.name!r} ({_some(ours)}) is in the joined table's {right.name!r} "
            f"({_some(theirs)}). Set on to columns that hold the same ids, written alike; an alignment's can be made "
            "with name_pattern and id_format. For a key of several columns, set keys."
        )
        raise refusal(message, field="join", column=left.name)
    return partner, first_alike


def _some(keys: Labels) -> str:
    return listing(keys.levels[:2], len(keys.levels)) or "all blank"


def _unmatched(
    alone: Bools, unused: Bools, key: pl.Series, their_key: pl.Series, *, is_alignment: bool
) -> list[Unmatched]:
    """Only failures have sequences, so unmatched rows are usual. With some in both tables, ids may be misspelt."""
    about_unused = about_alone = None
    if unused.any():
        ids = listing(read_labels(their_key.filter(unused)).levels) or "all blank"
        about_unused = f"{counted(int(unused.sum()), 'row')} of the joined table matched none, and went unused ({ids})"
    if alone.any():
        count = counted(int(alone.sum()), "row")
        about_alone = f"{count} had no match in the joined table, and got blanks ({name_rows(alone)})"
    if not (about_unused or about_alone):
        return []
    notice = unmatched_notice(key.name, about_unused, about_alone, is_doubtful=bool(about_unused and about_alone))
    return [Unmatched(notice, key.name, packed(alone), about_unused, is_alignment)]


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
