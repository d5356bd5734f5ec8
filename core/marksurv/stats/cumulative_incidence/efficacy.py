"""Cumulative efficacy against a cause: one minus the ratio of the treated arm's incidence to the controls'."""

from collections.abc import Sequence

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import Window
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.differences import Difference
from marksurv.stats.p_values import ChiSquare, chi_square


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
