"""The range and shape of each simultaneous band, and its limits once the critical value is known.

In section 2's B-hat = g phi'(F) W-hat, the transform cancels against g. So each band needs the quantile q of
sup |W-hat| / scale, and its margin is q times `scale`: the standard error for the equal-precision band, and
(1 - F)(1 + sigma^2) / sqrt(n) for Hall–Wellner's. The transform only decides how that margin is laid off.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.influence import JACKKNIFE, LIN, MULTINOMIAL
from marksurv.stats.cumulative_incidence.limits import arcsine, complementary_log_log
from marksurv.stats.cumulative_incidence.samples import Group, step_at

BandMethod = Literal["small_sample", "lin"]
Window = tuple[float, float]

BAND_RULES = {"small_sample": MULTINOMIAL, "lin": LIN}
FEWEST_AT_RISK = 5
_TAIL = 0.01
"""The paper's c1 and 1 - c2."""


@dataclass(frozen=True)
class Band:
    """It holds for start <= t <= end, and nowhere if end < start."""

    curve: Curve
    start: float
    end: float
    weight: Floats
    """1 / scale at each of the curve's steps, and 0 for those outside the range."""
    method: BandMethod | Literal["linear"]
    lift: Floats | None = None
    """A continuity correction, added to the upper limit: the true curve goes on rising while the band is flat."""

    @property
    def exists(self) -> bool:
        return self.start <= self.end

    def limits(self, times: Floats, critical: float, above: float | None = None) -> tuple[Floats, Floats]:
        """NaN outside the range. A linear band may have another critical value for the limit `above`."""
        lower, upper = np.full((2, len(times)), np.nan)
        inside = (self.start <= times) & (times <= self.end)
        if not inside.any():
            return lower, upper
        steps = step_at(self.curve.times, times[inside])
        estimate, weight = self.curve.estimate[steps], self.weight[steps]
        if self.method == "linear":
            lower[inside], upper[inside] = np.clip(
                estimate + np.array([[-critical], [above or critical]]) / weight, -1, 1
            )
        else:
            transformed = complementary_log_log if self.method == "lin" else arcsine
            lower[inside], upper[inside] = transformed(estimate, critical / weight)
        if self.lift is not None:
            upper[inside] = np.minimum(upper[inside] + self.lift[steps], 1)
        return lower, upper


def band_rule(group: Group, method: BandMethod) -> int:
    """That of the variance which a group's draws have."""
    return JACKKNIFE if group.is_weighted else BAND_RULES[method]


def span(times: Floats, usable: Bools, window: Window) -> Window:
    """From the first usable step to the last, within the window."""
    if not usable.any():
        return np.inf, -np.inf
    ends = times[usable][[0, -1]]
    return max(float(ends[0]), window[0]), min(float(ends[1]), window[1])


def in_force(times: Floats, start: float, end: float) -> slice:
    """The steps that give a curve its values on [start, end]."""
    return slice(int(step_at(times, start)), int(step_at(times, end)) + 1) if start <= end else slice(0)


def bands_of(incidence: Incidence, method: BandMethod, window: Window) -> tuple[Band, Band, Band]:
    """The equal-precision and Hall–Wellner bands for F1, and the equal-precision band for F1 / (1 - F2)."""
    group, steps, rule = incidence.group, incidence.steps, band_rule(incidence.group, method)
    usable = incidence.own > 0
    if method == "small_sample":
        usable &= (group.at_risk_at(group.times) if group.is_weighted else group.at_risk) >= FEWEST_AT_RISK
    jump = np.roll(group.survival, 1) / group.at_risk
    if isinstance(group, Cohort) and group.is_weighted:
        jump *= 2 * group.typical_weight  # The failures so far may all have been light ones.
    spared = incidence.estimate[np.cumsum(incidence.own > 0)] + group.survival
    conditional_jump = np.divide(jump, spared, out=np.zeros(len(jump)), where=spared > 0)
    curve, subjects = incidence.curve(rule), len(group.exits)
    return (
        band_about(curve, usable[steps], jump[steps], subjects, method, window, hall_wellner=False),
        band_about(curve, usable[steps], jump[steps], subjects, method, window, hall_wellner=True),
        band_about(incidence.conditional(rule), usable, conditional_jump, subjects, method, window, hall_wellner=False),
    )


def band_about(
    curve: Curve, usable: Bools, jump: Floats, subjects: int, method: BandMethod, window: Window, *, hall_wellner: bool
) -> Band:
    """`jump` is what one failure adds to the curve at each step."""
    usable = usable & (curve.variance > 0) & (curve.estimate < 1)
    rest = np.where(curve.estimate < 1, 1 - curve.estimate, 1)
    sigma_squared = subjects * curve.variance / rest**2
    if method == "lin" and not hall_wellner:
        share = sigma_squared / (1 + sigma_squared)
        usable &= (share >= _TAIL) & (share <= 1 - _TAIL)
    scale = rest * (1 + sigma_squared) / np.sqrt(subjects) if hall_wellner else np.sqrt(curve.variance)
    start, end = span(curve.times, usable, window)
    weight, inside = np.zeros(len(scale)), in_force(curve.times, start, end)
    weight[inside] = 1 / scale[inside]
    return Band(curve, start, end, weight, method, jump / 2 if method == "small_sample" else None)
