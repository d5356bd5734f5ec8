"""Follow-up on the calendar, from each subject's date of enrolment."""

import re

import numpy as np

from marksurv.errors import Notice
from marksurv.samples.outcomes.dates import date_columns
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.samples.outcomes.spans import Spans
from marksurv.samples.selection import NumberColumn
from marksurv.stats.arrays import Floats
from marksurv.stats.risk_sets import merge_near_ties
from marksurv.tables.columns.dates import holds_dates

_LONGER_UNITS = re.compile(r"(?i)week|month|year|(\b|_)(wks?|mos?|yrs?)(\b|_)")
_SHORTEST_FOLLOW_UP = 0.2
"""As a share of the time that enrolment took. Any that is shorter suggests a unit other than days."""


def read_enrolled(follow_up: FollowUp, name: str) -> NumberColumn:
    selection, time, clock = follow_up.time_column.selection, follow_up.time_column, follow_up.clock
    if not holds_dates(selection.series("enrolled", name)):
        column = selection.numbers("enrolled", name)
        return selection.add_numbers("enrolled", column.name, clock.scaled(column.raw)) if clock.unit else column
    (column,) = date_columns(selection, {"enrolled": name})
    if clock.unit:
        return selection.add_numbers("enrolled", column.name, clock.from_days(column.raw))
    remedy = "Give time in days, or by start_date and end_date; or give enrolled as a number in the unit of time."
    remedy = "Give the endpoint its unit." if follow_up.endpoint else remedy
    if not clock.is_dated and _LONGER_UNITS.search(time.name):
        message = f"Column {column.name!r} holds dates, which count in days, and {time.name!r} seems not to."
        selection.fail(f"{message} {remedy}", "enrolled", column.name)
    if not clock.is_dated and (known := selection.kept & ~np.isnan(column.raw + time.raw)).any():
        message = f"Column {column.quoted} holds dates, so {time.quoted} was taken to be in days."
        if time.raw[known].max() < _SHORTEST_FOLLOW_UP * np.ptp(column.raw[known]):
            doubt = "Follow-up is then far shorter than enrolment, and if the unit is wrong so is every result."
            selection.notices.append(Notice("read_as_days", f"{message} {doubt} {remedy}", "caution"))
        else:
            selection.warn("read_as_days", message)
    return column


def since_first_enrolment(column: NumberColumn, spans: Spans) -> Floats:
    """Each row's time zero on the calendar."""
    differs = column.values != column.values[spans.last_rows][spans.subject]
    remedy = "Give each of a subject's rows that subject's time zero."
    column.refuse_settled(differs, "a value that changes within a subject", remedy)
    return np.asarray(column.values - column.values.min())


def on_calendar(spans: Spans, enrolled: Floats) -> tuple[Floats, Floats]:
    """Each row's (start, stop]. A row that ends at its time zero is at risk for that instant."""
    start, stop = np.split(
        merge_near_ties(np.concatenate((enrolled + np.maximum(spans.start, 0), enrolled + spans.stop))), 2
    )
    is_instant = (start >= stop) & (spans.start < spans.stop)
    is_instant &= (spans.stop > 0) | (
        spans.stop[spans.last_rows][spans.subject] == 0
    )  # Not a piece before a milestone.
    return np.where(is_instant, np.nextafter(stop, -np.inf), start), stop
