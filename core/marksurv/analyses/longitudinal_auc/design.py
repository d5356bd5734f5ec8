"""The visits and the interval over which they are analysed."""

from itertools import combinations

import numpy as np

from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions
from marksurv.errors import refusal
from marksurv.samples.repeated_measures import RepeatedMeasures
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.lines import Lines, draw_lines
from marksurv.stats.longitudinal_auc.visits import Visits, Weight, default_end, default_start
from marksurv.stats.risk_sets import snap_to_times


class VisitSample:
    def __init__(self, selection: Selection, options: LongitudinalAucOptions) -> None:
        self.options = options
        self.measures = RepeatedMeasures(
            selection,
            subject=options.subject,
            time=options.time,
            value=options.value,
            group=options.group,
            groups=options.groups,
            follow_up=options.follow_up,
            treated=options.treated,
            control=options.control,
        )
        self.labels, visits = self.measures.labels, self.measures.visits
        self._times = np.sort(np.append(visits.time, visits.follow_up))
        if options.interval:
            self.start, self.end = self.snapped(options.interval).tolist()
        else:
            self.start = default_start(visits)
            self.end = default_end(visits, self.start)
        self.visits = visits.less(visits.start_values(self.start, "first")) if options.change_from_baseline else visits
        self.inside = (visits.time >= self.start) & (visits.time <= self.end)
        self.pairs = list(combinations(range(len(self.labels)), 2))
        self._check_interval()

    def lines_of(self, visits: Visits, weight: Weight) -> Lines:
        """For all the subjects, or for those of a pair of groups."""
        start_values = visits.start_values(self.start, self.options.start_value)
        if self.options.change_from_baseline:
            start_values[:] = 0
        return draw_lines(visits, start_values, self.start, self.end, weight)

    def names_of(self, pair: tuple[int, int]) -> list[str]:
        return [self.labels[group] for group in pair]

    def snapped(self, times: list[float]) -> Floats:
        return snap_to_times(np.array(times, np.float64), self._times)

    def _check_interval(self) -> None:
        visits = self.visits
        limits = [visits.last_followed(group, 2) for group in range(len(self.labels))]
        group, limit = self.labels[int(np.argmin(limits))], min(limits)
        if limit <= self.start:
            message = (
                f"Fewer than two subjects of group {group!r} are followed past the interval's start, {self.start:g}. "
                "Start it earlier, or check the columns of subjects, times and follow-up."
            )
            raise refusal(message, field="interval")
        if limit < self.end:
            message = f"Fewer than two subjects of group {group!r} are followed past {limit:.9g}. End interval by then."
            raise refusal(message, field="interval")
        if not self.inside.any() or self.end == self.start:
            message = f"The interval [{self.start:g}, {self.end:g}] has no length, or no visits. Give a wider one."
            raise refusal(message, field="interval")
        if not 1e-30 <= self.end - self.start <= 1e30:
            raise refusal("The interval is too long or too short to compute with. Change its units.", field="interval")
        counts = visits.follow_up >= self.end
        if self.options.weight == "visits":
            counts &= visits.count(self.inside) > 0
        self.followed_at_end = int(np.bincount(visits.group[counts], minlength=len(self.labels)).min())
        if self.followed_at_end < 2:
            message = (
                "In a group, fewer than two who are followed to the end have a visit in the interval. Use 'equal'."
            )
            raise refusal(message, field="weight")
