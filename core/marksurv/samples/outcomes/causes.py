"""The cause of each failure, from a column of its own or from the event codes."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from marksurv.errors import MOST_LISTED, Notice, listing, refusal, set_to
from marksurv.samples.outcomes.events import MOST_CODES, is_adam
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.samples.selection import LabelColumn, Wanted
from marksurv.samples.sequences import SequenceSelection, one_of_each
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.shares import Shares
from marksurv.tables.columns.cells import Code, Labels, folded, matches

LONGEST_LABEL = 200
ONLY_CAUSE = "event"
"""The label of a failure that its code does not name."""


@dataclass(frozen=True)
class Causes:
    column: LabelColumn
    raw: Labels
    """For every row of the table; -1 where the subject is censored, or the cause is unknown."""
    unknown: Bools
    """For every row of the table: whether it is a failure without a cause, whatever then became of it."""
    by_sequence: LabelColumn | None = None
    """If the causes came from a join with `many`: each sequence's. `raw` then has one of each failure's."""

    def quote(self, *causes: str) -> str:
        return self.column.quote(*causes)

    @property
    def sequences(self) -> SequenceSelection | None:
        selection = self.by_sequence.selection if self.by_sequence else None
        return selection if isinstance(selection, SequenceSelection) else None

    @cached_property
    def _mixed(self) -> tuple[Shares, Labels] | None:
        if self.by_sequence is None or self.sequences is None:
            return None
        shares, (labels,) = self.sequences.variants([self.by_sequence], self.raw.codes[self.column.selection.rows] >= 0)
        assert isinstance(labels, Labels)
        return None if shares.are_whole else (shares, labels)

    @property
    def are_shared(self) -> bool:
        """Whether some failure in use has several."""
        return self._mixed is not None

    @cached_property
    def shares(self) -> Floats | None:
        """If some failure has several causes: a row for each row in use, and a column for each of `values.levels`."""
        if self._mixed is None:
            return None
        shares, labels = self._mixed
        return shares.means(labels.codes[:, np.newaxis] == np.arange(len(labels.levels)))

    @cached_property
    def values(self) -> Labels:
        """For the rows in use, so reading it settles the selection."""
        if self._mixed:
            return one_of_each(*self._mixed)
        labels, pieces = self.raw.only(self.column.selection.rows), self.column.selection.pieces
        return replace(labels, codes=np.where(pieces.is_last, labels.codes, -1)) if pieces else labels

    def choose(self, wanted: Sequence[Code], field: str) -> dict[str, int]:
        """Each label that a request lists, with its position in `values.levels`.

        A cause that nobody fails from gets a position beyond them, and a warning.
        """
        levels = self.values.levels
        chosen: dict[str, int] = {}
        for label in map(self.column.raw.named, wanted):
            found = matches(label, levels)
            if len(found) > 1:
                message = f"{field}: {label!r} matches several causes. Spell one of {listing(levels)} exactly."
                raise refusal(message, field=field, column=self.column.name)
            name = levels[found[0]] if found else label
            if name in chosen or not name:
                fault = f"{name!r} twice" if name else "a blank label"
                raise refusal(f"{field} lists {fault}. List each cause once.", field=field)
            chosen[name] = found[0] if found else len(levels) + len(chosen)
        check_label_lengths(chosen, field)
        if absent := [label for label in chosen if label not in levels]:
            self._doubt(absent, [level.lower() for level in levels if level not in chosen], field)
        return chosen

    def _doubt(self, absent: list[str], unlisted: list[str], field: str) -> None:
        levels = self.values.levels
        held = f"The failures in column {self.column.quoted} have {self.quote(*levels) if levels else 'no causes'}."
        message = f"{field} lists {self.quote(*absent)}, from which nobody fails. {held}"
        words = [label.lower() for label in absent if not any(map(str.isdigit, label))]  # "Type 1" is no "Type 2".
        if any(difflib.get_close_matches(word, unlisted, cutoff=0.8) for word in words[:MOST_LISTED]):
            raise refusal(f"{message} Correct the spelling.", field=field, column=self.column.name)
        self.column.selection.warn("cause_not_found", f"{message} Each was taken as a cause with no failures.")


def causes_to_report(causes: Causes, follow_up: FollowUp, wanted: Sequence[Code] | None) -> dict[str, int]:
    """The code of each, by its label. By default they are all."""
    event, levels = follow_up.event_column, causes.values.levels
    if not wanted:
        return {label: code for code, label in enumerate(levels or (ONLY_CAUSE,))}
    not_causes = set(map(folded, follow_up.codes(failed=False))) | ({folded("0")} if is_adam(event) else set())
    not_causes = not_causes - set(map(folded, levels)) if causes.column is event else set()
    if wrong := [label for label in map(event.raw.named, wanted) if folded(label) in not_causes]:
        message = (
            f"causes lists {listing(wrong)}, which is a code of column {event.name!r} but not a cause. "
            f"Use {listing(levels or [ONLY_CAUSE])}, or change events or censored."
        )
        raise refusal(message, field="causes", column=event.name)
    return causes.choose(wanted, "causes")


def about_censored_codes(follow_up: FollowUp, events: object, censored: object) -> Iterator[Notice]:
    """For an estimate of incidence. `events` and `censored` are the request's lists."""
    event = follow_up.event_column
    if events and not censored and not is_adam(event) and len(codes := follow_up.codes(failed=False)) > 1:
        yield Notice(
            "several_codes_censored",
            f"The codes {event.quote(*codes)} of column {event.quoted} were all read as censored. If one is a "
            "competing cause, the curves are too high: add it to events, and pick those to report with causes.",
        )


