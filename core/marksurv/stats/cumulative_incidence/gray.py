"""The K-sample test of Gray (1988) for equal cumulative incidence, with weight 1 (his rho = 0).

In his notation, for group k: h_k = Y_k / S_k(t-) and R_k = h_k (1 - F_k(t-)). The score z_k sums the group's
failures from the cause, less its share R_k / R. of everyone's. Under the null the common curve F0 rises by
dN. / h., and G0 = 1 - F0. Then, with d_kr = h_k (I(k = r) - h_r / h.) and c_kr the integral of d_kr dF0 / G0(t-),
a failure at t in group r moves z_k by

    I(from the cause) d_kr(t) + q(t) (c_kr(end) - c_kr(t)),    q = I(from the cause) - G0(t) / S_r(t).

The covariance sums the products of these, against dF0 / h_r for the cause and dF_2r / h_r for the others, each
with the finite-population factor for ties. Strata add their scores and covariances.
"""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cumulative_incidence.samples import CENSORED


@kernel
def _tie_factor(failures: int, at_risk: float) -> float:
    return 1 - (failures - 1) / (at_risk - 1) if failures > 1 else 1.0


@kernel
def gray_scores(
    time: Floats, cause: Ints, group: Ints, strata: Ints, groups: int, wanted: int
) -> tuple[Floats, Floats]:
    """The scores of all groups but the last, and their covariance, from rows as `Subjects.by_stratum` gives them."""
    scores, covariance = np.zeros(groups - 1), np.zeros((groups - 1, groups - 1))
    for stratum in range(len(strata) - 1):
        first, last = strata[stratum], strata[stratum + 1]
        _add_stratum(time[first:last], cause[first:last], group[first:last], groups, wanted, scores, covariance)
    return scores, covariance


@kernel
def _add_stratum(  # noqa: C901 (One pass over a million rows; calls that take arrays would triple its time.)
    time: Floats, cause: Ints, group: Ints, groups: int, wanted: int, scores: Floats, covariance: Floats
) -> None:
    """c(end) is unknown until the pass ends, so `linear` and `square` gather its coefficients meanwhile."""
    free = groups - 1
    at_risk, gone = np.zeros(groups, np.int64), np.zeros(groups, np.int64)
    own, other = np.zeros(groups, np.int64), np.zeros(groups, np.int64)
    survival, spared, h, square = np.ones(groups), np.ones(groups), np.zeros(groups), np.zeros(groups)
    c, linear, d, known = np.zeros((groups, free)), np.zeros((groups, free)), np.zeros(free), np.zeros(free)
    for row in range(len(time)):
        at_risk[group[row]] += 1
    common_spared, total_own = 1.0, 0
    for row in range(len(time)):
        is_own, failed = cause[row] == wanted, cause[row] != CENSORED
        gone[group[row]] += 1
        own[group[row]] += is_own
        other[group[row]] += failed - is_own
        total_own += is_own
        if row + 1 < len(time) and time[row + 1] == time[row]:
            continue
        total_h = total_r = rise = hazard = 0.0
        if total_own:
            present = 0
            for k in range(groups):
                h[k] = at_risk[k] / survival[k] if at_risk[k] else 0.0
                total_h += h[k]
                total_r += h[k] * spared[k]
                present += at_risk[k] > 0
            if present < 2:
                break
            for k in range(free):
                scores[k] += own[k] - total_own * h[k] * spared[k] / total_r
            rise = total_own / total_h
            hazard = rise / common_spared
            common_spared -= rise
        for r in range(groups):
            if at_risk[r] and (total_own or other[r]):
                step = survival[r] / at_risk[r]
                after = step * (at_risk[r] - own[r] - other[r])
                ratio = common_spared / after if after > 0 else 0.0
                for from_cause in range(0 if other[r] else 1, 2 if total_own else 1):
                    if from_cause:
                        mass = rise * step * _tie_factor(total_own, total_h * survival[r])
                    else:
                        mass = other[r] * step**2 * _tie_factor(other[r], float(at_risk[r]))
                    q = from_cause - ratio
                    square[r] += mass * q * q
                    for k in range(free):
                        d[k] = h[k] * ((k == r) - h[r] / total_h) if total_own else 0.0
                        known[k] = from_cause * d[k] - q * (c[r, k] + d[k] * hazard)
                        linear[r, k] += mass * q * known[k]
                        for j in range(k + 1):
                            covariance[k, j] += mass * known[k] * known[j]
                for k in range(free):
                    c[r, k] += d[k] * hazard
                survival[r] = after
                spared[r] -= step * own[r]
            at_risk[r] -= gone[r]
            gone[r] = own[r] = other[r] = 0
        total_own = 0
    for k in range(free):
        for j in range(k + 1):
            for r in range(groups):
                covariance[k, j] += linear[r, k] * c[r, j] + c[r, k] * (linear[r, j] + square[r] * c[r, j])
            covariance[j, k] = covariance[k, j]
