"""Thousands of marks, chosen by name or pattern, and read for the failures alone."""

import fnmatch
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from marksurv.errors import InputError, listing, refusal
from marksurv.samples.selection import LARGEST_NUMBER, Column, Selection
from marksurv.samples.sequences import SequenceSelection
from marksurv.samples.terms.covariates import is_categorical
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.shares import Shares, pooled
from marksurv.tables.columns.cells import read_numbers
from marksurv.tables.missing import USUAL_BLANKS

_MOST_COMPARISONS = 10**8


def is_pattern(selection: Selection, name: str) -> bool:
    """A column's own name is never one."""
    return ("*" in name or "?" in name) and selection.find(name) is None


def check_search_is_bounded(selection: Selection, field: str, wanted: Iterable[str]) -> None:
    """Each pattern, and each name that is not spelt as the table has it, is compared with every column."""
    names = set(selection.table.frame.columns)
    if (sought := sum(name not in names for name in wanted)) * len(names) > _MOST_COMPARISONS:
        message = (
            f"{field}: {sought:,} patterns are too many to compare with {len(names):,} columns. Use fewer and broader "
            "patterns, or give the columns' exact names."
        )
        raise refusal(message, field=field)


def columns_matching(selection: Selection, field: str, wanted: Sequence[str]) -> list[str]:
    """In the table's order. In a pattern, * stands for any text and ? for one character, and case is ignored."""
    names = [*selection.table.frame.columns, *selection.table.unreadable]
    exact, found, definitions = set(names), set(), selection.table.definitions
    defined = {*definitions.steps, *definitions.milestones, *definitions.variants.values()}
    defined.update(name for endpoint in definitions.endpoints.values() for name in endpoint.columns)
    names = [name for name in names if name not in defined or name in wanted]
    for name in wanted:
        if name in exact or not is_pattern(selection, name):
            found.add(name if name in exact else selection.series(field, name).name)
        elif fits := list(filter(re.compile(fnmatch.translate(name.replace("[", "[[]")), re.IGNORECASE).match, names)):
            found.update(fits)
        else:
            lacks_reference = name.lower().startswith("mismatch") and any(each.startswith("pos_") for each in names)
            hint = "Read the alignment with reference set." if lacks_reference else f"The table has {listing(names)}."
            raise refusal(f"{field}: no column matches {name[:60]!r}. {hint}", field=field)
    return [name for name in names if name in found]


Derived = Mapping[str, tuple[Selection, pl.Series]]
"""For marks that are not in the table, such as log(x): their cells, and the selection whose rows those are."""


@dataclass(frozen=True)
class ManyMarks:
    names: list[str]
    values: Floats
    """A row for each mark and a column for each failure: a number, a place in `levels`, or NaN where missing."""
    levels: list[tuple[str, ...] | None]
    """Of each categorical mark."""
    mixtures: dict[int, tuple[Shares, Floats]]
    """By their places, the marks of which some failure has several: the variants' shares, and their values.

    `values` has their means, which for a categorical mark say only whether it is known.
    """
    sequences: SequenceSelection | None
    """Those of the first mark that came from a join with `many`."""
    _sources: list[tuple[Selection, pl.DataFrame]]
    _censored_rows: Ints
    _unjoined: int

    @cached_property
    def unused_rows(self) -> int:
        """Rows with marks that are no failure's: censored subjects', and those of a joined table that fit nobody."""
        found = [source.rows_of_table(_has_a_value(frame))[self._censored_rows] for source, frame in self._sources]
        return int(np.any(found, axis=0).sum()) + self._unjoined


def _by_source(selection: Selection, names: list[str], derived: Derived) -> Iterator[tuple[Selection, pl.DataFrame]]:
    """The subjects' own columns, and those of each join with `many`."""
    groups: dict[str | None, list[str]] = {}
    for name in names:
        if name in derived:
            yield derived[name][0], derived[name][1].to_frame()
        else:
            groups.setdefault(selection.table.definitions.variants.get(name), []).append(name)
    for group in groups.values():
        source = SequenceSelection.of(selection, "mark", group) or selection
        yield source, source.frame_of("mark", group)


def read_many_marks(
    selection: Selection, names: list[str], derived: Derived, declared: Collection[str], failed: Bools
) -> ManyMarks:
    """`failed` has a value for each row in use."""
    place, rows, failures = {name: at for at, name in enumerate(names)}, selection.row_numbers - 1, int(failed.sum())
    values = np.empty((len(names), failures))
    levels: list[tuple[str, ...] | None] = [None] * len(names)
    mixtures: dict[int, tuple[Shares, Floats]] = {}
    for source, frame in (sources := list(_by_source(selection, names, derived))):
        read = rows[failed]
        if isinstance(source, SequenceSelection):
            read = np.flatnonzero((owners := source.owners(failed)) >= 0)
            owner, amounts = (np.cumsum(failed) - 1)[owners[read]], source.sequences.shares[read]
        for series in frame[read].get_columns():
            at = place[series.name]
            cells, levels[at] = _read_mark(source, series, read, declared)
            if isinstance(source, SequenceSelection):
                known: Bools | slice = ~gaps if (gaps := np.isnan(cells)).any() else slice(None)
                shares, distinct = pooled(owner[known], amounts[known], cells[known, np.newaxis], failures)
                cells = np.where(shares.have_any, shares.means(distinct[:, 0]), np.nan)
                mixtures |= {} if shares.are_whole else {at: (shares, distinct[:, 0])}
            values[at] = cells
    unjoined = max((selection.table.unjoined.get(name, 0) for name in names), default=0)
    sequences = next((source for source, _ in sources if isinstance(source, SequenceSelection)), None)
    return ManyMarks(names, values, levels, mixtures, sequences, sources, np.setdiff1d(rows, rows[failed]), unjoined)


def _read_mark(
    selection: Selection, series: pl.Series, rows: Ints, declared: Collection[str]
) -> tuple[Floats, tuple[str, ...] | None]:
    """The series has the cells of these rows of the selection's table. If it is categorical, it has levels."""
    kind, name = series.dtype, series.name
    may_be_labels = not kind.is_numeric() or name in selection.table.value_labels or name in declared
    if may_be_labels and is_categorical(selection, series, declared, np.ones(len(rows), bool), read_numbers):
        labels = selection.labels_of(series)
        return np.where(labels.codes < 0, np.nan, labels.codes), labels.levels
    if kind.is_integer():  # As an alignment's mismatches are. None can be unreadable.
        return series.cast(pl.Float64).to_numpy(), None
    values, unreadable = read_numbers(series)
    if (unreadable := unreadable | (np.abs(values) > LARGEST_NUMBER)).any():
        faulty = np.isin(np.arange(len(selection.kept)), rows[unreadable])
        remedy = "Correct it, leave it blank, or list the column in categorical if its values are labels."
        column = Column(selection, "mark", name)
        raise InputError(column.problem(faulty, "a value that is not a finite number", remedy))
    return values, None


def _has_a_value(frame: pl.DataFrame) -> Bools:
    found = np.zeros(frame.height, bool)
    for column in frame.get_columns():
        if column.dtype == pl.String:
            absent = column.is_in(USUAL_BLANKS).fill_null(True).to_numpy()
        elif column.dtype.is_float():
            absent = np.isnan(column.to_numpy())
        else:
            absent = column.is_null().to_numpy()
        found |= ~absent
    return found
