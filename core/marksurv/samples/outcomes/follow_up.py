"""Each subject's time and how it ended, and the mark of each failure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from marksurv.errors import listing, set_to
from marksurv.samples.outcomes.clock import Clock, clock_of, endpoint_named
from marksurv.samples.outcomes.dates import days_between
from marksurv.samples.outcomes.events import find_failures, is_adam
from marksurv.samples.selection import Column, LabelColumn, NumberColumn, Selection
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.risk_sets import merge_near_ties
from marksurv.tables.columns.cells import Code, Labels
from marksurv.tables.definitions import CENSORED

MissingMarkRule = Literal["refuse", "drop", "censor"]
Weighting = Literal["ipw", "aipw"]


@dataclass
class FollowUp:
    """`time`, `failed` and the codes are for the rows in use, so reading them settles the selection."""

    time_column: NumberColumn
    event_column: LabelColumn
    raw_failed: Bools
    """For every row of the table."""
    coded_failed: Bools
    """The same, as the event column has it, before any failure without a mark is censored."""
    unmarked: Bools
    """For every row of the table: whether it is a failure that lacks a mark, whatever then became of it."""
    clock: Clock = field(default_factory=Clock)
    endpoint: str | None = None

    @cached_property
    def time(self) -> Floats:
        return merge_near_ties(self.time_column.values)

    @cached_property
    def failed(self) -> Bools:
        return self.at_the_end(self.raw_failed)

    def at_the_end(self, happens: Bools) -> Bools:
        """From every row of the table to those in use. Where one is cut in pieces, only its last can have this."""
        selection = self.time_column.selection
        return happens[selection.rows] & selection.pieces.is_last if selection.pieces else happens[selection.rows]

    @property
    def column_names(self) -> list[str]:
        return [self.time_column.name, self.event_column.name]

    def codes(self, *, failed: bool) -> list[str]:
        """The event codes in use that were read as failures, or as censored."""
        rows = self.event_column.selection.settled & (self.coded_failed == failed)
        return list(self.event_column.raw.only(rows).levels)

    def handle_absence(
        self, column: Column, absent: Bools, rule: MissingMarkRule | Weighting, *, can_weigh: bool
    ) -> None:
        """For a column of marks. Under a weighting, which only some analyses offer, a failure stays a failure."""
        selection = self.time_column.selection
        message = f"Marks in column {column.quoted} were ignored for censored subjects"
        selection.warn_of_rows("marks_ignored", ~absent & ~self.coded_failed, message)
        lacking = absent & self.raw_failed
        self.unmarked = self.unmarked | lacking
        if rule == "refuse":
            weights = "'ipw' (weigh the other failures), " if can_weigh else ""
            rules = f"{weights}'drop' (leave the row out) or 'censor' (keep it at risk)"
            remedy = f"Fill it in, or set missing_marks to {rules}."
            choices = set_to("missing_marks", *(["ipw"] if can_weigh else []), "drop", "censor")
            column.refuse(lacking, "a missing mark (blank, null or NaN) for a failure", remedy, choices)
        elif rule == "drop":
            selection.drop(column, lacking)
        elif rule == "censor":
            selection.warn_of_rows("marks_censored", lacking, "Failures without a mark were treated as censored")
            self.raw_failed = self.raw_failed & ~lacking

    def read_marks(
        self,
        cells: pl.Series,
        rule: MissingMarkRule | Weighting,
        mark_range: Sequence[float] | None = None,
        *,
        can_weigh: bool = False,
    ) -> NumberColumn:
        """A column of numeric marks, NaN for censored rows. Call it before reading any values."""
        selection = self.time_column.selection
        column = selection.numbers("mark", cells, required=False)
        self.handle_absence(column, np.isnan(column.raw) & ~column.unreadable, rule, can_weigh=can_weigh)
        marks = within_range(column, np.where(self.raw_failed, column.raw, np.nan), mark_range)
        return selection.add_numbers("mark", column.name, marks)


def within_range(column: Column, marks: Floats, mark_range: Sequence[float] | None) -> Floats:
    """Refuse the marks that are outside it by more than rounding. They cover the column's whole table."""
    if mark_range is None:
        return marks
    low, high = mark_range
    slack, found = 1e-9 * (high - low), f"a mark outside mark_range [{low:g}, {high:g}]"
    column.refuse((marks < low - slack) | (marks > high + slack), found, "Correct it, or widen the range.")
    return np.clip(marks, low, high)


def read_follow_up(
    selection: Selection,
    *,
    time: str | None,
    event: str | None,
    events: Sequence[Code] | None,
    censored: Sequence[Code] | None,
    dates: tuple[str, str] | None = None,
) -> FollowUp:
    """Columns that are not named are `time` and `event`, or else ADaM's `AVAL` and `CNSR`."""
    clock, defined = Clock(), selection.table.definitions.endpoints
    if dates:
        origin, time_column = days_between(selection, *dates)
        clock = Clock(origin.name, origin.raw, is_dated=True)
    elif defined and not (time or selection.find("time") or selection.find("AVAL")):
        selection.fail(f"Set endpoint to one of those that the data defines: {listing(defined)}.", "endpoint")
    else:
        time_column = selection.numbers("time", time or _default_column(selection, "time", "AVAL"))
        time_column.refuse(time_column.raw < 0, "a negative time", "Times count from entry: correct it.")
    event_column = selection.labels("event", event or _default_column(selection, "event", "CNSR"), check=False)
    failed = find_failures(event_column, events, censored)
    if event is None and is_adam(event_column) and events is None and censored is None:
        reasons = event_column.raw.only(selection.kept & ~failed).levels
        selection.warn(
            "read_as_adam",
            f"The table was read as ADaM: time is {time_column.quoted}, and {event_column.quoted} is 0 for a "
            f"failure and censored otherwise{f' ({listing(reasons)})' if reasons else ''}.",
        )
    return FollowUp(time_column, event_column, failed, failed, np.zeros_like(failed), clock)


def read_endpoint(selection: Selection, wanted: str) -> FollowUp:
    name, endpoint = endpoint_named(selection, wanted)
    time = selection.numbers("endpoint", endpoint.time, required=False)
    event = selection.labels("endpoint", endpoint.event, required=False, check=False)
    found = "a missing value (a blank in its origin, until or when, or an event without its time)"
    time.require(np.isnan(time.raw) | (event.raw.codes < 0), found)
    time.refuse(time.raw < 0, "a negative time", "Prepare the table again from its files.")
    selection.notices += endpoint.notices
    failed = event.raw.among([at for at, level in enumerate(event.raw.levels) if level != CENSORED])
    return FollowUp(time, event, failed, failed, np.zeros_like(failed), clock_of(selection, endpoint), name)


def all_failures(selection: Selection) -> FollowUp:
    """For a table that has a row for each failure, and no times. It is as if all had failed at once."""
    zeros, failed = np.zeros(len(selection.kept), np.int64), np.ones(len(selection.kept), bool)
    time = NumberColumn(selection, "time", "", np.zeros(len(zeros)), ~failed)
    event = LabelColumn(selection, "event", "", Labels(zeros, ("1",)))
    return FollowUp(time, event, failed, failed, ~failed)


def _default_column(selection: Selection, plain: str, adam: str) -> str:
    return adam if selection.find(plain) is None and selection.find(adam) and selection.find("CNSR") else plain
