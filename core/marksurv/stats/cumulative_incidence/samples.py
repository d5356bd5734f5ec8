"""Subjects in order of time, and one group's failures counted by time and cause."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, SameRows, kernel
from marksurv.stats.cumulative_incidence.ordering import sort_times
from marksurv.stats.risk_sets import merge_near_ties

CENSORED = -1


@dataclass(frozen=True)
class Subjects(SameRows):
    """In order of time. Nothing may depend on the order among ties."""

    time: Floats
    cause: Ints
    """From 0, or CENSORED."""
    group: Ints
    stratum: Ints | None
    entry: Floats | None = None
    weight: Floats | None = None
    row: Ints | None = None
    """Each one's place before they were put in order, if other arrays must follow them."""
    shares: Floats | None = None
    """If some failure has several causes: a column of shares for each cause. `cause` then has just one of them."""

    def of_cause(self, cause: int) -> Bools | Floats:
        """For each subject: whether it failed from the cause, or the share of it that did."""
        if self.shares is None:
            return np.asarray(self.cause == cause)
        return self.shares[:, cause] if cause < self.shares.shape[1] else np.zeros(len(self.time))

    @classmethod
    def in_order(cls, time: Floats, cause: Ints, group: Ints, stratum: Ints | None = None) -> "Subjects":
        """From times as they were read: the rule for ties is applied here, where it needs no sort of its own."""
        time, order = sort_times(time)
        return cls(merge_near_ties(time), cause[order], group[order], None if stratum is None else stratum[order])

    def ordered(self) -> "Subjects":
        """From any order to one that the table's does not affect, for draws that give each subject a multiplier."""
        columns = {name: values for name, values in vars(self).items() if values is not None}
        return self.only(np.lexsort(list(columns.values())[::-1]))

    def by_stratum(self) -> tuple[Floats, Ints, Ints, Ints]:
        """Time, cause and group in order of stratum and then time, and the rows that bound the strata."""
        if self.stratum is None:
            return self.time, self.cause, self.group, np.array([0, len(self.time)])
        order = np.argsort(self.stratum, kind="stable")
        bounds = np.concatenate(([0], np.cumsum(np.bincount(self.stratum))))
        return self.time[order], self.cause[order], self.group[order], bounds


@dataclass(frozen=True)
class Group:
    """One sample. It has a *step* for each distinct failure time, after step 0, which precedes all times."""

    exits: Floats
    """Every subject's time, in order."""
    times: Floats
    at_risk: Ints
    """The number at risk, Y(t)."""
    failures: Ints
    survival: Floats
    """The Kaplan–Meier S(t), for failure from any cause."""
    failure_step: Ints
    failure_cause: Ints

    @classmethod
    def of(cls, subjects: Subjects, group: int) -> "Group":
        return cls(*_count(subjects.time, subjects.cause, subjects.group, group))

    @property
    def last_time(self) -> float:
        return float(self.exits[-1])

    @property
    def all_fail(self) -> bool:
        """Whether nobody is left event-free at the end, so that no curve can change after it."""
        return bool(self.survival[-1] == 0)

    @property
    def is_weighted(self) -> bool:
        return False

    def failures_from(self, cause: int) -> Ints:
        """At each step."""
        return np.bincount(self.failure_step.compress(self.failure_cause == cause), minlength=len(self.times))

    def steps_of(self, cause: int) -> tuple[Ints, Floats | None]:
        """The step of each failure from the cause; and its share, if some failures have several causes."""
        return self.failure_step[self.failure_cause == cause], None

    def at_risk_at(self, times: Floats) -> Ints:
        return len(self.exits) - np.searchsorted(self.exits, times, side="left")


def step_at(steps: Floats, times: Floats | float) -> Ints:
    """The position of the step in force at each time. The first step is at minus infinity."""
    return np.asarray(np.searchsorted(steps, times, side="right") - 1)


@kernel
def _count(
    time: Floats, cause: Ints, group: Ints, wanted: int
) -> tuple[Floats, Floats, Ints, Ints, Floats, Ints, Ints]:
    rows, size, failed = np.empty(len(time) + 1, np.int64), 0, 0
    for row in range(len(time)):
        rows[size] = row
        size += group[row] == wanted
        failed += (group[row] == wanted) & (cause[row] != CENSORED)
    exits, times, survival = np.empty(size), np.empty(failed + 1), np.empty(failed + 1)
    at_risk, failures = np.empty(failed + 1, np.int64), np.empty(failed + 1, np.int64)
    failure_step, failure_cause = np.empty(failed, np.int64), np.empty(failed, np.int64)
    times[0], at_risk[0], failures[0], survival[0] = -np.inf, size, 0, 1.0
    step, seen, left = 0, 0, size
    for i in range(size):
        exits[i] = time[rows[i]]
        if i > 0 and exits[i] != exits[i - 1]:
            left = size - i
        if cause[rows[i]] == CENSORED:
            continue
        if exits[i] != times[step]:
            step += 1
            times[step], at_risk[step], failures[step] = exits[i], left, 0
        failures[step] += 1
        survival[step] = survival[step - 1] * ((left - failures[step]) / left)
        failure_step[seen], failure_cause[seen] = step, cause[rows[i]]
        seen += 1
    end = step + 1
    return exits, times[:end], at_risk[:end], failures[:end], survival[:end], failure_step, failure_cause
