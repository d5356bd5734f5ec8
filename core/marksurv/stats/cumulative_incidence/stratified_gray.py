"""Gray's (1988) test within strata, with delayed entry, weights, unknown causes or clusters.

In one stratum, a group has Y at risk, an event-free curve S and an incidence F2 of the other causes. Its share of the
subdistribution's risk set is R = Y (1 + F2 / S), and its score is its weighted failures from the cause, less that share
of everyone's. With K the group's indicator less the shares, and H the common subdistribution hazard, a failure at t
moves the scores by

    K(t) if it is from the cause, or -B(t) if from another; and in either case by -B(t) F2(t) / S(t)

where B(t) is S(t-) / Y(t) times the sum after t of K dH Y / S. Scores and covariances are summed over the strata.

The covariance is that of the subjects' influences. A group that happens to lack its heavily weighted failures makes
that too small, so it is raised to what the null hypothesis leads one to expect.
"""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, sums_before
from marksurv.stats.cumulative_incidence.contributions import CauseWeights
from marksurv.stats.cumulative_incidence.samples import CENSORED, Subjects
from marksurv.stats.p_values import ChiSquare, chi_square
from marksurv.stats.variance.clusters import at_least, sums_by, unbiased

_ENOUGH_AT_RISK = 10


class _Steps:
    """One for each failure time within each stratum. A subject is at risk from `first` until before `last`."""

    def __init__(self, subjects: Subjects, stratum: Ints) -> None:
        failed = subjects.cause != CENSORED
        times = np.unique(subjects.time[failed])
        entry = np.full(len(failed), -np.inf) if subjects.entry is None else subjects.entry
        first, last = (stratum * len(times) + times.searchsorted(ends, side="right") for ends in (entry, subjects.time))
        keys = np.unique(last[failed] - 1)
        self.first, self.last, self.count = keys.searchsorted(first), keys.searchsorted(last), len(keys)
        strata = keys // len(times)
        self._begins, self._ends = strata.searchsorted(strata), strata.searchsorted(strata, side="right")

    def at_risk(self, amounts: Floats) -> Floats:
        joining, leaving = (np.bincount(steps, amounts, self.count + 1) for steps in (self.first, self.last))
        return np.cumsum(joining - leaving, dtype=np.float64)[:-1]

    def yet_to_enter(self, members: Bools) -> Floats:
        entering = np.bincount(self.first[members & (self.first < self.last)], minlength=self.count)
        return self.onward(entering.astype(np.float64))

    def failing(self, amounts: Floats) -> Floats:
        """`amounts` are 0 for those who are censored."""
        return np.asarray(np.bincount(self.last, amounts, self.count + 1)[1:], np.float64)

    def so_far(self, values: Floats) -> Floats:
        totals = sums_before(values)
        return np.asarray(totals[1:] - totals[self._begins])

    def onward(self, values: Floats) -> Floats:
        totals = sums_before(values)
        return np.asarray(totals[self._ends] - totals[1:])


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)


@dataclass(frozen=True)
class _Failures:
    """Arrays have a value for each subject. The first three count it as a failure of each kind."""

    own: Floats
    other: Floats
    of_any: Floats
    weight: Floats
    chance: Floats
    """That a failure's cause was known."""


class _Group:
    """Arrays have a value for each step. Where all at risk fail, the curves are held for those who enter later.

    While few are at risk and more are yet to enter, its own curves would miss some hazard, and the more so the smaller
    it is. So they then follow the hazards of the `whole` stratum.
    """

    def __init__(self, steps: _Steps, failures: _Failures, members: Bools, whole: "_Group | None" = None) -> None:
        self.members, weights = members, failures.weight * members
        present = steps.at_risk(members.astype(np.float64))
        self.at_risk = steps.at_risk(weights) * (present > 0)
        self.moves = present > steps.failing(failures.of_any * members)
        self.own = steps.failing(weights * failures.own)
        self.hazard: Floats = _ratio(steps.failing(weights * failures.of_any), self.at_risk) * self.moves
        self.other_hazard: Floats = _ratio(steps.failing(weights * failures.other), self.at_risk) * self.moves
        if whole is not None:
            is_sparse = (present < _ENOUGH_AT_RISK) & (steps.yet_to_enter(members) > 0)
            self.hazard[is_sparse] = whole.hazard[is_sparse]
            self.other_hazard[is_sparse] = whole.other_hazard[is_sparse]
            self.moves &= ~is_sparse
        falls = np.log1p(-self.hazard)
        self.survival_before = np.exp(steps.so_far(falls) - falls)
        rises = self.survival_before * self.other_hazard
        others = steps.so_far(rises)
        self.odds = others / (self.survival_before * (1 - self.hazard))
        """F2 / S, just after the step."""
        self.risk = self.at_risk * (1 + (others - rises) / self.survival_before)
        """R, just before it."""


