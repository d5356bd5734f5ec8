"""The partial likelihood row by row: with case weights, Efron's ties, and each row's influence on the fit.

For the jth of d tied failures, f = j / d by Efron's rule and 0 by Breslow's. Its risk set is everyone at risk, less the
share f of each of those d. With s that set's total risk and E its mean terms, the hazard steps by h = mean weight / s.
Nothing is kept for each time but these, so the information is two matrix products.

With a million rows, fresh memory costs more than the arithmetic. So work is done in place, and the kernels are given
their large arrays: NumPy asks the system for huge pages, and numba does not.
"""

from dataclasses import dataclass, replace

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel, sums_before

_ROWS_IN_CACHE = 8192


class RiskSets:
    """Rows cover (start, stop], and are in order of stratum and then of stop. At least one has failed.

    A *slot* is a distinct failure time within a stratum.
    """

    def __init__(self, start: Floats, stop: Floats, failed: Bools, stratum: Ints, *, efron: bool) -> None:
        self.failures = np.flatnonzero(failed)
        self.time, self.stratum = stop[self.failures], stratum[self.failures]
        times = np.unique(self.time)
        first, last = (stratum * len(times) + times.searchsorted(ends, side="right") for ends in (start, stop))
        keys, self._starts, self.slot, self._ties = np.unique(
            last[self.failures] - 1, return_index=True, return_inverse=True, return_counts=True
        )
        self._first, self._last = keys.searchsorted(first), keys.searchsorted(last)
        """A row is at risk for the slots from the first up to, but not including, the last."""
        spans = self._first < self._last
        opening, closing = (np.bincount(ends[spans], minlength=len(keys) + 1) for ends in (self._first, self._last))
        self._is_fresh = np.cumsum(opening - closing)[:-1] == closing[1:]
        """For each slot: whether nobody who is at risk there is also at risk at the next."""
        has_ties = efron and len(keys) < len(self.failures)
        self._shares = (
            (np.arange(len(self.slot)) - self._starts[self.slot]) / self._ties[self.slot] if has_ties else None
        )

    def by_slot(self, values: Floats) -> Floats:
        """From a row for each failure to their sums."""
        return values if len(self._starts) == len(values) else np.add.reduceat(values, self._starts)

    def tied_mean(self, values: Floats) -> Floats:
        """For each failure, over those that share its slot."""
        return values if len(self._starts) == len(values) else (self.by_slot(values).T / self._ties).T[self.slot]

    def totals(self, risks: Floats, x: Floats) -> Floats:
        """For each failure, a row of the sums of risk times (1, x) over its risk set."""
        shape = len(self._starts), x.shape[1] + 1
        totals, leaving = np.zeros(shape), np.zeros(shape)
        _add_running_totals(totals, leaving, risks, x, self._first, self._last, self._is_fresh)
        if len(totals) < len(self.slot):
            totals = totals.take(self.slot, axis=0)
        if self._shares is not None:
            _take_tied_shares(totals, risks, x, self.failures, self._starts, self._ties, self._shares)
        return totals

    def exposures(self, values: Floats) -> Floats:
        """`values` has a row for each failure. For each row of the data: their sum, by its share in each risk set."""
        before = sums_before(self.by_slot(values))
        sums = before.take(self._last, axis=0)
        sums -= before.take(self._first, axis=0)
        if self._shares is not None:
            sums[self.failures] -= self.by_slot(values * self._shares[:, np.newaxis])[self.slot]
        return sums

    def through_weights(self, risks: Floats, x: Floats | None, values: Floats) -> Floats | float:
        """Each row's influence on the others' shares in the risk sets. Here those are fixed."""
        return 0.0


def with_ones(columns: Floats) -> Floats:
    return np.column_stack((np.ones(len(columns)), columns))


def _weighted_squares(x: Floats, weights: Floats) -> Floats:
    """The sum over rows of the weight times the row's outer product."""
    squares = np.zeros((x.shape[1], x.shape[1]))
    for first in range(0, len(x), _ROWS_IN_CACHE):
        rows = slice(first, first + _ROWS_IN_CACHE)
        squares += (x[rows] * weights[rows, np.newaxis]).T @ x[rows]
    return squares


@kernel
def _add_running_totals(
    totals: Floats, leaving: Floats, risks: Floats, x: Floats, first: Ints, last: Ints, is_fresh: Bools
) -> None:
    """From the last slot back. The sums start anew where they can, which keeps each stratum's rounding to itself.

    `totals` and `leaving`, which is room to work in, start as zeros with a row for each slot.
    """
    size, slots = x.shape[1], len(is_fresh)
    for row in range(len(risks)):
        if first[row] < last[row]:
            totals[last[row] - 1, 0] += risks[row]
            for term in range(size):
                totals[last[row] - 1, term + 1] += risks[row] * x[row, term]
            if first[row] > 0 and not is_fresh[first[row] - 1]:
                leaving[first[row] - 1, 0] += risks[row]
                for term in range(size):
                    leaving[first[row] - 1, term + 1] += risks[row] * x[row, term]
    for slot in range(slots - 2, -1, -1):
        if not is_fresh[slot]:
            for term in range(size + 1):
                totals[slot, term] += totals[slot + 1, term] - leaving[slot, term]


