"""Each subject's contribution to a group's standardised incidence (Ozenne, Scheike, Staerk and Gerds, 2020).

The working models give a subject's incidence F, chance S of being event-free, and chance G of being uncensored, had it
been in the group; and its chance p of being there. With T its time and M its censoring martingale, it contributes

    F(t) + 1(in the group) / p * [ w 1(failed of the cause by t) / G(T-) - F(t) + integral of (F(t) - F(s)) / (S G) dM ]

The weight w is its share of the cause, over the chance that its cause was known.
The estimate is the mean of the contributions, and they are
also its influence function. Without covariates they give the Aalen–Johansen estimate and the jackknife's variance.

F and S step only at the times of a grid. Between two of those, the integral of dM / G is the fall in the subject's
weight for being uncensored, so censorings need no steps of their own. Failures come before censorings at one time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cumulative_incidence.samples import CENSORED, Subjects
from marksurv.stats.cumulative_incidence.working_models import (
    LEAST_CHANCE,
    cumulative_hazard,
    group_chances,
    relative_risks,
)
from marksurv.stats.variance.clusters import sums_by

_MOST_LOG_WEIGHT = -math.log(LEAST_CHANCE)
_LEAST_SURVIVAL = 1e-8
_LEAST_COUNTED = 0.1
"""Of a known cause, in judging how heavy a weight may be. Smaller chances are mostly the noise of their model."""


@dataclass(frozen=True)
class CauseWeights:
    """For failures of unknown cause. Arrays have a row for each subject, which is 0 for one who was censored."""

    chance: Floats
    """That the cause was known."""
    weight: Floats
    """1 over that if it was, and otherwise 0."""
    slopes: Floats
    """How fast the weight falls with each coefficient of the model of absence."""
    influence: Floats
    """On those coefficients."""


@dataclass(frozen=True)
class AdjustedSample:
    """Arrays have a row for each of the subjects, who are in order of time. Every group has some."""

    subjects: Subjects
    causes: int
    """How many there are. A failure with a higher code is of unknown cause."""
    x: Floats
    """The standardised terms, of which there may be none."""
    weights: CauseWeights | None = None
    cluster: Ints | None = None


class WorkingModels:
    def __init__(self, sample: AdjustedSample) -> None:
        self.sample, subjects = sample, sample.subjects
        self.failed = subjects.cause != CENSORED
        self.weight = sample.weights.weight if sample.weights else 1.0 * self.failed
        self.events = np.column_stack([subjects.of_cause(code) * self.weight for code in range(sample.causes)])
        self.place = 2.0 * subjects.time.searchsorted(subjects.time) + ~self.failed
        """A clock on which censorings come just after the failures that they are tied with."""
        self.order = order = np.lexsort((self.place, subjects.group))
        group, x, back = subjects.group[order], sample.x[order], np.argsort(order)
        self.risks = np.column_stack(
            [relative_risks(subjects.time[order], group, x, own[order])[back] for own in self.events.T]
        )
        # Those who are still followed when their group's follow-up ends say nothing of who is censored sooner.
        ends = self.place[order][group.searchsorted(group, side="right") - 1]
        lost = ~self.failed[order] & (self.place[order] < ends)
        self.censoring_risks = relative_risks(self.place[order], group, x, 1.0 * lost)[back]
        self.chances = group_chances(subjects.group, sample.x)


class GroupContributions:
    """At those of the grid's `times` by which the group has had a new failure. The last kind of failure is any."""

    def __init__(self, models: WorkingModels, group: int, grid: Floats) -> None:
        self._models, subjects = models, models.sample.subjects
        self._is_member = subjects.group == group
        members = models.order[self._is_member[models.order]]
        self._time, failed = subjects.time[members], models.failed[members]
        self.times = grid[np.unique(grid.searchsorted(self._time[failed]))]
        self._hazards = cumulative_hazard(self._time, failed, models.events[members], models.risks[members])
        self._steps = np.diff(self._hazards[self._time.searchsorted(self.times, side="right")], axis=0, prepend=0)
        lost, risks = ~failed[:, np.newaxis], models.censoring_risks[members, np.newaxis]
        self._censoring = cumulative_hazard(models.place[members], ~failed, 1.0 * lost, risks)[:, 0]
        self._group_weight = self._is_member / np.maximum(models.chances[:, group], LEAST_CHANCE)
        self._final_weight = models.failed * self.censoring_weights(subjects.time)
        self._failure_step = np.where(models.failed, self.times.searchsorted(subjects.time), len(self.times))
        times = self._time[failed] if failed.any() else self._time
        self._failures, self._median_time = len(times), float(np.median(times))

    def _censoring_before(self, times: Floats | float) -> Floats:
        return np.asarray(self._censoring[self._time.searchsorted(times)])

    def censoring_weights(self, times: Floats | float) -> Floats:
        """For every subject, were it in this group: 1 over its chance of being uncensored just before its time here."""
        return np.exp(np.minimum(self._models.censoring_risks * self._censoring_before(times), _MOST_LOG_WEIGHT))

    def heavy_weight(self, cause: int | None) -> float:
        """The root mean square of a failure's weight, as a share of their weight sees it. It is 1 without adjustment.

        It is for the failures that were to be expected, of this cause or of any, at the time of the median failure.
        Weights so high that not half a failure was to be expected with them count as the highest of the others.
        """
        models, members, of_causes = self._models, self._is_member, self._models.sample.weights
        risks = models.risks[members].mean(axis=1)
        if cause is not None and cause < models.sample.causes:
            risks = models.risks[members, cause]
        censoring = self.censoring_weights(self._median_time)[members]
        weights = self._group_weight[members] * members.mean() * censoring * np.mean(1 / censoring)
        weights = np.minimum(
            weights, np.quantile(weights, 1 - 0.5 / self._failures, weights=risks, method="inverted_cdf")
        )
        square = np.sum(risks * weights**3) / np.sum(risks * weights)
        if of_causes and cause is not None and (failed := members & models.failed).any():
            square *= np.mean(np.maximum(of_causes.chance[failed], _LEAST_COUNTED) ** -2)
        return float(np.sqrt(max(square, 1)))

    @cached_property
    def _influence_weights(self) -> Floats:
        """What stands for 1(in the group) / p in the influence function, with a column for each kind of failure.

        If weights are right, the group's weighted hazard is everyone's. If they fall short, the fitted baseline makes
        up the rest, and a subject's residual counts through that too. The shortfall is taken at the median failure,
        and shrunk to 0 where it is within its noise, which fitting the weights cuts by about half.
        """
        models, time = self._models, self._median_time
        hazards = self._hazards[self._time.searchsorted(time)]
        overall = np.maximum(self._hazards[-1], 1e-300)
        risks = np.column_stack((models.risks, models.risks @ (overall / overall.sum())))
        at_risk, censoring = self._is_member & (models.sample.subjects.time >= time), self.censoring_weights(time)
        gaps = np.exp(-models.risks @ hazards) - at_risk * self._group_weight * censoring
        shortfall, noise = gaps @ risks, gaps**2 @ risks**2 / 2
        shortfall *= 1 - noise / np.maximum(shortfall**2, noise + 1e-300)
        extra = np.outer(self._is_member / censoring, shortfall / (at_risk @ risks))
        return np.asarray(np.maximum(self._group_weight[:, np.newaxis] + extra, 0))

    @cached_property
    def _through_weights(self) -> Floats:
        """For each cause: how fast the sum of contributions at each time falls with the coefficients of absence."""
        weights = self._models.sample.weights
        assert weights is not None
        found = []
        for shares in map(self._models.sample.subjects.of_cause, range(self._models.sample.causes)):
            rows = self._is_member & (shares > 0)
            slopes = weights.slopes[rows] * (self._group_weight * self._final_weight * shares)[rows, np.newaxis]
            found.append(sums_by(self._failure_step[rows], slopes, len(self.times) + 1)[:-1].cumsum(axis=0).T)
        return np.array(found)

    def of(self, rows: Ints) -> tuple[Floats, Floats]:
        """These subjects' influence, by kind of failure, subject and time; and the sums of their contributions."""
        models, subjects = self._models, self._models.sample.subjects
        found = np.empty((models.sample.causes + 1, len(rows), len(self.times)))
        totals = np.zeros((len(found), len(self.times)))
        weights = self._group_weight[rows], self._influence_weights[rows], self._final_weight[rows], models.events[rows]
        steps = self.times.searchsorted(subjects.time[rows], side="right"), self._failure_step[rows]
        censoring = models.censoring_risks[rows], self._censoring_before(self.times)
        _fill(found, totals, models.risks[rows], self._steps, *censoring, *steps, *weights)
        return found, totals

    def through_weights(self, rows: Ints, cause: int) -> Floats:
        """What these subjects' influence loses because the weights for unknown causes were estimated."""
        weights = self._models.sample.weights
        assert weights is not None
        return np.asarray(weights.influence[rows] @ self._through_weights[cause])