class StratifiedGray:
    def __init__(
        self, subjects: Subjects, groups: int, cause_weights: CauseWeights | None, cluster: Ints | None
    ) -> None:
        """Subjects whose group is not among the first so many take no part."""
        assert subjects.stratum is not None
        self._subjects, self._groups, self._cause_weights, self._cluster = subjects, groups, cause_weights, cluster
        self._stratum = subjects.stratum

    def test(self, cause: int) -> ChiSquare | None:
        """None if nobody fails from the cause while two groups are at risk in one stratum."""
        subjects, failures = self._subjects, self._failures(cause)
        if not failures.own.any():
            return None
        steps = _Steps(subjects, self._stratum)
        whole = None if subjects.entry is None else _Group(steps, failures, subjects.group < self._groups)
        groups = [_Group(steps, failures, subjects.group == at, whole) for at in range(self._groups)]
        own, risk = np.sum([group.own for group in groups], axis=0), np.sum([group.risk for group in groups], axis=0)
        shares, hazard = np.column_stack([_ratio(group.risk, risk) for group in groups[:-1]]), _ratio(own, risk)
        tied = steps.failing(1.0 * (failures.own > 0) * (subjects.group < self._groups))
        untied = np.where(tied > 1, np.clip(_ratio(risk - own, risk - _ratio(own, tied)), 0, 1), 1)
        expected, influence = np.zeros((shares.shape[1],) * 2), np.zeros((len(subjects.time), shares.shape[1]))
        for at, group in enumerate(groups):
            direct = (np.arange(shares.shape[1]) == at) - shares
            later = steps.onward(direct * (group.at_risk / group.survival_before * hazard)[:, np.newaxis])
            later *= (_ratio(group.survival_before, group.at_risk) * group.moves)[:, np.newaxis]
            expected += _expected_covariance(steps, failures, group, direct, later, group.risk * hazard * untied)
            influence[group.members] = self._influence(steps, failures, group, direct, later, hazard)
        scores = np.array([group.own.sum() for group in groups[:-1]]) - own @ shares
        return chi_square(scores, at_least(expected, self._by_unit(influence)))

    def _failures(self, cause: int) -> _Failures:
        subjects, known = self._subjects, self._cause_weights
        of_any, share = 1.0 * (subjects.cause != CENSORED), subjects.of_cause(cause)
        counted = known.weight if known else of_any
        weight = np.ones(len(of_any)) if subjects.weight is None else subjects.weight / subjects.weight.mean()
        return _Failures(counted * share, counted * (1 - share), of_any, weight, known.chance if known else of_any)

    def _influence(
        self, steps: _Steps, failures: _Failures, group: _Group, direct: Floats, later: Floats, hazard: Floats
    ) -> Floats:
        """A row for each of the group's subjects. `direct` is K, and `later` is B."""
        members, own_hazard = group.members, _ratio(group.risk, group.at_risk) * hazard
        other_hazard = group.other_hazard + group.odds * group.hazard
        compensator = sums_before(direct * own_hazard[:, np.newaxis] - later * other_hazard[:, np.newaxis])
        first, last = steps.first[members], steps.last[members]
        own, other = failures.own[members, np.newaxis], failures.other[members, np.newaxis]
        found = own * direct[last - 1] - other * later[last - 1]
        if known := self._cause_weights:  # A weight w = 1 / p falls by `slopes`, and so its term by that over w.
            found -= known.influence[members] @ (known.slopes[members].T @ _ratio(found, own + other))
        found -= (failures.of_any[members] * group.odds[last - 1])[:, np.newaxis] * later[last - 1]
        return failures.weight[members, np.newaxis] * (found - compensator[last] + compensator[first])

    def _by_unit(self, influence: Floats) -> Floats:
        """Fitting a stratum's hazard costs one of its subjects or clusters: half the variance, in matched pairs."""
        unit = np.arange(len(influence)) if self._cluster is None else self._cluster
        compared, width = self._subjects.group < self._groups, unit.max() + 1
        cells = np.unique((self._stratum * width + unit)[compared])
        units = np.bincount(cells // width, minlength=self._stratum.max() + 1)[self._stratum]
        return sums_by(unit, influence * np.sqrt(unbiased(np.ones(len(units)), units))[:, np.newaxis])


def _expected_covariance(
    steps: _Steps, failures: _Failures, group: _Group, direct: Floats, later: Floats, expected: Floats
) -> Floats:
    """What one group adds, if it has the `expected` failures from the cause at each step."""
    weights, odds = failures.weight * group.members, group.odds[:, np.newaxis]
    seen = weights[failures.own * weights > 0] if group.own.any() else weights
    typical = seen @ seen / seen.sum()
    parts = [
        (direct - odds * later, typical * expected),
        ((1 + odds) * later, steps.failing(weights**2 * failures.other)),
    ]
    if (split := weights @ (failures.own * failures.other / np.maximum(failures.own + failures.other, 1e-300))) > 0:
        # A failure that is shared between causes varies less than one that is wholly of either.
        parts.append((direct + later, -expected * split / (weights @ failures.own)))
    if (failed := failures.of_any * weights > 0).any():  # Not knowing a cause adds the variance of guessing it.
        share = min(expected.sum() / weights[failed].sum(), 1)
        parts.append((direct + later, (np.mean(1 / failures.chance[failed]) - 1) * (1 - share) * expected))
    return np.asarray(sum(moves.T * amounts @ moves for moves, amounts in parts))
