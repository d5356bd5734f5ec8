"""Rows that each cover a span (start, time] of a subject's follow-up, which `tau` may cut short."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import polars as pl

from marksurv.errors import Notice, counted, listing, set_to
from marksurv.samples.outcomes.dates import date_columns
from marksurv.samples.outcomes.follow_up import FollowUp, MissingMarkRule, Weighting
from marksurv.samples.outcomes.subjects import check_one_row_each
from marksurv.samples.pieces import Pieces, cut_at
from marksurv.samples.selection import Column, LabelColumn, NumberColumn
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.risk_sets import TIE_TOLERANCE, merge_near_ties, snap_to_times
from marksurv.tables.columns.dates import holds_dates

_ABOUT_EMPTY_SPANS = (
    "A row covers (start, time], so correct it. To leave out rows in which the two are equal, set missing to 'drop'."
)


@dataclass(frozen=True)
class Spans:
    start: Floats
    """Minus infinity without a start column, so that a failure at time 0 counts."""
    stop: Floats
    failed: Bools
    subject: Ints
    last_rows: Ints
    """Each subject's latest row."""

    @property
    def period(self) -> tuple[float, float]:
        """From the first entry to the last exit."""
        return max(float(self.start.min()), 0.0), float(self.stop.max())


def read_start(follow_up: FollowUp, name: str | None) -> NumberColumn | None:
    """The column may hold times, or dates if the follow-up is given by dates too. With an endpoint, they are raw."""
    if not name:
        return None
    selection, clock = follow_up.time_column.selection, follow_up.clock
    if not holds_dates(series := selection.series("start", name)):
        start = selection.numbers("start", name)
        if follow_up.endpoint:
            times = clock.scaled(start.raw) if clock.is_dated else clock.elapsed(start.raw)
            start = selection.add_numbers("start", start.name, times)
        start.refuse(start.raw < 0, "a negative time", "Times count from entry: correct it.")
    elif not clock.is_dated:
        remedy = "define the endpoint by dates" if follow_up.endpoint else "give start_date and end_date"
        message = f"Column {series.name!r} holds dates. To count them from time 0, {remedy} too."
        selection.fail(message, "start", series.name)
    else:
        (dates,) = date_columns(selection, {"start": name})
        start = selection.add_numbers("start", dates.name, clock.elapsed(dates.raw))
        found = f"a date before the one in {clock.origin!r}"
        start.refuse(start.raw < 0, found, "For a subject who is followed from that date, repeat it here.")
    if selection.missing == "drop":
        empty = np.isclose(start.raw, follow_up.time_column.raw, rtol=TIE_TOLERANCE, atol=0) & selection.kept
        lost = (
            f", which loses {counted(failures, 'failure')}" if (failures := follow_up.raw_failed[empty].sum()) else ""
        )
        selection.drop(start, empty, f"a start that equals the time{lost},", "Never at risk")
    return start


def starts_and_stops(follow_up: FollowUp, column: NumberColumn | None) -> tuple[Floats, Floats]:
    """Under one rule for ties. Without a column of starts they are minus infinity."""
    if column is None:
        return np.full(len(follow_up.time), -np.inf), follow_up.time
    start, stop = np.split(merge_near_ties(np.concatenate((column.values, follow_up.time_column.values))), 2)
    found = f"a start that is not before the time in column {follow_up.time_column.name!r}"
    column.refuse_settled(start >= stop, found, _ABOUT_EMPTY_SPANS, set_to("missing", "drop"))
    return start, stop


