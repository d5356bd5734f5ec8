"""Counting subjects' failures by interval, and by cause or class of mark."""

from typing import Any

import numpy as np

from marksurv.analyses.common.rows import event_counts
from marksurv.analyses.ordered_incidence.grouping import Grouping, check_causes, check_constraints, numbered
from marksurv.analyses.ordered_incidence.request import OrderedIncidenceOptions
from marksurv.errors import counted, listing, refusal, set_to
from marksurv.samples.outcomes.causes import read_causes
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.samples.selection import Selection
from marksurv.samples.terms.functions import derived_column
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.risk_sets import TIE_TOLERANCE
from marksurv.tables.columns.cells import label_of

_MOST_DISCRETE_TIMES = 20
_MOST_CHOSEN_INTERVALS = 5
_PER_CELL = 5
_MARK_TOLERANCE = 1e-12


def from_subjects(rows: Selection, options: OrderedIncidenceOptions) -> Grouping:
    by_mark = options.mark is not None or options.mark_breaks is not None
    if by_mark and options.cause:
        raise refusal("Give either cause, or mark with mark_breaks, and not both.", field="cause")
    follow_up = options.read_follow_up(rows)
    settings: dict[str, Any]
    if by_mark:
        labels, cause, cuts, column = _cut_marks(follow_up, options)
        settings = {"mark": column, "missing_marks": options.missing_mark_rule}
    else:
        (labels, cause, column), cuts = _list_causes(follow_up, options), None
        settings = {"cause": column if options.cause else None}
    time, cause = follow_up.time[cause >= 0], cause[cause >= 0]
    breaks = _breaks(time, len(labels), rows) if options.time_breaks is None else np.array(options.time_breaks, float)
    interval, edges = _cut_times(time, breaks)
    counts = np.zeros((len(labels), len(edges) - 1), np.int64)
    np.add.at(counts, (cause, interval), 1)
    check_constraints(counts, "time_breaks")
    subjects, events = len(follow_up.time), int(follow_up.failed.sum())
    if events < subjects:
        rows.warn(
            "censoring",
            f"The method has no place for censoring, so {counted(subjects - events, 'censored subject')} went unused. "
            "The test of equality holds if censoring is independent, but the estimates and the ordering are of "
            "observed failures, not of cumulative incidence.",
        )
    summary = event_counts(subjects, events, rows.excluded)
    return Grouping(
        counts, labels, edges, summary, options.as_read(follow_up) | settings | {"time_breaks": breaks.tolist()}, cuts
    )


def _need_failures(follow_up: FollowUp) -> None:
    if not follow_up.failed.any():
        name = follow_up.event_column.name
        raise refusal(
            f"There are no failures to compare. Check the codes of column {name!r}.", field="event", column=name
        )


def _list_causes(follow_up: FollowUp, options: OrderedIncidenceOptions) -> tuple[list[str], Ints, str]:
    """The labels, each subject's position among them or -1, and the column read."""
    causes = read_causes(follow_up, options.cause)
    levels, column = causes.values.levels, causes.column.name
    _need_failures(follow_up)
    if options.order is None:
        message = f"order is required: list the causes, least frequent first. Column {column!r} has {listing(levels)}."
        raise refusal(message, field="order", column=column)
    check_causes(len(options.order), "order")
    chosen = causes.choose(options.order, "order")
    others = [label for label in levels if label not in chosen]
    if len(others) == len(levels):
        message = f"Nobody fails from a cause in order. Use those of column {column!r}: {listing(levels)}."
        raise refusal(message, field="order", column=column)
    if others:
        message = (
            f"Failures from {causes.quote(*others)} were left out, so estimates are shares of the causes in order."
        )
        causes.column.selection.warn("causes_left_out", message)
    positions = np.full(len(levels) + len(chosen) + 1, -1)
    positions[list(chosen.values())] = np.arange(len(chosen))
    return list(chosen), positions[causes.values.codes], column


def _cut_marks(follow_up: FollowUp, options: OrderedIncidenceOptions) -> tuple[list[str], Ints, Floats, str]:
    """As `_list_causes`, with each class's cuts too."""
    if not options.mark_breaks:
        raise refusal("mark_breaks is required with mark: give the cuts between its classes.", field="mark_breaks")
    breaks = np.array(options.mark_breaks, float)
    check_causes(len(breaks) + 1, "mark_breaks")
    classes = numbered(len(breaks) + 1)
    labels = [label_of(code) for code in options.order] if options.order else classes
    if sorted(labels) != sorted(classes):
        message = f"order must list each class of the mark once: {listing(classes)}, numbered from the lowest marks."
        raise refusal(message, field="order")
    cells = derived_column(follow_up.time_column.selection, "mark", options.mark or "mark", follow_up.raw_failed)
    marks = follow_up.read_marks(cells, options.missing_mark_rule)
    _need_failures(follow_up)
    found = _closed_on_the_right(marks.values[follow_up.failed], breaks, _MARK_TOLERANCE)
    # Breaks that include the ends of the range would add empty classes, and so change the hypothesis.
    if options.order is None and (found.min() > 0 or found.max() < len(breaks)):
        message = (
            f"No failure in column {marks.name!r} lies beyond an outermost break. mark_breaks takes the inner cuts "
            f"only: leave out the ends of the range. If the empty class is meant, set order to {listing(classes)}."
        )
        raise refusal(message, field="mark_breaks", column=marks.name, remedies=set_to("order", tuple(classes)))
    order = np.array([classes.index(label) for label in labels])
    cause = np.full(len(follow_up.failed), -1)
    cause[follow_up.failed] = np.argsort(order)[found]
    ends = np.array([np.nan, *breaks, np.nan])
    return labels, cause, np.column_stack([ends[order], ends[order + 1]]), marks.name


def _closed_on_the_right(values: Floats, breaks: Floats, tolerance: float) -> Ints:
    """A value that exceeds a break only by rounding equals it."""
    return np.searchsorted(breaks + tolerance * np.abs(breaks), values, side="left")


def _cut_times(time: Floats, breaks: Floats) -> tuple[Ints, Floats]:
    """Each failure's interval, and the edges. An empty stretch before a break at 0 or after the last is no interval."""
    if (breaks < 0).any():
        raise refusal("time_breaks holds a negative time. Times count from entry: correct it.", field="time_breaks")
    breaks = breaks if time.min() == 0 else breaks[breaks > 0]
    interval = _closed_on_the_right(time, breaks, TIE_TOLERANCE)
    return interval, np.array([0.0, *breaks, *([time.max()] if interval.max() == len(breaks) else [])])


def _breaks(time: Floats, causes: int, rows: Selection) -> Floats:
    """The failure times themselves if they are few, or else quantiles. Causes play no part, so tests stay valid."""
    distinct = np.unique(time)
    if len(distinct) <= _MOST_DISCRETE_TIMES:
        breaks, rule = distinct, "each failure time is an interval"
    else:
        intervals = min(max(len(time) // (_PER_CELL * causes), 1), _MOST_CHOSEN_INTERVALS)
        breaks = np.unique(np.quantile(time, np.arange(1, intervals + 1) / intervals, method="inverted_cdf"))
        rule = f"the failures were cut at their quantiles, into {counted(len(breaks), 'interval')}"
    rows.warn("breaks_chosen", f"Without time_breaks, {rule}. The answer depends on this, so fix it in advance.")
    return breaks