@kernel
def _fill(
    found: Floats,
    totals: Floats,
    risks: Floats,
    hazards: Floats,
    censoring_risks: Floats,
    censoring_before: Floats,
    steps_reached: Ints,
    failure_step: Ints,
    group_weight: Floats,
    influence_weights: Floats,
    final_weight: Floats,
    events: Floats,
) -> None:
    """The integral is F(t) times `total`, less `by_incidence`: running sums of dM / (S G), and of F times that."""
    causes = risks.shape[1]
    incidence, by_incidence = np.empty(causes + 1), np.empty(causes + 1)
    for row in range(len(risks)):
        incidence[:], by_incidence[:] = 0.0, 0.0
        survival, total, uncensored = 1.0, 0.0, 1.0
        for step in range(len(hazards)):
            if group_weight[row] > 0 and step <= steps_reached[row]:
                weight = final_weight[row]
                if step < steps_reached[row]:
                    weight = math.exp(min(censoring_risks[row] * censoring_before[step], _MOST_LOG_WEIGHT))
                change, uncensored = (uncensored - weight) / max(survival, _LEAST_SURVIVAL), weight
                total += change
                for kind in range(causes + 1):
                    by_incidence[kind] += incidence[kind] * change
            hazard = 1e-300
            for kind in range(causes):
                hazard += risks[row, kind] * hazards[step, kind]
            fall = -survival * math.expm1(-hazard)
            share = fall / hazard
            survival -= fall
            incidence[causes] += fall
            for kind in range(causes):
                incidence[kind] += share * risks[row, kind] * hazards[step, kind]
            if group_weight[row] == 0:
                for kind in range(causes + 1):
                    totals[kind, step] += incidence[kind]
                    found[kind, row, step] = incidence[kind]
                continue
            seen = final_weight[row] if step >= failure_step[row] else 0.0
            for kind in range(causes + 1):
                own = seen * (events[row, kind] if kind < causes else 1.0)
                residual = own + incidence[kind] * (total - 1) - by_incidence[kind]
                totals[kind, step] += incidence[kind] + group_weight[row] * residual
                found[kind, row, step] = incidence[kind] + influence_weights[row, kind] * residual
