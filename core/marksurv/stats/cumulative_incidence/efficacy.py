"""Cumulative efficacy against a cause: one minus the ratio of the treated arm's incidence to the controls'."""

from collections.abc import Sequence

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import FEWEST_AT_RISK, Window
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.differences import Difference
from marksurv.stats.cumulative_incidence.samples import step_at
from marksurv.stats.p_values import ChiSquare, chi_square

WELL_FOLLOWED = 0.1
"""The share of an arm that must still be at risk. Later, single failures move its curve too far for Wald's limits."""


def last_well_followed(arm: Cohort) -> float:
    """The last time with that share at risk, and at least five. With late entry, it is a share of the peak."""
    at_risk = arm.at_risk_at(arm.exits)
    enough = min(max(WELL_FOLLOWED * at_risk.max(), FEWEST_AT_RISK), at_risk.max())
    return float(arm.exits[at_risk >= enough * (1 - 1e-12)][-1])


class LogRatio:
    """It is NaN while either curve is 0. Its band begins when both arms have had five failures."""

    def __init__(self, treated: Incidence, control: Incidence, rule: int, window: Window) -> None:
        self.pair = pair = Difference.of(treated, control)
        self._divisors = [np.where(arm.estimate > 0, arm.estimate, np.nan) for arm in (treated, control)]
        ours, theirs = self._divisors[0][pair.first_steps], self._divisors[1][pair.second_steps]
        variance = treated.curve(rule).variance[pair.first_steps] / ours**2
        variance += control.curve(rule).variance[pair.second_steps] / theirs**2
        self.curve = Curve(
            pair.times, np.log(ours / theirs), variance, min(treated.group.last_time, control.group.last_time)
        )
        self.band = pair.band(self.curve, "standardized", window)

    def limit_without_treated(self, times: Floats, confidence: float) -> Floats:
        """The ratio's upper limit at the times by which only controls have failed from the cause. NaN at the others.

        It is Clopper and Pearson's for the treated share of those failures, times what they would have added to the
        treated arm's incidence over what they added to the controls'.
        """
        treated, control = self.pair.first, self.pair.second
        arm, when, own = treated.group, control.times[1:], step_at(control.times, times)
        before = arm.survival[arm.times.searchsorted(when) - 1]
        steps = np.diff(control.events_so_far) * before / np.maximum(arm.at_risk_at(when), 1)
        typical_weight = np.mean(arm.weights**2) if isinstance(arm, Cohort) and arm.weights is not None else 1
        scale = typical_weight * np.append(np.nan, np.cumsum(steps))[own] / self._divisors[1][own]
        odds = ((1 - confidence) / 2) ** (-1 / np.maximum(control.events_so_far[own], 1)) - 1
        is_empty = (treated.estimate[step_at(treated.times, times)] == 0) & (times <= self.curve.last_time)
        return np.where(is_empty, scale * odds, np.nan)

    def suprema(self, treated_paths: Floats, control_paths: Floats) -> Floats:
        """From the arms' draws of their curves' errors."""
        arms = zip((treated_paths, control_paths), self._divisors, strict=True)
        return self.pair.suprema(self.band, *(paths * np.nan_to_num(1 / own)[:, np.newaxis] for paths, own in arms))


def compare_causes(ratios: Sequence[LogRatio], time: float) -> ChiSquare | None:
    """Wald's test that the causes' log ratios are equal at this time. None if an arm has had no failure from one."""
    logs, covariance = np.zeros(len(ratios)), np.zeros((len(ratios), len(ratios)))
    for sign, arm in ((1, [ratio.pair.first for ratio in ratios]), (-1, [ratio.pair.second for ratio in ratios])):
        values, influences = zip(*(incidence.influence.at(time) for incidence in arm), strict=True)
        if min(values) <= 0:
            return None
        relative = np.array(influences) / np.array(values)[:, np.newaxis]
        logs, covariance = logs + sign * np.log(values), covariance + relative @ relative.T
    contrasts = np.diff(np.eye(len(ratios)), axis=0)
    return chi_square(contrasts @ logs, contrasts @ covariance @ contrasts.T)
