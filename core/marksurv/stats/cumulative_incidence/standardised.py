"""Curves that are standardised over covariates, weighted for unknown causes, or robust to clusters.

Each is a mean of subjects' contributions. All groups' curves draw on the same subjects, so they have one covariance,
and draws of their errors are normal with that covariance. That is the distribution which normal multipliers give.

A sample that happens to lack its heavily weighted failures has both a low curve and a small variance. So each curve's
variance is raised by what one heavy failure would add beyond a failure of ordinary weight. That is nothing if weights
are equal, and it fades as failures grow in number. The gain at time t is (w^2 - 1) j(t)^2, where w is the root mean
square of a failure's expected weight, and j(t) the largest jump that one failure would make in the unadjusted curve.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cumulative_incidence.bands import FEWEST_AT_RISK, Band, Window, band_about
from marksurv.stats.cumulative_incidence.contributions import AdjustedSample, GroupContributions, WorkingModels
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence, curve_of, event_free
from marksurv.stats.cumulative_incidence.influence import JACKKNIFE
from marksurv.stats.cumulative_incidence.moments import Moments
from marksurv.stats.cumulative_incidence.samples import CENSORED, Group, step_at
from marksurv.stats.monte_carlo import ROUNDING, triangular_root

MOST_STEPS = 500
"""With more distinct failure times than this, the groups' curves share about as many steps between them."""
_FEWEST_STEPS = 50
_ANY = -1
"""In place of a cause: a failure from any."""


