"""The large-sample null distributions (3.14) and (3.15): mixtures of chi-squares, with weights found by simulation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.monte_carlo import PValue
from marksurv.stats.ordered_incidence.projection import count_binding


class Cone:
    """The tables that obey the ordering, as seen by normal errors about the equal estimate.

    The constraints' covariance H'BH is a Kronecker product: (-1, 2, -1) along the causes, times the smaller of two
    intervals' cumulative shares. So is its Cholesky factor.
    """

    def __init__(self, totals: Ints, causes: int) -> None:
        along_causes = 2 * np.eye(causes - 1) - np.eye(causes - 1, k=1) - np.eye(causes - 1, k=-1)
        along_time = np.tri(len(totals)) * np.sqrt(totals / totals.sum())
        factor = np.kron(np.linalg.cholesky(along_causes), along_time)
        self.normals = np.ascontiguousarray(factor.T / np.linalg.norm(factor, axis=1))
        """A unit column for each constraint, in coordinates where the errors are independent standard normals."""
        self._gram = self.normals.T @ self.normals

    def draw_active(self, rng: np.random.Generator, count: int) -> Floats:
        """How many constraints bind when an error is projected on the cone: its d of (3.12)."""
        errors, counts = rng.standard_normal((count, len(self.normals))), np.empty(count)
        count_binding(self._gram, errors @ self.normals, counts)
        return counts


def tail(df: Ints, statistic: float) -> Floats:
    """P(chi-square >= statistic), where no degrees of freedom means the constant 0."""
    return np.where(df > 0, special.chdtrc(np.maximum(df, 1), statistic), float(statistic <= 0))


@dataclass(frozen=True)
class ChiBarSquare:
    weights: Floats
    """For 0, 1, ... degrees of freedom: the frequencies in `draws` draws."""
    draws: int

    def p_value(self, statistic: float) -> PValue:
        """It is a mean over draws, whose spread gives its standard error."""
        tails = tail(np.arange(len(self.weights)), statistic)
        value = min(float(self.weights @ tails), 1.0) if statistic > 0 else 1.0
        return PValue(value, math.sqrt(self.weights @ (tails - value) ** 2 / self.draws))

    def critical_value(self, confidence: float) -> float:
        def excess(statistic: float) -> float:
            return float(self.weights @ tail(np.arange(len(self.weights)), statistic)) - (1 - confidence)

        highest = float(special.chdtri(len(self.weights), 1 - confidence))
        return float(optimize.brentq(excess, 1e-300, highest)) if excess(1e-300) > 0 else 0.0


def equal_vs_ordered_bound(statistic: float, constraints: int) -> float:
    """(3.16), with the number of constraints, (r - 1) k, for its k."""
    return float(tail(np.array([constraints - 1, constraints]), statistic).mean())


def ordered_vs_any_bound(statistic: float, intervals: int) -> float:
    """(3.17), which is for two causes."""
    df = np.arange(intervals + 1)
    return min(float(special.comb(intervals, df) * 0.5**intervals @ tail(df, statistic)), 1.0) if statistic else 1.0
