"""A table with a row for each measurement, as the visits of subjects in one or more groups."""

from collections.abc import Sequence

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.samples.groups.arms import Levels, arm_levels, keep_arms, keep_groups
from marksurv.samples.selection import Column, Selection
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.longitudinal_auc.visits import Visits
from marksurv.stats.risk_sets import merge_near_ties
from marksurv.tables.columns.cells import Code

MOST_GROUPS = 8
_WIDEST_RATIO = 1e10
_MODERATE = 1e30


class RepeatedMeasures:
    def __init__(
        self,
        selection: Selection,
        *,
        subject: str,
        time: str,
        value: str,
        group: str | None,
        groups: Sequence[Code] | None,
        follow_up: str | None,
        treated: Levels | None = None,
        control: Levels | None = None,
    ) -> None:
        self.selection = selection
        asked = [
            field
            for field, given in (("groups", groups), ("treated", treated), ("control", control))
            if given is not None
        ]
        if asked and not group:
            selection.fail(f"{asked[0]} names levels, but no column. Set group too.", asked[0])
        if groups and len(asked) > 1:
            selection.fail(f"{asked[1]} makes two arms of the groups, so leave out groups.", "groups")
        chosen = keep_groups(selection, group, groups) if group and groups else None
        if chosen and len(chosen) < 2:
            selection.fail(f"groups must name at least two different values of column {group!r}.", "groups", group)
        if group and treated is not None and control is not None:
            keep_arms(selection, group, treated, control, field="group")
        self.group = selection.labels("group", group) if group else None
        self.quote_groups = self.group.quote if self.group else selection.names.quoted
        self.subject = selection.labels("subject", subject)
        self.time, self.value = selection.numbers("time", time), selection.numbers("value", value)
        self.follow_up = selection.numbers("follow_up", follow_up) if follow_up else None

        self.arms = (
            arm_levels(self.group.values, self.group, treated, control) if self.group and not groups and asked else None
        )
        self.labels, codes = self._read_groups(chosen)
        self.visits = self._read_visits(codes)
        self._check_values()
        if min(self.visits.sizes) < 2:
            smallest = self.labels[int(np.argmin(self.visits.sizes))]
            message = f"Group {smallest!r} has one subject, and a variance needs two. Check column {subject!r}."
            raise refusal(message, field="subject", column=self.subject.name)

    def _read_groups(self, chosen: list[str] | None) -> tuple[list[str], Ints]:
        if self.group is None:
            return ["all"], np.zeros(len(self.time.values), np.int64)
        labels, name = self.group.values, self.group.name
        if self.arms:
            return list(self.arms.names[::-1]), 1 * labels.rows_with(self.arms.control)
        if not 2 <= len(labels.levels) <= MOST_GROUPS:
            remedy = (
                "Pick some in groups, or pool them." if len(labels.levels) > 2 else "For one sample, leave group out."
            )
            message = f"The tests compare 2 to {MOST_GROUPS} groups, and column {name!r} has {listing(labels.levels)}."
            raise refusal(f"{message} {remedy}", field="group", column=name)
        ordered = labels.in_order_of(chosen or ())
        return list(ordered.levels), ordered.codes

    def _refuse(self, column: Column, rows: Bools, found: str, remedy: str) -> None:
        if rows.any():
            named = listing(self.subject.values.only(rows).levels)
            column.refuse_settled(rows, f"{found} for subject {named}", remedy)

    def _one_each(self, column: Column, values: Floats | Ints, lasts: Ints, remedy: str) -> None:
        subject = self.subject.values.codes
        torn = np.bincount(subject, values != values[lasts][subject]) > 0
        self._refuse(column, torn[subject], "more than one value", remedy)

    def _read_visits(self, group: Ints) -> Visits:
        subject, value = self.subject.values.codes, self.value.values
        both = merge_near_ties(np.append(self.time.values, self.follow_up.values if self.follow_up else []))
        time, follow_up = both[: len(subject)], both[-len(subject) :]
        order = np.lexsort((time, subject))
        lasts = order[np.flatnonzero(np.diff(subject[order], append=-1))]
        if self.group:
            self._one_each(self.group, group, lasts, "Correct it, or make subjects' names unique across groups.")
        if self.follow_up:
            self._one_each(self.follow_up, follow_up, lasts, "Give the subject's whole follow-up in each of its rows.")
            self._refuse(self.time, time > follow_up, "a visit after the end of follow-up", "Correct one of them.")
        repeats = (np.diff(subject[order]) == 0) & (np.diff(time[order]) == 0)
        if repeats.any():
            clash, rows = repeats & (np.diff(value[order]) != 0), np.zeros(len(order), bool)
            rows[order[1:][clash]] = rows[order[:-1][clash]] = True
            self._refuse(self.value, rows, "different values at one time", "Keep one, or give their mean.")
            message = f"Rows that repeat a subject's time and value were counted once: {repeats.sum():,} in all."
            self.selection.warn("repeated_rows", message)
            order = order[np.append(True, ~repeats)]
        return Visits(subject[order], time[order], value[order], group[lasts], follow_up[lasts])

    def _check_values(self) -> None:
        values = self.value.values
        if (largest := np.abs(values).max()) and not 1 / _MODERATE <= largest <= _MODERATE:
            message = f"The values of column {self.value.name!r} are too large or too small. Change their units."
            raise refusal(message, field="value", column=self.value.name)
        distances = np.abs(values - np.median(values))
        if distances.any():
            wild = distances > _WIDEST_RATIO * np.median(distances[distances > 0])
            found = "a value ten billion times further from the median than is typical"
            self._refuse(self.value, wild, found, "Correct it, or analyse logarithms.")