def check_label_lengths(labels: Iterable[str], field: str, column: str | None = None) -> None:
    """A result repeats its labels in every row."""
    if long := [label for label in labels if len(label) > LONGEST_LABEL]:
        message = f"{field}: these labels have more than {LONGEST_LABEL} characters: {listing(long)}. Shorten them."
        raise refusal(message, field=field, column=column)


def read_causes(
    follow_up: FollowUp, cause: str | None, rule: Literal["refuse", "ipw"] | None = None, *, takes_shares: bool = False
) -> Causes:
    """Without a `cause` column the event codes are the causes, and ADaM's 0 is "event".

    An analysis that can weigh for failures without a cause gives its `rule`. Otherwise they are as any missing value.
    """
    event, failed = follow_up.event_column, follow_up.raw_failed
    selection = event.selection
    if cause is None or selection.find(cause) == event.name:
        return Causes(event, _event_codes(event, failed), np.zeros_like(failed))
    cells: Wanted = cause
    by_sequence = None
    if takes_shares and (sequences := SequenceSelection.of(selection, "cause", [cause])):
        by_sequence = sequences.labels("cause", cause, required=False, check=False)
        cells = sequences.one_for_each_row(by_sequence)
    column = selection.labels("cause", cells, required=False, check=False)
    unknown = failed & (column.raw.codes < 0) & selection.kept
    if rule == "refuse":
        remedy = "Fill it in, or set missing_causes to 'ipw' to weigh the other failures."
        column.refuse(
            unknown, "a missing value (blank, null or NaN) for a failure", remedy, set_to("missing_causes", "ipw")
        )
    elif rule is None:
        column.require(unknown)
    in_use = _levels_in_use(column, failed)
    if len(in_use) > MOST_CODES:
        message = f"Column {column.name!r} has {len(in_use):,} different causes. Set cause to a column of codes."
        selection.fail(message, "cause", column.name)
    levels = tuple(column.raw.levels[level] for level in in_use)
    every = (
        by_sequence.raw.only((failed & selection.kept)[sequences.sequences.row]).levels
        if by_sequence and sequences
        else levels
    )
    column.doubt(every)
    if not is_adam(event):  # There, EVNTDESC gives the reason for censoring.
        message = f"Causes in column {column.quoted} were ignored for censored subjects"
        selection.warn_of_rows("causes_ignored", ~failed & column.raw.among(in_use), message)
    renumbered = np.full(len(column.raw.levels) + 1, -1)
    renumbered[in_use] = np.arange(len(in_use))
    return Causes(column, Labels(np.where(failed, renumbered[column.raw.codes], -1), levels), unknown, by_sequence)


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
            message = f"Codes of column {event.quoted} that differ only in case were read as one."
            event.selection.warn("similar_labels", message)
    return Labels(np.where(failed, renumbered[event.raw.codes], -1), tuple(levels))
