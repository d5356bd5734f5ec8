"""The risk sets of Fine and Gray (1999), as R's crr weighs them, in linear time (Kawaguchi and others, 2021).

A subject who fails from another cause at T stays in them with the weight G(t) / G(T), where G(t) is the Kaplan–Meier
chance of being uncensored just before t, in that subject's censoring group. The weight is a product of a function of
the subject and one of the time, so one more running sum for each group is all that it takes.
"""

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, sums_before
from marksurv.stats.cox.rows import RiskSets, with_ones


def _sums_from(values: Floats) -> Floats:
    return sums_before(values[::-1])[::-1]


class _CensoringGroup:
    """Arrays are in order of time. `failure_times` are those of the cause, in every group."""

    def __init__(
        self, rows: Ints, time: Floats, censored: Bools, competing: Bools, weights: Floats, failure_times: Floats
    ) -> None:
        self.rows, self.censored, self.competing = rows, np.flatnonzero(censored[rows]), rows[competing[rows]]
        own, others = time[rows], time[self.competing]
        losses = own[self.censored]
        self.weights = weights[rows, np.newaxis]
        self.at_risk = _sums_from(self.weights)[own.searchsorted(losses)]
        """The weight at risk at each censoring."""
        lost = sums_before(self.weights[self.censored])[:, 0]
        earlier_ties = lost[:-1] - lost[losses.searchsorted(losses)]
        uncensored = np.append(1, np.cumprod(1 - np.diff(lost) / (self.at_risk[:, 0] - earlier_ties)))
        self.at_failures = (uncensored[losses.searchsorted(failure_times)] * (failure_times <= own[-1]))[:, np.newaxis]
        self.inverses = 1 / uncensored[losses.searchsorted(others)]
        """1 / G(T), for each competing failure."""
        self.competing_before_failure = others.searchsorted(failure_times)
        self.competing_before_loss = others.searchsorted(losses)
        self.failure_after_competing = failure_times.searchsorted(others, side="right")
        self.failure_from_loss = failure_times.searchsorted(losses)
        self.losses_so_far = losses.searchsorted(own, side="right")

    def carried(self, risks: Floats, x: Floats | None) -> Floats:
        """P: the sums of risk times (1, x) / G(T), over the competing failures before each place."""
        weights = (risks[self.competing] * self.inverses)[:, np.newaxis]
        return sums_before(weights if x is None else weights * with_ones(x[self.competing]))


class SubdistributionRiskSets(RiskSets):
    """Of one stratum, whose subjects are in order of time. Ties are Breslow's. Case weights count in G too."""

    def __init__(
        self,
        time: Floats,
        failed: Bools,
        competing: Bools,
        censored: Bools,
        group: Ints,
        weights: Floats,
        stratum: Ints,
    ) -> None:
        super().__init__(np.full(len(time), -np.inf), time, failed, stratum, efron=False)
        self._group = group[self.failures]
        self._groups = {
            code: _CensoringGroup(np.flatnonzero(group == code), time, censored, competing, weights, self.time)
            for code in np.unique(group[competing]).tolist()
        }

    def totals(self, risks: Floats, x: Floats) -> Floats:
        totals = super().totals(risks, x)
        for group in self._groups.values():
            totals += group.at_failures * group.carried(risks, x)[group.competing_before_failure]
        return totals

    def exposures(self, values: Floats) -> Floats:
        sums = super().exposures(values)
        for group in self._groups.values():
            later = _sums_from(values * group.at_failures)[group.failure_after_competing]
            sums[group.competing] += later * group.inverses[:, np.newaxis]
        return sums

    def through_weights(self, risks: Floats, x: Floats | None, values: Floats) -> Floats:
        """The paper's psi: each subject's influence through G, on the score, or without `x` on a sum of hazards.

        For the score, crr counts only a group's own failures, where the derivative would count all. We follow it.
        """
        influence = np.zeros((len(risks), 1 if x is None else x.shape[1]))
        for code, group in self._groups.items():
            counted = group.at_failures if x is None else group.at_failures * (self._group == code)[:, np.newaxis]
            before = group.carried(risks, x)[group.competing_before_loss]
            after = _sums_from(values * counted)[group.failure_from_loss]
            effects = before * after if x is None else before[:, 1:] * after[:, :1] - before[:, :1] * after[:, 1:]
            hazards = group.weights[group.censored] / group.at_risk
            own = sums_before(effects * -hazards / group.at_risk).take(group.losses_so_far, axis=0)
            own[group.censored] += effects / group.at_risk
            influence[group.rows] = own * group.weights
        return influence
