"""The tables of areas, and those of the measurements themselves."""

import numpy as np

from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.analyses.longitudinal_auc.processes import AreaCurve, Processes
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.longitudinal_auc.kernels import DIFFERENCE_BAND, GROUP_BAND
from marksurv.stats.monte_carlo import critical_value
from marksurv.stats.p_values import normal_multiple

_MOST_VISIT_TIMES = 50
_PERIODS = 20


class AreaTables:
    def __init__(self, design: VisitSample, processes: Processes, draws: Floats) -> None:
        self.design, self.processes, self.draws, self.options = design, processes, draws, design.options
        self.asked = np.unique(np.array(self.options.times or [], np.float64))
        self.snapped = design.snapped(self.asked.tolist())
        self.inside = (self.snapped >= design.start) & (self.snapped <= design.end)
        self.notices = []
        if not self.inside.all():
            message = (
                f"Some of times lie outside the interval [{design.start:g}, {design.end:g}], and have no estimate."
            )
            self.notices.append(Notice("outside_interval", message))

    def _columns(self, curve: AreaCurve, times: Floats, band: int | None = None) -> dict[str, Floats]:
        values = curve.process.at(curve.number, times - self.design.start)
        skews = curve.process.skews(curve.number, times - self.design.start)
        lower, upper = values.limits(normal_multiple(self.options.confidence), skews)
        columns = {"estimate": values.estimate, "se": values.se, "lower": lower, "upper": upper}
        if np.isnan(values.estimate).any():
            message = "Weights by visits give no estimate while fewer than two of a group have had one in the interval."
            self.notices.append(Notice("no_weight", f"{message} The tests leave those times out."))
        if band is not None:
            critical = critical_value(self.draws[:, curve.columns][:, band], self.options.confidence)
            in_band = values.in_band(curve.process.most_degrees[curve.number])
            limits = values.limits(critical, skews) if critical else np.full((2, len(times)), np.nan)
            columns["band_lower"], columns["band_upper"] = np.where(in_band, limits, np.nan)
        return columns

    def _times(self, groups: list[int]) -> Floats:
        """These groups' visits and ends of follow-up, thinned; with the interval's ends, and the times asked for."""
        design, visits = self.design, self.design.visits
        own = np.isin(visits.group, groups)
        times = np.concatenate(([design.start, design.end], visits.time[own[visits.subject]], visits.follow_up[own]))
        times = np.unique(np.clip(times, design.start, design.end))
        return np.union1d(times[thinned(len(times), self.options.max_points)], self.snapped[self.inside])

    def _followed(self, group: int, times: Floats) -> Ints:
        process, number, _ = self.processes.groups[group]
        return process.means[number].followed(process.lines.keys_at(times - self.design.start))

    def curves(self) -> list[Row]:
        rows = []
        for group, label in enumerate(self.design.labels):
            times, curve = self._times([group]), self.processes.groups[group]
            columns = self._columns(curve, times, GROUP_BAND + curve.number)
            rows += tidy(group=label, time=times, **columns, followed=self._followed(group, times))
        return rows

    def difference(self) -> list[Row]:
        rows = []
        for pair, curve in zip(self.design.pairs, self.processes.differences, strict=True):
            times, (first, second) = self._times(list(pair)), self.design.names_of(pair)
            rows += tidy(time=times, **self._columns(curve, times, DIFFERENCE_BAND), group=first, versus=second)
        return rows

    def at_times(self) -> list[Row]:
        rows, times = [], np.where(self.inside, self.snapped, self.design.end)
        for group, label in enumerate(self.design.labels if len(times) else ()):
            columns = {**self._columns(self.processes.groups[group], times), "followed": self._followed(group, times)}
            known = {name: np.where(self.inside, values, np.nan) for name, values in columns.items()}
            rows += tidy(group=label, time=self.asked, **known)
        return rows


def _visits_of(design: VisitSample, group: int) -> Ints:
    return np.flatnonzero(design.inside & (design.visits.group[design.visits.subject] == group))


def trajectories(design: VisitSample) -> list[Row]:
    """Of evenly spread subjects. Their visits are thinned only if one subject's alone are too many."""
    visits, most, names, rows = design.visits, design.options.max_points, design.measures.subject.values.levels, []
    for group, label in enumerate(design.labels):
        own = _visits_of(design, group)
        subjects, counts = np.unique(visits.subject[own], return_counts=True)
        if len(own) > most:
            chosen = thinned(len(subjects), most * len(subjects) // len(own))
            chosen = chosen[: max(1, np.cumsum(counts[chosen]).searchsorted(most, side="right"))]
            own = own[np.isin(visits.subject[own], subjects[chosen])]
            own = own[thinned(len(own), most)]
        shown = np.array([names[subject] for subject in visits.subject[own].tolist()], object)
        rows += tidy(group=label, subject=shown, time=visits.time[own], value=visits.value[own])
    return rows


def cross_sectional_means(design: VisitSample) -> list[Row]:
    visits, rows = design.visits, []
    for group, label in enumerate(design.labels):
        own = _visits_of(design, group)
        times, period, counts = np.unique(visits.time[own], return_inverse=True, return_counts=True)
        if len(times) > min(_MOST_VISIT_TIMES, design.options.max_points):
            edges = np.linspace(design.start, design.end, min(_PERIODS, design.options.max_points) + 1)[1:-1]
            _, period, counts = np.unique(edges.searchsorted(visits.time[own]), return_inverse=True, return_counts=True)
            times = np.bincount(period, visits.time[own]) / counts
        rows += tidy(group=label, time=times, mean=np.bincount(period, visits.value[own]) / counts, visits=counts)
    return rows
