"""Limits that allow for the skew of an estimate from few failures. Windows by rank use them."""

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints, batches
from marksurv.stats.mark_regression.windows import Windows


def log_ratio_margins(se: Floats, treated: Ints, controls: Ints, z: float) -> tuple[Floats, Floats]:
    """How far limits lie below and above the log hazard ratio: by Wald's rule or by Jeffreys's, whichever is more.

    With two or three treated failures in a window, Wald's limits rule out a high efficacy too often. Jeffreys's are
    quantiles of a beta distribution for the treated share of the failures. Its two counts are here in the window's
    ratio, and of the size that gives the standard error.
    """
    odds = (treated + 0.5) / (controls + 0.5)
    variance = np.maximum(se**2, 1e-30)
    counts = (1 + odds) / variance, (1 + 1 / odds) / variance
    below = np.log(odds) - _low_log_odds(*counts, z)
    above = -np.log(odds) - _low_log_odds(*counts[::-1], z)
    return np.maximum(below, z * se), np.maximum(above, z * se)


def weighted_margins(windows: Windows, weights: Floats, treated: Bools, chances: Floats, z: float) -> Floats:
    """Jeffreys's margins when marks are missing: a row below and a row above, with a column for each window.

    The other arrays have a row for each failure, and its `chances` of a mark have a column for each arm.

    Where an arm's marks are seldom seen, a window often holds none of its heavy weights, and then the estimate and its
    standard error are both too low. So each arm's total is counted in units of the weight that one more of its
    failures would have here, much as Fay and Feuer (1997) do for weighted rates.
    """
    weights, count = np.maximum(weights, 0), len(windows.centres)
    totals, squares = np.zeros((2, count)), np.zeros((3, count))
    for first, last in batches(len(weights), count):
        own = slice(first, last)
        kernel = windows.weights(own, slice(None))
        totals += weights[own] * np.array((~treated[own], treated[own])) @ kernel
        squares += weights[own] * np.vstack((1 / chances[own].T, weights[own])) @ kernel**2
    margins, filled = np.zeros((2, count)), totals.any(axis=0)
    totals, means = totals[:, filled], squares[:, filled] / totals[:, filled].sum(axis=0)
    in_control, in_treated = totals / means[:2] + 0.5
    estimate = np.diff(np.log((totals + means[2] / 2) / means[:2]), axis=0)[0]
    lower, upper = _low_log_odds(in_treated, in_control, z), -_low_log_odds(in_control, in_treated, z)
    margins[:, filled] = estimate - lower, upper - estimate
    return margins


def _low_log_odds(first: Floats, second: Floats, z: float) -> Floats:
    share: Floats = np.clip(special.betaincinv(first, second, special.ndtr(-z)), 1e-300, 1 - 1e-16)
    return np.log(share / (1 - share))


def integral_stretches(se: Floats, ratio_integral: Floats, z: float) -> tuple[Floats, Floats]:
    """Factors for the margins below and above CV(v), which is v - a less the integral of the hazard ratio.

    That integral's variance grows with it, as a count's does, so symmetric limits would nearly always miss on the side
    of too much efficacy. The factors are those by which limits on the scale of its square root differ from them.
    """
    relative = np.divide(z * se, ratio_integral, out=np.zeros(len(se)), where=ratio_integral > 0)
    return 1 + relative / 4, np.maximum(1 - relative / 4, 0.5)