class SpanReader:
    """Make it, and read the marks, while the selection is open. `read` then settles it."""

    def __init__(self, follow_up: FollowUp, start: str | None, subject: str | None, tau: float | None) -> None:
        self.follow_up, self.tau = follow_up, tau
        self.selection = selection = follow_up.time_column.selection
        self.start = read_start(follow_up, start)
        self.subject: LabelColumn | None = selection.labels("subject", subject) if subject else None
        if self.subject is None:
            spans = (self.start.raw, follow_up.time_column.raw) if self.start else None
            check_one_row_each(selection, follow_up.column_names, spans)
        selection.cut = self._pieces

    def _pieces(self) -> Pieces:
        rows, stop = self.selection.settled, self.follow_up.time_column.raw
        start = self.start.raw if self.start else np.full(len(stop), -np.inf)
        return cut_at({name: times[rows] for name, times in self.selection.changing.items()}, start[rows], stop[rows])

    def read_marks(
        self, cells: pl.Series, rule: MissingMarkRule | Weighting, mark_range: Sequence[float] | None = None
    ) -> NumberColumn:
        with self._reading_marks(cells.name, np.isnan(self.selection.parsed(cells)[0])):
            return self.follow_up.read_marks(cells, rule, mark_range, can_weigh=True)

    def read_mark_labels(self, cells: pl.Series, rule: MissingMarkRule | Weighting) -> LabelColumn:
        column = self.selection.labels("mark", cells, required=False, check=False)
        self.handle_absence(column, column.raw.codes < 0, rule)
        in_use = column.raw.only(self.selection.kept & self.follow_up.raw_failed).levels
        column.doubt(in_use)
        return column

    def handle_absence(self, column: Column, absent: Bools, rule: MissingMarkRule | Weighting) -> None:
        with self._reading_marks(column.name, absent):
            self.follow_up.handle_absence(column, absent, rule, can_weigh=True)

    @property
    def counts_as_failure(self) -> Bools:
        """For every row of the table: whether it fails, and by `tau`."""
        late = self.follow_up.time_column.raw > (self.tau or np.inf) * (1 + TIE_TOLERANCE)
        return self.follow_up.raw_failed & ~late

    @contextmanager
    def _reading_marks(self, name: str, absent: Bools) -> Iterator[None]:
        """A failure after tau needs no mark. To drop a failure is to drop all of its subject's rows."""
        follow_up, selection, before = self.follow_up, self.selection, self.selection.kept
        follow_up.raw_failed = np.where(absent, self.counts_as_failure, follow_up.raw_failed)
        yield
        if self.subject:
            codes, column = self.subject.raw.codes, Column(selection, "mark", name)
            selection.drop(column, np.isin(codes, codes[before & ~selection.kept]))

    def as_read(self) -> dict[str, object]:
        """For a result's settings."""
        return {"start": self.start and self.start.name, "subject": self.subject and self.subject.name}

    def read(self) -> Spans:
        failed, (start, stop) = self.follow_up.failed, starts_and_stops(self.follow_up, self.start)
        subject = last_rows = np.arange(len(failed))
        if pieces := self.selection.pieces:
            start, stop, subject, last_rows = pieces.start, pieces.stop, pieces.row, np.flatnonzero(pieces.is_last)
        if self.subject:
            subject, last_rows = self.subject.values.codes, self._last_rows(self.subject, start, stop, failed)
        if self.tau is not None:
            tau = snap_to_times(np.array([self.tau]), np.sort(stop))[0]
            failed, stop = failed & (stop <= tau), np.minimum(stop, tau)
            if unseen := len(last_rows) - len(np.unique(subject[start < tau])):
                message = f"With entry at or after tau, {counted(unseen, 'subject')} played no part in the fit."
                self.selection.notices.append(Notice("entry_after_tau", message))
        return Spans(start, stop, failed, subject, last_rows)

    def _last_rows(self, subject: LabelColumn, start: Floats, stop: Floats, failed: Bools) -> Ints:
        codes = subject.values.codes
        order: Ints = np.lexsort((stop, start, codes))
        earlier, later = order[:-1], order[1:]
        same = codes[earlier] == codes[later]
        overlap = (
            "Correct them, so that each (start, time] begins at or after the end of the one before."
            if self.start
            else "Set start to the column in which each row's span begins, or keep one row a subject."
        )
        after = "The model is for a subject's first failure, so remove the later rows."
        for pairs, found, remedy in (
            (same & (start[later] < stop[earlier]), "overlapping rows", overlap),
            (same & failed[earlier], "follow-up after a failure", after),
        ):
            if pairs.any():
                rows = np.zeros(len(codes), bool)
                rows[earlier[pairs]] = rows[later[pairs]] = True
                named = listing(subject.values.only(rows).levels)
                subject.refuse_settled(rows, f"{found} for subject {named}", remedy)
        return order[np.flatnonzero(np.append(~same, True))]
