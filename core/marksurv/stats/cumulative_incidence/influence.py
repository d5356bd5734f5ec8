"""How each failure moves a cumulative incidence: the terms of W-hat, and the variances that they give.

A failure at u adds its multiplier times `jump - hazard * (F(t) - F(u))` to W-hat(t) / sqrt(n), for t >= u.
Three rules fill in `jump` and `hazard`, with Y at risk and d failing at u, d1 of them from the cause:

LIN          The paper's: S(u) / Y for the cause and 0 for the others, and 1 / Y. Its variance is equation (3).
AALEN        The derivatives of the estimator itself: S(u-) / Y or 0, and 1 / (Y - d). The d1 failures count as
             d1 (Y - d1) / (Y - 1), and the others likewise. This is the variance that cmprsk reports.
MULTINOMIAL  The same derivatives, with tied multipliers shrunk towards their mean until they have the covariance
             of multinomial counts, times Y / (Y - 1). It equals AALEN unless two causes are tied, and without
             any ties it is LIN with Y - 1 in place of Y.
"""

import math

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel

Amounts = Ints | Floats
"""Failures as observed, or as expected."""

AALEN, LIN, MULTINOMIAL = 0, 1, 2
JACKKNIFE = 3
"""Not for the kernels here: that variance sums over subjects, in `jackknife`."""
_ROUNDING = 1e-12


@kernel
def terms(rule: int, at_risk: int, failures: float, own: float, before: float) -> tuple[float, float, float]:
    """`jump` for a failure from the cause, `jump` for one from another, and `hazard`. `before` is S(u-).

    The counts may be expected ones, which can be fractions and can even exceed those at risk.
    """
    left = max(at_risk - failures, 0)
    if rule == LIN:
        return before * left / at_risk / at_risk, 0.0, 1 / at_risk
    jump, hazard = before / at_risk, 1 / max(left, 1) if left else 0.0
    if rule == AALEN or failures <= 1 or at_risk == 1:
        return jump, 0.0, hazard
    unbias, kept = math.sqrt(at_risk / (at_risk - 1)), math.sqrt(left / at_risk)
    centring = (1 - kept) * own / failures
    return unbias * jump * (1 - centring), -unbias * jump * centring, unbias * kept * hazard


@kernel
def _counted(rule: int, at_risk: int, failures: float) -> float:
    return failures * (at_risk - failures) / (at_risk - 1) if rule == AALEN and failures > 1 else float(failures)


@kernel
def incidence_variance(
    rule: int, at_risk: Ints, failures: Amounts, own: Amounts, survival: Floats, steps: int
) -> Floats:
    """The variance of F at its own steps, the first of which is step 0. It is constant between them.

    The sum of squares is carried from step to step. Expanding it, as equation (3) does, loses digits late on.
    """
    variances = np.zeros(steps)
    variance = cross = hazards = largest = 0.0
    at = 0
    for step in range(1, len(own)):
        mine, others, hazard = terms(rule, at_risk[step], failures[step], own[step], survival[step - 1])
        own_count = _counted(rule, at_risk[step], own[step])
        other_count = _counted(rule, at_risk[step], failures[step] - own[step])
        rise = survival[step - 1] * own[step] / at_risk[step]
        variance += rise * (rise * hazards - 2 * cross) + own_count * mine**2 + other_count * others**2
        cross += hazard * (own_count * mine + other_count * others) - rise * hazards
        hazards += (own_count + other_count) * hazard**2
        largest = max(largest, variance)
        at += own[step] > 0
        variances[at] = variance if variance > _ROUNDING * largest else 0.0
    return variances


@kernel
def conditional_probability(
    rule: int, at_risk: Ints, failures: Amounts, own: Amounts, survival: Floats
) -> tuple[Floats, Floats]:
    """P = F1 / (1 - F2) and its variance at every step; NaN once everyone has failed from other causes.

    In section 4's expansion of P, the terms in F(t) cancel. What is left is S / (F1 + S)^2 times the sum of
    the multipliers, each times `jump + hazard * F(u)`.
    """
    estimates, variances = np.zeros(len(own)), np.zeros(len(own))
    incidence = squares = 0.0
    for step in range(1, len(own)):
        mine, others, hazard = terms(rule, at_risk[step], failures[step], own[step], survival[step - 1])
        incidence += survival[step - 1] * own[step] / at_risk[step]
        squares += own[step] * (mine + hazard * incidence) ** 2
        squares += (failures[step] - own[step]) * (others + hazard * incidence) ** 2
        spared = incidence + survival[step]
        estimates[step] = incidence / spared
        variances[step] = squares * (survival[step] / spared**2) ** 2
    return estimates, variances
