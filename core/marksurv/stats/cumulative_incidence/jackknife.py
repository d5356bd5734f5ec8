"""Each subject's influence on a cumulative incidence F: the infinitesimal jackknife, as R's survfit has it.

At a step with Y at risk, a share h fails, and h_k from the cause. With s = S(u-) / Y and g = 1 / (Y (1 - h)), a
subject's influence on F(t) is its weight times A(t) - F(t) B(t). Both are 0 on entry, and move at each step up to t:

    A by  s (1 if it fails of the cause, less h_k) + F(u) g (1 if it fails, less h)
    B by  g (1 if it fails, less h)

Its influence on S(t) is -S(t) B(t). Weights are squared in a variance, so a weight of 2 is not two subjects.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.samples import CENSORED, step_at
from marksurv.stats.poisson import centred_poisson

_ROUNDING = 1e-12


class Influence:
    """Arrays have a value for each of the cohort's steps."""

    def __init__(self, cohort: Cohort, cause: int) -> None:
        self.cohort, at_risk = cohort, cohort.at_risk
        self._weights = np.ones(len(cohort.exits)) if cohort.weights is None else cohort.weights
        self._is_own, self._failed = cohort.cause == cause, cohort.cause != CENSORED
        self._own_hazard, self._hazard = cohort.failures_from(cause) / at_risk, cohort.failures / at_risk
        before = np.append(1, cohort.survival[:-1])
        self.incidence = np.cumsum(before * self._own_hazard)
        self._s = before / at_risk
        self._g = np.divide(1, at_risk - cohort.failures, out=np.zeros(len(at_risk)), where=cohort.survival > 0)

    def _parts(self, own: Floats | float, any_cause: Floats) -> tuple[Floats, Floats]:
        """From what the cause's failure, and any failure, adds at each step: the compensator, and subjects' sums."""
        cohort, own = self.cohort, np.broadcast_to(own, any_cause.shape)
        expected = np.cumsum(own * self._own_hazard + any_cause * self._hazard)
        last = cohort.exit_step
        observed = self._is_own * own[last] + self._failed * any_cause[last]
        return expected, observed - expected[last] + expected[cohort.entry_step]

    @cached_property
    def _products(self) -> tuple[Floats, Floats, Floats]:
        """The weighted sums of A A, A B and B B. For a subject still at risk, each is a product of two compensators."""
        first, last, squares = self.cohort.entry_step, self.cohort.exit_step, self._weights**2
        a, b = self._parts(self._s, self.incidence * self._g), self._parts(0, self._g)

        def so_far(steps: Ints, values: Floats | float) -> Floats:
            return np.cumsum(np.bincount(steps, squares * values, len(self._s)), dtype=np.float64)

        def followed(values: Floats | float) -> Floats:
            return so_far(first, values) - so_far(last, values)

        def product(one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> Floats:
            (x, x_final), (y, y_final) = one, other
            total = so_far(last, x_final * y_final) + x * y * followed(1)
            if not first.any():
                return total
            return total + followed(x[first] * y[first]) - x * followed(y[first]) - y * followed(x[first])

        return product(a, a), product(a, b), product(b, b)

    @property
    def variance(self) -> Floats:
        aa, ab, bb = self._products
        variance = aa - self.incidence * (2 * ab - self.incidence * bb)
        return np.where(variance > _ROUNDING * aa.max(), variance, 0)

    @property
    def survival_variance(self) -> Floats:
        return self.cohort.survival**2 * np.maximum(self._products[2], 0)

    @cached_property
    def _spared(self) -> Floats:
        """1 - F2, which is NaN once everyone has failed from other causes."""
        spared = self.incidence + self.cohort.survival
        return np.where(spared > 0, spared, np.nan)

    def conditional(self) -> tuple[Floats, Floats]:
        """F / (1 - F2), and its variance. In its influence the terms in B cancel."""
        factor = self.cohort.survival / self._spared**2
        return self.incidence / self._spared, factor**2 * np.maximum(self._products[0], 0)

    def on_sum(self, factors: Floats) -> Floats:
        """Each subject's influence on the sum over steps of F times these factors."""
        later, later_incidence = (np.cumsum(values[::-1])[::-1] for values in (factors, factors * self.incidence))
        return self._weights * self._parts(later * self._s, (later * self.incidence - later_incidence) * self._g)[1]

    def at(self, time: float) -> tuple[float, Floats]:
        """F, and each subject's influence on it."""
        step = step_at(self.cohort.times, time)
        return float(self.incidence[step]), self.on_sum(1.0 * (np.arange(len(self._s)) == step))

    def time_lost(self, tau: float) -> tuple[float, float]:
        """The integral of F from 0 to tau, and its variance."""
        lengths = np.diff(np.clip(self.cohort.times, 0, tau), append=tau)
        return float(self.incidence @ lengths), float(np.sum(self.on_sum(lengths) ** 2))

    def resample(self, drawn: "Perturbed", steps: Ints, band_weights: Sequence[Floats]) -> tuple[Floats, Floats]:
        """As `multipliers.walk`: the draws of F's error at its own `steps`, and the suprema of its three bands."""
        own = _by_step(self.cohort.exit_step, self._is_own, len(self._s)) @ drawn.weights
        # The jackknife understates the variance where few are at risk, by about their leverage.
        stretch = 1 / (1 - np.minimum(self.cohort.typical_weight / self.cohort.at_risk, 0.5))
        hazards = (stretch * self._g)[:, np.newaxis] * (drawn.failures - self._hazard[:, np.newaxis] * drawn.at_risk)
        own -= self._own_hazard[:, np.newaxis] * drawn.at_risk
        a = np.cumsum((stretch * self._s)[:, np.newaxis] * own + self.incidence[:, np.newaxis] * hazards, axis=0)
        paths = a[steps] - self.incidence[steps, np.newaxis] * np.cumsum(hazards, axis=0)[steps]
        conditional = np.nan_to_num(band_weights[2] * self.cohort.survival / self._spared**2)
        weighted = zip((*band_weights[:2], conditional), (paths, paths, a), strict=True)
        return paths, np.array([np.abs(weight[:, np.newaxis] * errors).max(axis=0) for weight, errors in weighted])


@dataclass(frozen=True)
class Perturbed:
    """Each subject's weight times a centred Poisson(1) multiplier, and their sums at each step. A column is a draw."""

    weights: Floats
    failures: Floats
    at_risk: Floats

    @classmethod
    def draw(cls, cohort: Cohort, rng: np.random.Generator, count: int) -> "Perturbed":
        assert cohort.weights is not None
        weights = centred_poisson(rng, np.ones(len(cohort.weights)), count) * cohort.weights[:, np.newaxis]
        steps, everyone = len(cohort.times), np.ones(len(weights))
        moves = _by_step(cohort.exit_step, everyone, steps) - _by_step(cohort.entry_step, everyone, steps)
        failures = _by_step(cohort.exit_step, cohort.cause != CENSORED, steps) @ weights
        return cls(weights, failures, np.cumsum((moves @ weights)[::-1], axis=0)[::-1])


def _by_step(steps: Ints, counted: np.ndarray, size: int) -> "scipy.sparse.csc_array":
    """The matrix that adds subjects' rows within steps."""
    return scipy.sparse.csc_array((counted.astype(np.float64), steps, np.arange(len(steps) + 1)), (size, len(steps)))