def grid_of(failure_times: Floats, groups: int, needed: Floats) -> Floats:
    """The times at which curves step. Estimates are exact there, and so at the `needed` times.

    Merged steps are smallest at first, where a band changes fastest for its width.
    """
    if len(times := np.unique(failure_times)) <= MOST_STEPS:
        return times
    places = np.linspace(0, 1, max(MOST_STEPS // groups, _FEWEST_STEPS)) ** 1.5 * (len(times) - 1)
    return times[np.union1d(places.round().astype(np.int64), np.maximum(step_at(times, needed), 0))]


def _rising(means: Floats) -> Floats:
    """The estimator can dip, or leave [0, 1], as the truth cannot. Its running maximum has no larger a worst error."""
    return np.minimum(np.maximum.accumulate(means), 1)


def _ordinary_jumps(group: Group, times: Floats) -> Floats:
    """What one failure at each time would add to a curve that is not adjusted."""
    times = np.minimum(times, group.last_time)
    return group.survival[np.maximum(group.times.searchsorted(times) - 1, 0)] / group.at_risk_at(times)


@dataclass(frozen=True)
class _Columns:
    """Where one curve's steps are among the columns of the contributions."""

    steps: Ints
    """Its own, among its group's times."""
    first: int

    @property
    def place(self) -> slice:
        return slice(self.first, self.first + len(self.steps))

    def in_force(self, steps: Ints) -> Ints:
        """The column at each of its group's steps. Before the curve's first, that is column 0."""
        reached = self.steps.searchsorted(steps, side="right")
        return np.where(reached > 0, self.first + reached - 1, 0)


class StandardisedIncidence(Incidence):
    """Its counts are still the group's own."""

    def __init__(
        self, group: Group, cause: int, curve: Curve, conditional: Curve, joint: tuple[Floats, Ints], weight: float
    ) -> None:
        """`joint` is the covariance of all the groups' curves for this cause, and the place there of each step."""
        super().__init__(group, cause)
        steps, self.shares = group.steps_of(cause)
        self.failure_times = group.times[steps]
        self.times, self.estimate, (self.joint, self.places) = curve.times, curve.estimate, joint
        self.events_so_far = self.failure_times.searchsorted(curve.times, side="right")
        if self.shares is not None:
            self.events_so_far = np.append(0, np.cumsum(self.shares))[self.events_so_far]
        self._curve, self._conditional, self._weight = curve, conditional, weight

    def curve(self, rule: int = JACKKNIFE) -> Curve:
        return self._curve

    def conditional(self, rule: int) -> Curve:
        return self._conditional

    def covariance(self, other: Incidence, steps: Ints, other_steps: Ints) -> Floats:
        assert isinstance(other, StandardisedIncidence)
        return self.joint[self.places[steps], other.places[other_steps]]

    @property
    def typical_weight(self) -> float:
        return self._weight


class Standardised:
    """An `Estimator`. Only the `causes` given have curves, and only at `joint_time` is their covariance known."""

    def __init__(
        self,
        sample: AdjustedSample,
        groups: Sequence[Group],
        causes: Sequence[int],
        needed_times: Floats,
        joint_time: float,
    ) -> None:
        self.sample, self.groups, self._causes, self._joint_time = sample, groups, causes, joint_time
        subjects = sample.subjects
        ends = [group.exits[-at:][0] for group in groups for at in (1, FEWEST_AT_RISK)]
        failure_times = subjects.time[subjects.cause != CENSORED]
        grid = grid_of(failure_times, len(groups), np.array([*needed_times, *ends, joint_time]))
        self.models = WorkingModels(sample)
        self.contributions = [GroupContributions(self.models, group, grid) for group in range(len(groups))]
        self._columns: dict[tuple[int, int], _Columns] = {}
        """By cause and group."""
        self._width = 1
        for cause, (at, group) in product([*causes, _ANY], enumerate(groups)):
            own = group.failure_step if cause == _ANY else group.steps_of(cause)[0]
            steps = np.unique(self.contributions[at].times.searchsorted(group.times[own]))
            self._columns[cause, at] = _Columns(steps, self._width)
            self._width += len(steps)
        self._moments = self._find_moments()
        self._heavy = {
            (cause, group): self.contributions[group].heavy_weight(None if cause == _ANY else cause)
            for cause, group in self._columns
        }
        self._incidences = {cause: list(self._curves_of(cause)) for cause in causes}

    def _rows_of(self, rows: Ints) -> tuple[Floats, Floats]:
        found, totals = np.ones((len(rows), self._width)), np.zeros(self._width)
        for group, own in enumerate(self.contributions):
            influence, sums = own.of(rows)
            for cause in (*self._causes, _ANY):
                if len((columns := self._columns[cause, group]).steps):
                    found[:, columns.place] = influence[cause].take(columns.steps, axis=1)
                    totals[columns.place] = sums[cause, columns.steps]
                    if self.sample.weights and cause != _ANY:
                        found[:, columns.place] -= own.through_weights(rows, cause)[:, columns.steps]
        return found, totals

    def _block(self, cause: int) -> slice:
        return slice(self._columns[cause, 0].first, self._columns[cause, len(self.groups) - 1].place.stop)

    def _find_moments(self) -> Moments:
        """The pairs are each cause, and then any failure, with any failure: for the conditional probability."""
        joint = [
            self._columns[cause, group].in_force(step_at(own.times, self._joint_time))
            for (group, own), cause in product(enumerate(self.contributions), self._causes)
        ]
        of_any = [self._columns[_ANY, group] for group in range(len(self.groups))]
        kinds = list(product([*self._causes, _ANY], enumerate(of_any)))
        pairs = (
            np.concatenate([self._columns[cause, group].in_force(own.steps) for cause, (group, own) in kinds]),
            np.concatenate([own.in_force(own.steps) for _, (_, own) in kinds]),
        )
        cluster = np.arange(len(self.sample.x)) if self.sample.cluster is None else self.sample.cluster
        return Moments(self._rows_of, cluster, self._width, [*map(self._block, self._causes), np.array(joint)], pairs)

    def _covariance_with_any(self, cause: int, group: int) -> Floats:
        """At step 0, and at each of the group's times."""
        by_cause = self._moments.of_pairs.reshape(len(self._causes) + 1, -1)[[*self._causes, _ANY].index(cause)]
        first = self._columns[_ANY, group].first - self._columns[_ANY, 0].first
        return np.append(0, by_cause[first : first + len(self.contributions[group].times)])

    def _allowance(self, cause: int, group: int) -> Floats:
        """For a heavy failure: what the variance gains at step 0, and at each of the curve's steps."""
        times = self.contributions[group].times[self._columns[cause, group].steps]
        jumps = np.maximum.accumulate(np.append(0, _ordinary_jumps(self.groups[group], times)))
        return np.asarray((self._heavy[cause, group] ** 2 - 1) * jumps**2)

    def _curve(self, cause: int, group: int, variance: Floats) -> Curve:
        columns = self._columns[cause, group]
        times = np.append(-np.inf, self.contributions[group].times[columns.steps])
        estimate = _rising(np.append(0, self._moments.means[columns.place]))
        return curve_of(self.groups[group], times, estimate, np.maximum(variance, 0))

    def event_free(self, group: int) -> Curve:
        if self.sample.x.shape[1] == 0 and self.sample.cluster is None:
            return event_free(self.groups[group])
        failed = self._curve(_ANY, group, self._covariance_with_any(_ANY, group) + self._allowance(_ANY, group))
        return replace(failed, estimate=1 - failed.estimate)

    def _conditional(self, cause: int, group: int, curve: Curve) -> Curve:
        """F / (F + S), with the delta method's variance."""
        failed = self._curve(_ANY, group, self._covariance_with_any(_ANY, group))
        steps, free = step_at(curve.times, failed.times), 1 - failed.estimate
        own = curve.estimate[steps]
        spared = np.where(own + free > ROUNDING, own + free, np.nan)
        variance = free**2 * curve.variance[steps] + own**2 * failed.variance
        variance += 2 * own * free * self._covariance_with_any(cause, group)
        return replace(failed, estimate=own / spared, variance=np.maximum(variance, 0) / spared**4)

    def _curves_of(self, cause: int) -> Iterator[StandardisedIncidence]:
        joint = np.pad(self._moments.covariance(self._causes.index(cause)), (1, 0))
        for at, group in enumerate(self.groups):
            columns, allowance = self._columns[cause, at], self._allowance(cause, at)
            places = np.append(0, 1 + columns.first - self._block(cause).start + np.arange(len(columns.steps)))
            joint[np.ix_(places, places)] += np.minimum.outer(allowance, allowance)
            curve = self._curve(cause, at, joint.diagonal()[places])
            conditional = self._conditional(cause, at, curve)
            yield StandardisedIncidence(group, cause, curve, conditional, (joint, places), self._heavy[cause, at])

    def incidences(self, cause: int) -> list[StandardisedIncidence]:
        return self._incidences[cause]

    def bands(self, group: int, cause: int, window: Window) -> list[Band]:
        """The upper limit is raised by half a failure; and before a merged step, by all but one of its failures."""
        own, sample = self._incidences[cause][group], self.groups[group]
        jump, counts = own.typical_weight * _ordinary_jumps(sample, own.times), np.diff(own.events_so_far)
        if len(own.times) <= len(np.unique(own.failure_times)):
            jump[:-1] += 2 * np.diff(own.estimate) * np.maximum(1 - 1 / counts, 0)
        usable = (sample.at_risk_at(own.times) >= FEWEST_AT_RISK) & (own.estimate > 0)
        return [
            band_about(own.curve(), usable, jump, len(sample.exits), "small_sample", window, hall_wellner=kind)
            for kind in (False, True)
        ]

    def sums(self, cause: int, value_of: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """In each group, the integral of a function of time over the curve's increments; and their covariance."""
        curves = self._incidences[cause]
        factors, found = np.zeros((len(curves), len(curves[0].joint))), np.zeros(len(curves))
        for group, own in enumerate(curves):
            steps = own.times.searchsorted(own.failure_times)
            shares = 1.0 if own.shares is None else own.shares
            values = np.bincount(steps, shares * value_of(own.failure_times))[1:] / np.diff(own.events_so_far)
            factors[group, own.places[1:]] = -np.diff(values, append=0)
            found[group] = values @ np.diff(own.estimate)
        return found, factors @ curves[0].joint @ factors.T

    def time_lost(self, cause: int, tau: float) -> tuple[Floats, Floats]:
        return self.sums(cause, lambda times: np.maximum(tau - times, 0))

    def at(self, groups: Sequence[int], causes: Sequence[int], time: float) -> tuple[Floats, Floats]:
        assert time == self._joint_time
        curves = [[self._incidences[cause][group] for cause in causes] for group in groups]
        estimates = np.array([[own.estimate[step_at(own.times, time)] for own in row] for row in curves])
        places = [group * len(self._causes) + self._causes.index(cause) for group, cause in product(groups, causes)]
        allowances = [
            self._allowance(cause, group)[step_at(self._incidences[cause][group].times, time)]
            for group, cause in product(groups, causes)
        ]
        return estimates, self._moments.covariance(-1)[np.ix_(places, places)] + np.diag(allowances)

    @cached_property
    def _roots(self) -> dict[int, Floats]:
        return {cause: triangular_root(curves[0].joint).T for cause, curves in self._incidences.items()}

    def draw(self, rng: np.random.Generator, count: int) -> dict[int, Floats]:
        """With clusters, draws are divided by a scaled chi variate, as Student's t is."""
        scale: Floats | float = 1.0
        if self.sample.cluster is not None:
            scale = np.sqrt((degrees := self.sample.cluster.max()) / rng.chisquare(degrees, count))
        return {cause: root @ rng.standard_normal((len(root), count)) * scale for cause, root in self._roots.items()}

    def resample(
        self, group: int, cause: int, drawn: dict[int, Floats], weights: Sequence[Floats] = ()
    ) -> tuple[Floats, Floats]:
        paths = drawn[cause][self._incidences[cause][group].places]
        paths[0], suprema = 0, np.zeros((3, paths.shape[1]))
        for band, weight in enumerate(weights):
            suprema[band] = np.abs(weight[:, np.newaxis] * paths).max(axis=0)
        return paths, suprema
