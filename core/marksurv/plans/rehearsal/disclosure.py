"""What could still disclose the arms in a rehearsal: a column that tells them, or a message that lists rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from marksurv.errors import REHEARSAL, Notice, Problem, listing
from marksurv.stats.arrays import Ints
from marksurv.tables import Table
from marksurv.tables.columns.cells import read_labels, read_numbers

MOST_ARMS = 12
_TELLING = 0.8
"""The share of wrong guesses of the arm that a column must put right: Goodman and Kruskal's lambda."""
_LEAST_ROWS_A_LEVEL = 2
"""Outside the largest arm. With fewer, any column would seem to predict the arm."""
_WITHOUT_ROWS = (
    *("encoding_guessed", "columns_skipped", "time_zone_unknown", "similar_labels", "label_looks_missing"),
    *("join_keys_crossed", "join_columns_differ", "alignments_stacked", "parts_differ", "event_never_happens"),
    *("reference_lacks_part", "part_always_mismatched", "several_references"),
)
"""The warnings on reading data that neither count nor list any rows. A rehearsal shows only the codes of others."""
_UNSEEN = "A rehearsal does not show where, since that could tell the arms. Someone who may see them can run --check."


def notice_of(columns: Sequence[str]) -> Notice:
    """Its message is the banner of every page."""
    named = f"{listing(columns[:3], len(columns))} and the outcomes were each" if columns else "the outcomes were"
    return Notice(REHEARSAL, f"Rehearsal: {named} shuffled between subjects. No comparison is real.")


def marked(path: str, is_rehearsal: bool) -> str:
    """Every file of a rehearsal says so in its name."""
    folder, slash, name = path.rpartition("/")
    return f"{folder}{slash}REHEARSAL-{name}" if is_rehearsal else path


def without_rows(problem: Problem) -> Problem:
    """For a fault that was found in reading, joining or preparing tables."""
    if not problem.rows:
        return problem
    where = f"Column {problem.column!r}" if problem.column else "The table"
    return replace(problem, message=f"{where} cannot be read, joined or prepared as it is. {_UNSEEN}", rows=())


def withheld(table: Table, notice: Notice) -> Table:
    """With the rehearsal's notice. The rows that a table of doses fails to match, say, would be the controls'."""

    def unlisted(notices: Sequence[Notice]) -> tuple[Notice, ...]:
        return tuple(
            replace(each, message=f"Reading the data gave the warning {each.code}. A rehearsal does not show its rows.")
            if each.code not in _WITHOUT_ROWS
            else each
            for each in notices
        )

    endpoints = {
        name: replace(each, notices=unlisted(each.notices)) for name, each in table.definitions.endpoints.items()
    }
    definitions = replace(table.definitions, endpoints=endpoints)
    unreadable = {name: without_rows(problem) for name, problem in table.unreadable.items()}
    notices = (notice, *unlisted(table.notices))
    return replace(table, notices=notices, unreadable=unreadable, definitions=definitions, unmatched=())


class TellTales:
    """Finds the columns of the true table that go with those named for shuffling."""

    def __init__(self, table: Table, named: Sequence[str]) -> None:
        self._frame = table.frame
        self._named = [read_labels(table.frame[name]).codes for name in named]

    def _column(self, name: str) -> pl.Series:
        """A subject's first sequence stands for them all."""
        column = self._frame.get_column(name)
        return column.list.first() if column.dtype == pl.List else column

    def is_nested(self, name: str) -> bool:
        """Whether its few levels are nested with those of a named column, as doses are within arms."""
        column = self._column(name)
        if 2 * column.null_count() > len(column) or column.n_unique() > MOST_ARMS:
            return False
        levels = read_labels(column).codes
        for arms in self._named:
            known = (levels >= 0) & (arms >= 0)
            counts = [len(np.unique(codes[known])) for codes in (levels, arms, levels + MOST_ARMS * arms)]
            if min(counts) > 1 and counts[2] == max(counts[:2]):
                return True
        return False

    def predicts_arms(self, name: str) -> bool:
        """Among all subjects, with a blank as a level, since a dose may be blank for placebo; or without blanks."""
        levels = _classes(self._column(name))
        for arms in (arms for arms in self._named if 0 < arms.max() < MOST_ARMS):
            if any(_lambda(levels[rows], arms[rows]) >= _TELLING for rows in (arms >= 0, (arms >= 0) & (levels > 0))):
                return True
        return False


def _classes(column: pl.Series) -> Ints:
    """From 1, with 0 for a blank. Many numbers are cut at their quantiles, and many labels are taken as one."""
    if column.n_unique() <= MOST_ARMS:
        return read_labels(column).codes + 1
    values, is_text = read_numbers(column)
    if np.isnan(values).all():
        return is_text.astype(np.int64)
    cuts = np.nanquantile(values, np.arange(1, MOST_ARMS) / MOST_ARMS, method="lower")
    return np.where(np.isnan(values), 0, 1 + np.searchsorted(cuts, values))


def _lambda(levels: Ints, arms: Ints) -> float:
    """It is 0 if there are too few rows to tell."""
    counts = np.zeros((MOST_ARMS + 1, MOST_ARMS), np.int64)
    np.add.at(counts, (levels, arms), 1)
    right_by_chance = counts.sum(axis=0).max()
    if (wrong_by_chance := len(arms) - right_by_chance) < _LEAST_ROWS_A_LEVEL * max(1, counts.any(axis=1).sum()):
        return 0.0
    return float((counts.max(axis=1).sum() - right_by_chance) / wrong_by_chance)
