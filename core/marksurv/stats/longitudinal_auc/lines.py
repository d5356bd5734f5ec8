"""Each subject's area (2.1) as a run of straight lines, with time counted from the interval's start.

A visit's line holds from the moment of the visit, but a subject who leaves at t still counts at t. So a change
has a *key*: twice the rank of its time among the knots, plus one if it holds only after that time.
"""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.longitudinal_auc.kernels import intercepts_of
from marksurv.stats.longitudinal_auc.visits import Visits, Weight


@dataclass(frozen=True)
class Lines:
    """In order of subject and then time. A subject's last line is all zero if it leaves before the end."""

    knots: Floats
    """Every time at which something changes, and both ends of the interval."""
    subject: Ints
    group: Ints
    key: Ints
    opens: Bools
    """Whether it is the subject's first."""
    terms: Floats
    """Rows of (followed, weight, intercept, slope)."""
    centres: Floats
    """For each group, a typical value that was taken from every slope so that variances keep their digits."""

    def keys_at(self, times: Floats) -> Ints:
        """The last key in force at each time."""
        rank = self.knots.searchsorted(times, side="right") - 1
        return 2 * rank + (times > self.knots[rank])


def draw_lines(visits: Visits, start_values: Floats, start: float, end: float, weight: Weight) -> Lines:
    entering = np.flatnonzero(visits.follow_up >= start)
    leaving = entering[visits.follow_up[entering] < end]
    inside = (visits.time > start) & (visits.time <= end)
    centres = np.array(
        [np.median(start_values[entering][visits.group[entering] == group]) for group in range(len(visits.sizes))]
    )

    subject = np.concatenate((entering, visits.subject[inside], leaving))
    order = np.argsort(subject, kind="stable")
    subject, opens, leaves = subject[order], order < len(entering), order >= len(order) - len(leaving)
    time = (
        np.concatenate((np.full(len(entering), start), visits.time[inside], visits.follow_up[leaving]))[order] - start
    )
    value = np.concatenate((start_values[entering], visits.value[inside], start_values[leaving]))[order]
    value -= centres[visits.group[subject]]
    weights = np.ones(len(subject))
    if weight == "visits":
        weights[:] = np.arange(len(subject)) - subject.searchsorted(subject)
        weights += visits.count(visits.time == start)[subject]
    terms = np.column_stack((np.ones(len(subject)), weights, intercepts_of(opens, time, value), value))
    terms[leaves] = 0
    knots, ranks = np.unique(np.append(time, end - start), return_inverse=True)
    return Lines(knots, subject, visits.group[subject], 2 * ranks[:-1] + leaves, opens, terms, centres)
