"""The cause of each failure, from a column of its own or from the event codes."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.samples.cells import Code, Labels, folded, label_of, matches
from marksurv.samples.events import is_adam
from marksurv.samples.follow_up import FollowUp
from marksurv.samples.messages import doubtful_labels
from marksurv.samples.selection import LabelColumn
from marksurv.stats.arrays import Bools

ONLY_CAUSE = "event"
"""The label of a failure that its code does not name."""


@dataclass(frozen=True)
class Causes:
    column: LabelColumn
    raw: Labels
    """For every row of the table; -1 where the subject is censored."""

    @cached_property
    def values(self) -> Labels:
        """For the rows in use, so reading it settles the selection."""
        return self.raw.only(self.column.selection.settled)

    def choose(self, wanted: Sequence[Code], field: str) -> dict[str, int]:
        """Each label that a request lists, with its position in `values.levels`.

        A cause that nobody fails from gets a position beyond them, and a warning.
        """
        levels = self.values.levels
        chosen: dict[str, int] = {}
        for label in map(label_of, wanted):
            found = matches(label, levels)
            if len(found) > 1:
                message = f"{field}: {label!r} matches several causes. Spell one of {listing(levels)} exactly."
                raise refusal(message, field=field, column=self.column.name)
            name = levels[found[0]] if found else label
            if name in chosen or not name:
                fault = f"{name!r} twice" if name else "a blank label"
                raise refusal(f"{field} lists {fault}. List each cause once.", field=field)
            chosen[name] = found[0] if found else len(levels) + len(chosen)
        for label in chosen:
            if label not in levels:
                self._doubt(label, [level for level in levels if level not in chosen], field)
        return chosen

    def _doubt(self, label: str, others: list[str], field: str) -> None:
        levels = self.values.levels
        held = f"The failures in column {self.column.name!r} have {listing(levels) if levels else 'no causes'}."
        message = f"{field} lists {label!r}, from which nobody fails. {held}"
        near = difflib.get_close_matches(label.lower(), [other.lower() for other in others[:1000]], cutoff=0.8)
        # "Type 1" is no slip for "Type 2".
        if near and not any(map(str.isdigit, label)):
            raise refusal(f"{message} Correct the spelling.", field=field, column=self.column.name)
        self.column.selection.warn("cause_not_found", f"{message} It was taken as a cause with no failures.")


def read_causes(follow_up: FollowUp, cause: str | None) -> Causes:
    """Without a `cause` column the event codes are the causes, and ADaM's 0 is "event"."""
    event, failed = follow_up.event_column, follow_up.raw_failed
    selection = event.selection
    if cause is None or selection.find(cause) == event.name:
        return Causes(event, _event_codes(event, failed))
    column = selection.labels("cause", cause, required=False, check=False)
    selection.require(column, failed & (column.raw.codes < 0))
    in_use = _levels_in_use(column, failed)
    levels = tuple(column.raw.levels[level] for level in in_use)
    selection.notices += doubtful_labels(column.name, levels)
    if not is_adam(event):  # There, EVNTDESC gives the reason for censoring.
        message = f"Causes in column {column.name!r} were ignored for censored subjects"
        selection.warn_of_rows("causes_ignored", ~failed & column.raw.among(in_use), message)
    renumbered = np.full(len(column.raw.levels) + 1, -1)
    renumbered[in_use] = np.arange(len(in_use))
    return Causes(column, Labels(np.where(failed, renumbered[column.raw.codes], -1), levels))


def _levels_in_use(column: LabelColumn, failed: Bools) -> list[int]:
    counts = np.bincount((column.raw.codes + 1) * (failed & column.selection.kept))
    return np.flatnonzero(counts[1:]).tolist()


def _event_codes(event: LabelColumn, failed: Bools) -> Labels:
    """Codes that differ only in case or spelling are one code, as they are when failures are told from the rest."""
    renumbered = np.full(len(event.raw.levels) + 1, -1)
    levels: list[str] = []
    positions: dict[str, int] = {}
    for level in _levels_in_use(event, failed):
        label = event.raw.levels[level]
        label = ONLY_CAUSE if is_adam(event) and folded(label) == folded("0") else label
        renumbered[level] = positions.setdefault(folded(label), len(levels))
        if renumbered[level] == len(levels):
            levels.append(label)
        else:
            message = f"Codes of column {event.name!r} that differ only in case were read as one."
            event.selection.warn("similar_labels", message)
    return Labels(np.where(failed, renumbered[event.raw.codes], -1), tuple(levels))
