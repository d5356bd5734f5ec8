"""From the table and the options to the groups, causes, pairs and times that are to be reported."""

import math
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.analyses.times import round_times, times_to_report
from marksurv.errors import refusal
from marksurv.samples.causes import causes_to_report, check_label_lengths, read_causes
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.pooled import is_lopsided
from marksurv.stats.cumulative_incidence.samples import Group, Subjects
from marksurv.stats.risk_sets import snap_to_times

MOST_GROUPS = 100
MOST_CURVES = 1000
MOST_PAIRED_GROUPS = 12


class Design:
    def __init__(self, rows: Selection, options: CumulativeIncidenceOptions) -> None:
        self.rows, self.options = rows, options
        _check_options(options)
        self.follow_up = options.read_follow_up(rows)
        self.cause_column = read_causes(self.follow_up, options.cause)
        self.group_column = rows.labels("group", options.group) if options.group else None
        self.strata_column = rows.labels("strata", options.strata) if options.strata else None
        self.causes = causes_to_report(self.cause_column, self.follow_up, options.causes)
        """The code of each cause to report, by its label."""
        self.group_labels = self.group_column.values.levels if self.group_column else ("all",)
        self._check_counts()
        time = self.follow_up.time_column.values
        self.subjects = Subjects.in_order(
            time,
            self.cause_column.values.codes,
            self.group_column.values.codes if self.group_column else np.zeros(len(time), np.int64),
            self.strata_column.values.codes if self.strata_column else None,
        )
        self.groups = [Group.of(self.subjects, group) for group in range(len(self.group_labels))]
        paired = len(self.groups) if len(self.groups) <= MOST_PAIRED_GROUPS else 0
        self.pairs = list(combinations(range(paired), 2))
        self.round_times = round_times(float(self.subjects.time[-1]))
        self.times = times_to_report(options.times, float(self.subjects.time[-1]))
        self.window = self._window()

    def in_data(self, times: Floats) -> Floats:
        """These times, under the rule for ties."""
        return snap_to_times(times, self.subjects.time)

    @cached_property
    def lopsided(self) -> dict[str, list[int]]:
        """For each cause, the positions among `pairs` of those that are tested with a pooled variance."""
        pairs = [(self.groups[a], self.groups[b]) for a, b in self.pairs]
        return {
            label: [at for at, pair in enumerate(pairs) if is_lopsided(*pair, cause, self.window[1])]
            for label, cause in self.causes.items()
        }

    def _check_counts(self) -> None:
        groups, causes = len(self.group_labels), len(self.causes)
        check_label_lengths(self.group_labels, "group", self.group_column.name if self.group_column else None)
        check_label_lengths(self.causes, "cause", self.cause_column.column.name)
        if self.group_column and groups > MOST_GROUPS:
            name = self.group_column.name
            message = f"Column {name!r} has {groups:,} groups, and the most is {MOST_GROUPS}. Merge some, or use where."
            raise refusal(message, field="group", column=name)
        if groups * causes > MOST_CURVES:
            name = self.cause_column.column.name
            message = (
                f"Column {name!r} gives {causes:,} causes, and so {groups * causes:,} curves; the most is "
                f"{MOST_CURVES:,}. List those to report in causes."
            )
            raise refusal(message, field="causes", column=name)

    def _window(self) -> tuple[float, float]:
        if self.options.window is None:
            return 0.0, math.inf
        start, end = self.in_data(np.array(self.options.window, np.float64)).tolist()
        if end < 0 or start > self.subjects.time[-1]:
            raise refusal("window lies outside follow-up. Give it in the units of the time column.", field="window")
        return max(start, 0.0), end

    def settings(self) -> dict[str, Any]:
        return {
            **self.options.as_read(self.follow_up),
            "cause": self.cause_column.column.name if self.options.cause else None,
            "causes": list(self.causes),
            "group": self.group_column.name if self.group_column else None,
            "strata": self.strata_column.name if self.strata_column else None,
            "times": self.times.tolist(),
        }


def _check_options(options: CumulativeIncidenceOptions) -> None:
    if options.strata and not options.group:
        raise refusal("strata serves only to compare groups. Give group too, or leave strata out.", field="strata")