@kernel
def _take_tied_shares(
    totals: Floats, risks: Floats, x: Floats, failures: Ints, starts: Ints, ties: Ints, shares: Floats
) -> None:
    """Efron's rule: each failure's totals lose its share of the sums of risk times (1, x) over those tied with it."""
    tied = np.empty(totals.shape[1])
    for slot in range(len(starts)):
        if ties[slot] > 1:
            tied[:] = 0
            for row in failures[starts[slot] : starts[slot] + ties[slot]]:
                tied[0] += risks[row]
                for term in range(x.shape[1]):
                    tied[term + 1] += risks[row] * x[row, term]
            for failure in range(starts[slot], starts[slot] + ties[slot]):
                for term in range(len(tied)):
                    totals[failure, term] -= shares[failure] * tied[term]


@dataclass(frozen=True)
class RowPoint:
    """The likelihood at some coefficients."""

    coefficients: Floats
    value: float
    shift: float
    """Taken from every linear predictor, so that no risk overflows."""
    risks: Floats
    """Of each row, times its weight."""
    totals: Floats
    """For each failure: the total risk of its risk set, S0."""
    means: Floats
    """The risk set's mean of the covariates, S1/S0."""
    steps: Floats
    """The baseline hazard's increment."""


class RowLikelihood:
    """Methods that take `factors`, one for each failure, are for the terms x times that function of time."""

    def __init__(self, risk_sets: RiskSets, x: Floats, weights: Floats, as_failures: Floats | None = None) -> None:
        """Rows count by their `weights` in the risk sets; and as failures too, unless they have others for that."""
        self.risk_sets, self.x, self.weights = risk_sets, x, weights
        self._own_x = x[risk_sets.failures]
        self._own_weights = (weights if as_failures is None else as_failures)[risk_sets.failures]
        self.mean_weights = risk_sets.tied_mean(self._own_weights)

    def at(self, coefficients: Floats) -> RowPoint:
        predictors = self.x @ coefficients
        predictors -= (shift := float(predictors.max()))
        risks = np.exp(predictors)
        risks *= self.weights
        sums = self.risk_sets.totals(risks, self.x)
        totals = np.where(sums[:, 0] > 1e-140, sums[:, 0], np.nan)
        value = self._own_weights @ predictors[self.risk_sets.failures] - self.mean_weights @ np.log(totals)
        means = sums[:, 1:] / totals[:, np.newaxis]
        return RowPoint(coefficients, float(value), shift, risks, totals, means, self.mean_weights / totals)

    def score(self, point: RowPoint, factors: Floats | float = 1) -> Floats:
        return (self._own_weights * factors) @ self._own_x - (self.mean_weights * factors) @ point.means

    def information(self, point: RowPoint, factors: Floats | float = 1) -> Floats:
        exposure = self.risk_sets.exposures((point.steps * factors)[:, np.newaxis])[:, 0]
        exposure *= point.risks
        return _weighted_squares(self.x, exposure) - _weighted_squares(point.means, self.mean_weights * factors)

    def derivatives(self, point: RowPoint) -> tuple[Floats, Floats]:
        return self.score(point), self.information(point)

    def residuals(self, point: RowPoint, factors: Floats | float = 1) -> Floats:
        """Each row's influence on the score."""
        sets, values = self.risk_sets, with_ones(point.means) * (point.steps * factors)[:, np.newaxis]
        exposure = sets.exposures(values)
        residuals: Floats = self.x * exposure[:, :1]
        np.subtract(exposure[:, 1:], residuals, out=residuals)
        residuals *= point.risks[:, np.newaxis]
        own = (self._own_x - sets.tied_mean(point.means)) * (self._own_weights * factors)[:, np.newaxis]
        residuals[sets.failures] += own
        residuals += sets.through_weights(point.risks, self.x, values)
        return residuals

    def with_other_terms(self, point: RowPoint, others: Floats) -> tuple["RowLikelihood", RowPoint, Floats]:
        """For terms that the model lacks: their likelihood at the point's risks, and their information with its own."""
        means = self.risk_sets.totals(point.risks, others)[:, 1:] / point.totals[:, np.newaxis]
        exposure = self.risk_sets.exposures(point.steps[:, np.newaxis])[:, 0] * point.risks
        crossed = self.x.T @ (others * exposure[:, np.newaxis]) - point.means.T * self.mean_weights @ means
        return RowLikelihood(self.risk_sets, others, self.weights), replace(point, means=means), crossed

    def step_residuals(self, point: RowPoint, factors: Floats) -> Floats:
        """Each row's influence on the sum of h times these factors, with the coefficients held."""
        sets, values = self.risk_sets, (factors * point.steps / point.totals)[:, np.newaxis]
        residuals: Floats = (
            sets.through_weights(point.risks, None, values) - sets.exposures(values) * point.risks[:, np.newaxis]
        )
        residuals[sets.failures, 0] += self._own_weights * sets.tied_mean(factors / point.totals)
        return residuals[:, 0]
