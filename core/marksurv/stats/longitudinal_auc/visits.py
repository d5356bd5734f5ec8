"""Measurements in long format, each subject's value at the interval's start, and the interval's default."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints

StartValue = Literal["first", "zero"]
Weight = Literal["equal", "visits"]


@dataclass(frozen=True)
class Visits:
    """In order of subject and then time, with no two alike. Every subject has one, and none after follow-up."""

    subject: Ints
    time: Floats
    value: Floats
    group: Ints
    """For each subject, counted from 0."""
    follow_up: Floats
    """For each subject, C."""

    @cached_property
    def sizes(self) -> list[int]:
        """The number of subjects in each group."""
        return [int(size) for size in np.bincount(self.group)]

    @cached_property
    def firsts(self) -> Ints:
        """The position of each subject's first visit."""
        return self.subject.searchsorted(np.arange(len(self.group)))

    def count(self, chosen: Bools) -> Ints:
        """How many of these visits each subject has."""
        return np.bincount(self.subject[chosen], minlength=len(self.group))

    def start_values(self, start: float, rule: StartValue) -> Floats:
        """y_i0: the value of a visit at the start; or else 0, or by `first` the last before it or the first after."""
        nearest = self.firsts + np.maximum(self.count(self.time <= start) - 1, 0)
        return np.where((self.time[nearest] == start) | (rule == "first"), self.value[nearest], 0.0)

    def less(self, baselines: Floats) -> "Visits":
        return replace(self, value=self.value - baselines[self.subject])

    def of_pair(self, first: int, second: int) -> "Visits":
        """The subjects of these two groups, as groups 0 and 1."""
        kept = (self.group == first) | (self.group == second)
        rows, group = kept[self.subject], (self.group[kept] == second).astype(np.int64)
        return Visits(
            (np.cumsum(kept) - 1)[self.subject[rows]], self.time[rows], self.value[rows], group, self.follow_up[kept]
        )

    def last_followed(self, group: int, subjects: int) -> float:
        """The latest time at which this many of a group are followed."""
        return float(np.sort(self.follow_up[self.group == group])[-subjects])


def default_start(visits: Visits) -> float:
    """Time 0 if some visits are before it, as at screening, and some after. Otherwise the earliest visit."""
    return 0.0 if visits.time.min() < 0 < visits.time.max() else float(visits.time.min())


def default_end(visits: Visits, start: float) -> float:
    """The last time, up to the last visit, at which enough of each group are followed.

    Of those followed past the start, enough is a quarter and at least 20, but never over half nor under 2.
    """
    ends = [float(visits.time.max())]
    for group in range(len(visits.sizes)):
        size = np.count_nonzero((visits.group == group) & (visits.follow_up > start))
        ends.append(visits.last_followed(group, max(2, min(math.ceil(size / 2), max(20, math.ceil(size / 4))))))
    return min(ends)
