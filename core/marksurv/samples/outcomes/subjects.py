"""Noticing that a subject has several rows, where each row is counted as a subject."""

import re

import numpy as np
import polars as pl

from marksurv.errors import listing, set_to
from marksurv.samples.selection import Column, Selection
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.risk_sets import TIE_TOLERANCE
from marksurv.tables.columns.cells import read_labels
from marksurv.tables.table import holds_values

_PERSON = "u?subj(ect)?|pat(ient)?|pt|participant|person|individual|volunteer|animal|record"
_NUMBER = "id(entifier)?|no|nr|num(ber)?|code"
_ID = re.compile(f"(study|unique)?({_PERSON})({_NUMBER})|id({_PERSON})|subj(ect)?|patient|participant|(p|pub)?id|mrn")
"""Matches a name's letters, in lower case. The ids of sites and studies repeat by right."""
_MOST_COMPARED = 2000
_JOIN_WITH_MANY = "Its rows are sequences. Start from the table of subjects, and join the alignment to it with many."


def check_one_row_each(selection: Selection, outcome: list[str], spans: tuple[Floats, Floats] | None = None) -> None:
    """Refuse a repeated USUBJID, which CDISC makes unique to a subject, or id of an alignment. Warn of other ids.

    `outcome` names the columns of times and events. With `spans`, each row's start and end, a subject may have
    rows that do not overlap.
    """
    frame, standard = selection.table.frame, selection.find("USUBJID")
    is_standard = standard in frame.columns
    for name in frame.columns:
        if not (name == standard if is_standard else is_id(name)):
            continue
        if (subject := _repeated_subjects(frame[name], selection.kept)) is None:
            continue
        column, repeated = Column(selection, "where", selection.series("where", name).name), subject >= 0
        if spans and not _overlap(subject[repeated], spans[0][repeated], spans[1][repeated]):
            message = f"Column {column.quoted} repeats, but each row was counted as a subject. Set subject to {name!r}."
            selection.warn("repeated_subjects", message, set_to("subject", name))
            continue
        are_sequences = bool(selection.table.aligned) and name == "id" and "sequence" in frame.columns
        remedy = _JOIN_WITH_MANY if are_sequences else _remedy(selection, subject, outcome)
        if is_standard or are_sequences:
            column.refuse(repeated, "a subject who has more than one row", remedy)
        else:
            found = f"Column {column.quoted} repeats in {selection.name_rows(repeated)}"
            selection.warn("repeated_subjects", f"{found}, and each row was counted as a subject. {remedy}")


def is_id(name: str) -> bool:
    return _ID.fullmatch(re.sub(r"[\W_]", "", name.lower().replace("#", "no"))) is not None


def _repeated_subjects(ids: pl.Series, kept: Bools) -> Ints | None:
    """A code for each row whose subject has another row in use, and -1 for the others. None if there are none."""
    if not holds_values(ids.dtype):
        return None
    in_use = ids.filter(kept)
    if (in_use.str.strip_chars() if ids.dtype == pl.String else in_use).n_unique() == len(in_use):
        return None  # The usual case, without the cost of making labels.
    codes = np.where(kept, read_labels(ids).codes, -1)
    codes[np.bincount(codes + 1)[codes + 1] < 2] = -1
    return codes if (codes >= 0).any() else None


def _overlap(subject: Ints, start: Floats, stop: Floats) -> bool:
    order = np.lexsort((start, subject))
    same = np.diff(subject[order]) == 0
    return bool((same & (start[order][1:] < stop[order][:-1] * (1 - TIE_TOLERANCE))).any())


def _remedy(selection: Selection, subject: Ints, outcome: list[str]) -> str:
    """Name the column with the fewest values among those that best tell a subject's rows apart."""
    rows = np.flatnonzero(subject >= 0)
    rows = rows[np.argsort(subject[rows], kind="stable")][:_MOST_COMPARED]
    subjects, candidates = len(np.unique(subject[rows])), []
    defined = {*selection.table.definitions.milestones, *selection.table.definitions.steps}
    for column in (each for each in selection.table.frame if holds_values(each.dtype) and each.name not in defined):
        labels = read_labels(column[rows])
        told_apart = len(np.unique(subject[rows] * (len(labels.levels) + 1) + labels.codes + 1))
        if told_apart > subjects and column.name not in outcome:
            is_number = all(re.fullmatch(r"[-\d.: ]+", level) for level in labels.levels)
            candidates.append((-told_apart, len(labels.levels), is_number, column.name))
    if not candidates:
        return "No other column tells such rows apart. Keep one row for each subject."
    name = selection.series("where", min(candidates)[-1]).name
    levels = read_labels(selection.table.frame[name][rows], selection.table.value_labels.get(name)).levels
    shown = listing(levels[:5], len(levels))
    return f"Column {name!r} tells such rows apart ({shown}): pick one value with where, or keep one row a subject."
