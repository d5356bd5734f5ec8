"""The visits and the interval over which they are analysed, with what is doubtful about the two together."""

import numpy as np

from marksurv.analyses.longitudinal_auc.models import LongitudinalAucOptions
from marksurv.errors import Notice, counted, refusal
from marksurv.samples.repeated_measures import RepeatedMeasures
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.schedules import schedules_differ
from marksurv.stats.longitudinal_auc.visits import default_end, default_start
from marksurv.stats.risk_sets import snap_to_times

_FEW_SUBJECTS = 10


class Study:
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
        self._check_interval()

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

    def doubts(self) -> list[Notice]:
        visits, options, notices = self.visits, self.options, []
        followed = visits.follow_up > self.start
        if unused := int((~followed).sum()):
            message = f"Follow-up ends by the interval's start for {counted(unused, 'subject')}, who add no area."
            notices.append(Notice("not_followed", message))
        if late := int((visits.time[visits.firsts] > self.start).sum()):
            zero = options.start_value == "zero" and not options.change_from_baseline
            message = (
                f"There is no visit at or before the interval's start for {counted(late, 'subject')}, "
                f"so {'0' if zero else 'the first later value'} stands for the value there."
            )
            notices.append(Notice("start_value_assumed", message))
        if self.followed_at_end < _FEW_SUBJECTS:
            message = (
                f"A group has only {self.followed_at_end} subjects at the interval's end, so limits and tests "
                "rely on values being nearly normal. An earlier end may help."
            )
            notices.append(Notice("few_subjects", message))
        if len(self.labels) == 2 and schedules_differ(visits, self.start, self.end):
            message = (
                "The groups are not seen on the same schedule. Areas depend on when values are measured, so they can "
                "differ though the mean curves do not. Keep the visits that both groups share."
            )
            notices.append(Notice("different_schedules", message))
        return notices
