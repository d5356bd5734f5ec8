"""The tables of areas, and those of the measurements themselves."""

from typing import Any

import numpy as np
from scipy import special

from marksurv.analyses.longitudinal_auc.study import Study
from marksurv.analyses.results import thinned, tidy
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.longitudinal_auc.kernels import DIFFERENCE_BAND, GROUP_BAND
from marksurv.stats.longitudinal_auc.process import DIFFERENCE, AreaProcess
from marksurv.stats.monte_carlo import critical_value

Rows = list[dict[str, Any]]

_MOST_VISIT_TIMES = 50
_PERIODS = 20


class AreaTables:
    def __init__(self, study: Study, process: AreaProcess, draws: Floats) -> None:
        self.study, self.process, self.draws, self.options = study, process, draws, study.options
        self.asked = np.unique(np.array(self.options.times or [], np.float64))
        self.snapped = study.snapped(self.asked.tolist())
        self.inside = (self.snapped >= study.start) & (self.snapped <= study.end)
        self.notices = []
        if not self.inside.all():
            message = f"Some of times lie outside the interval [{study.start:g}, {study.end:g}], and have no estimate."
            self.notices.append(Notice("outside_interval", message))

    def _columns(self, curve: int, times: Floats, band: int | None = None) -> dict[str, Floats]:
        values = self.process.at(curve, times - self.study.start)
        skews = self.process.skews(curve, times - self.study.start)
        lower, upper = values.limits(special.ndtri((1 + self.options.confidence) / 2), skews)
        columns = {"estimate": values.estimate, "se": values.se, "lower": lower, "upper": upper}
        if np.isnan(values.estimate).any():
            message = "Weights by visits give no estimate while fewer than two of a group have had one in the interval."
            self.notices.append(Notice("no_weight", f"{message} The tests leave those times out."))
        if band is not None:
            critical = critical_value(self.draws[:, band], self.options.confidence)
            in_band = values.in_band(self.process.most_degrees[curve])
            limits = values.limits(critical, skews) if critical else np.full((2, len(times)), np.nan)
            columns["band_lower"], columns["band_upper"] = np.where(in_band, limits, np.nan)
        return columns

    def _times(self, groups: list[int]) -> Floats:
        """These groups' visits and ends of follow-up, thinned; with the interval's ends, and the times asked for."""
        study, visits = self.study, self.study.visits
        own = np.isin(visits.group, groups)
        times = np.concatenate(([study.start, study.end], visits.time[own[visits.subject]], visits.follow_up[own]))
        times = np.unique(np.clip(times, study.start, study.end))
        return np.union1d(times[thinned(len(times), self.options.max_points)], self.snapped[self.inside])

    def _followed(self, group: int, times: Floats) -> Ints:
        return self.process.means[group].followed(self.process.lines.keys_at(times - self.study.start))

    def curves(self) -> Rows:
        rows = []
        for group, label in enumerate(self.study.labels):
            times = self._times([group])
            columns = self._columns(group, times, GROUP_BAND + group)
            rows += tidy(group=label, time=times, **columns, followed=self._followed(group, times))
        return rows

    def difference(self) -> Rows:
        if len(self.study.labels) == 1:
            return []
        times = self._times([0, 1])
        return tidy(time=times, **self._columns(DIFFERENCE, times, DIFFERENCE_BAND))

    def at_times(self) -> Rows:
        rows, times = [], np.where(self.inside, self.snapped, self.study.end)
        for group, label in enumerate(self.study.labels if len(times) else ()):
            columns = {**self._columns(group, times), "followed": self._followed(group, times)}
            known = {name: np.where(self.inside, values, np.nan) for name, values in columns.items()}
            rows += tidy(group=label, time=self.asked, **known)
        return rows


def _visits_of(study: Study, group: int) -> Ints:
    return np.flatnonzero(study.inside & (study.visits.group[study.visits.subject] == group))


def trajectories(study: Study) -> Rows:
    """Of evenly spread subjects. Their visits are thinned only if one subject's alone are too many."""
    visits, most, names, rows = study.visits, study.options.max_points, study.measures.subject.values.levels, []
    for group, label in enumerate(study.labels):
        own = _visits_of(study, group)
        subjects, counts = np.unique(visits.subject[own], return_counts=True)
        if len(own) > most:
            chosen = thinned(len(subjects), most * len(subjects) // len(own))
            chosen = chosen[: max(1, np.cumsum(counts[chosen]).searchsorted(most, side="right"))]
            own = own[np.isin(visits.subject[own], subjects[chosen])]
            own = own[thinned(len(own), most)]
        shown = np.array([names[subject] for subject in visits.subject[own].tolist()], object)
        rows += tidy(group=label, subject=shown, time=visits.time[own], value=visits.value[own])
    return rows


def cross_sectional_means(study: Study) -> Rows:
    visits, rows = study.visits, []
    for group, label in enumerate(study.labels):
        own = _visits_of(study, group)
        times, period, counts = np.unique(visits.time[own], return_inverse=True, return_counts=True)
        if len(times) > min(_MOST_VISIT_TIMES, study.options.max_points):
            edges = np.linspace(study.start, study.end, min(_PERIODS, study.options.max_points) + 1)[1:-1]
            _, period, counts = np.unique(edges.searchsorted(visits.time[own]), return_inverse=True, return_counts=True)
            times = np.bincount(period, visits.time[own]) / counts
        rows += tidy(group=label, time=times, mean=np.bincount(period, visits.value[own]) / counts, visits=counts)
    return rows
