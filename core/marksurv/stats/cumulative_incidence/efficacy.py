"""Cumulative efficacy against a cause: one minus the ratio of the treated arm's incidence to the controls'."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import FEWEST_AT_RISK, Window
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.differences import Difference
from marksurv.stats.cumulative_incidence.samples import Group, step_at
from marksurv.stats.p_values import ChiSquare, chi_square

WELL_FOLLOWED = 0.1
"""The share of an arm that must still be at risk. Later, single failures move its curve too far for Wald's limits."""


def last_well_followed(arm: Group) -> float:
    """The last time with that share at risk, and at least five. With late entry, it is a share of the peak."""
    at_risk = arm.at_risk_at(arm.exits)
    enough = min(max(WELL_FOLLOWED * at_risk.max(), FEWEST_AT_RISK), at_risk.max())
    return float(arm.exits[at_risk >= enough * (1 - 1e-12)][-1])


@dataclass(frozen=True)
class EmptyArm:
    """Exact inference on the ratio at the times by which only controls have failed from the cause. NaN at the others.

    It is Clopper and Pearson's, for the treated share of those failures.
    """

    scale: Floats
    """What they would have added to the treated arm's incidence, over what they added to the controls'."""
    failures: Floats
    """How many independent failures they are worth."""

    def upper_limit(self, confidence: float) -> Floats:
        return self.scale * (((1 - confidence) / 2) ** (-1 / self.failures) - 1)

    def p_value(self, ratio: float) -> Floats:
        """One-sided, against a true ratio that is so high."""
        return (1 + ratio / self.scale) ** -self.failures


class LogRatio:
    """It is NaN while either curve is 0. Its band begins when both arms have had five failures."""

    def __init__(self, treated: Incidence, control: Incidence, rule: int, window: Window) -> None:
        self.pair, self._rule = Difference.of(treated, control), rule
        self._divisors = [np.where(arm.estimate > 0, arm.estimate, np.nan) for arm in (treated, control)]
        last_time = min(treated.group.last_time, control.group.last_time)
        curve = Curve(self.pair.times, *self.pair.at(self.pair.times, rule).log_ratio(), last_time)
        self.band = self.pair.band(curve, "standardized", window)
        ends = [arm.group.last_time for arm in (treated, control) if not arm.group.all_fail]
        self.last_time = min(ends, default=max(treated.group.last_time, control.group.last_time))
        """An arm in which everyone has failed does not end it."""
        steps = np.union1d(treated.times[1:], control.times[1:])
        self.times = steps[steps <= self.last_time]
        """Those at which it changes."""

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """And its standard error."""
        estimate, variance = self.pair.at(times, self._rule).log_ratio()
        return estimate, np.sqrt(variance)

    def without_treated(self, times: Floats, failures_a_cluster: float) -> "EmptyArm":
        treated, control = self.pair.first, self.pair.second
        arm, when, own = treated.group, control.times[1:], step_at(control.times, times)
        before = arm.survival[arm.times.searchsorted(when) - 1]
        steps = np.diff(control.events_so_far) * before / np.maximum(arm.at_risk_at(when), 1)
        scale = treated.typical_weight * np.append(np.nan, np.cumsum(steps))[own] / self._divisors[1][own]
        pair = self.pair.at(times, self._rule)
        is_empty = (
            (treated.events_so_far[step_at(treated.times, times)] == 0)
            & (pair.first == 0)
            & (pair.second > 0)
            & (scale > 0)
        )
        failures = np.maximum(control.events_so_far[own] / failures_a_cluster, 1)
        return EmptyArm(np.where(is_empty, scale, np.nan), failures)

    def suprema(self, treated_paths: Floats, control_paths: Floats) -> Floats:
        """From the arms' draws of their curves' errors."""
        arms = zip((treated_paths, control_paths), self._divisors, strict=True)
        return self.pair.suprema(self.band, *(paths * np.nan_to_num(1 / own)[:, np.newaxis] for paths, own in arms))


def compare_causes(estimates: Floats, covariance: Floats) -> ChiSquare | None:
    """Wald's test that the causes' log ratios are equal. None if an arm has had no failure from one.

    `estimates` has a row of the causes' incidences for the treated, and one for the controls.
    """
    if estimates.min() <= 0:
        return None
    contrasts = np.kron([1, -1], np.diff(np.eye(estimates.shape[1]), axis=0))
    slopes = contrasts / estimates.ravel()
    return chi_square(contrasts @ np.log(estimates.ravel()), slopes @ covariance @ slopes.T)
