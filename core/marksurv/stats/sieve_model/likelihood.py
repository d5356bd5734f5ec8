"""The likelihood of the failures' arms and covariates, given their times and marks.

For failure i, subject j has the terms (z_j x_i, covariates_j), where x_i is 1 and then that failure's marks. The total
risk is then A0 + exp(b x_i) A1, with one running sum for each arm, so the cost is linear in the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.clustered import ClusteredDesign
from marksurv.stats.cox.design import Design
from marksurv.stats.cox.risk_sums import Sweep, risk_moments
from marksurv.stats.shares import Shares

Moments = tuple[Floats, Floats, Floats]
"""As `risk_moments` gives them, with the failures on the last axis."""
ArmRisks = Callable[[Floats], tuple[Moments, Moments]]
"""From the covariates' coefficients to the moments of the controls, and of the treated, at risk at each failure."""


class RiskSetsByArm:
    """For the failures of a design whose first term is the treatment."""

    def __init__(self, design: Design) -> None:
        self._slots, self._back = np.unique(design.failures.slot, return_inverse=True)
        treated = design.sweep.terms[0] * design.scale[0] + design.centre[0] > 0.5
        self._sweeps = [_covariates_of(design.sweep, arm) for arm in (~treated, treated)]

    def __call__(self, slopes: Floats) -> tuple[Moments, Moments]:
        return self._moments(self._sweeps[0], slopes), self._moments(self._sweeps[1], slopes)

    def _moments(self, sweep: Sweep, slopes: Floats) -> Moments:
        """An arm with nobody at risk has a total of 0."""
        so_far, size, count = np.append(0, np.cumsum(sweep.counts)), len(slopes), len(self._slots)
        present = so_far[sweep.end[self._slots]] > so_far[sweep.begin[self._slots]]
        totals, means, covariances = np.full(count, -np.inf), np.zeros((size, count)), np.zeros((size, size, count))
        found = risk_moments(sweep, slopes, self._slots[present])
        totals[present], means[:, present], covariances[:, :, present] = found
        return totals[self._back], means[:, self._back], covariances[:, :, self._back]


def _covariates_of(sweep: Sweep, moves: Bools) -> Sweep:
    before: Ints = np.append(0, np.cumsum(moves))
    terms = np.ascontiguousarray(sweep.terms[1:, moves])
    return Sweep(terms, sweep.counts[moves], before[sweep.begin], before[sweep.end], sweep.spread[1:], sweep.subtracts)


def fixed_risks(offset: Floats) -> ArmRisks:
    """Under which the likelihood is that of logistic regression with this offset, which may be infinite."""
    means, covariances = np.empty((0, len(offset))), np.empty((0, 0, len(offset)))
    moments = (np.minimum(-offset, 0), means, covariances), (np.minimum(offset, 0), means, covariances)
    return lambda _: moments


@dataclass(frozen=True)
class Point:
    """The likelihood at some coefficients: those of x, and then the covariates'."""

    coefficients: Floats
    value: float
    residuals: Floats
    """Schoenfeld residuals: each failure's own terms less their mean over its risk set."""
    share: Floats
    """The treated share of each failure's risk set."""
    gaps: Floats
    """The mean terms of the treated at risk, less the controls'."""
    within: Floats
    """The covariates' covariance within arms."""

    def information(self, weights: Floats) -> Floats:
        """The weighted sum of the terms' covariance J over each risk set."""
        total: Floats = self.gaps.T * (weights * self.share * (1 - self.share)) @ self.gaps
        first = len(total) - len(self.within)
        total[first:, first:] += self.within @ weights
        return total

    def by_failure(self, shares: Shares) -> "Point":
        """From a row for each variant to their means. A failure's arm is one coin, with their mean chance."""
        residuals, share, gaps = map(shares.means, (self.residuals, self.share, self.gaps))
        return replace(self, residuals=residuals, share=share, gaps=gaps, within=shares.means(self.within.T).T)


@dataclass(frozen=True)
class Likelihood:
    """Arrays have a row for each failure; or with `shares`, for each of its variants, and the weights include those."""

    treated: Bools
    x: Floats
    covariates: Floats
    weights: Floats
    risks: ArmRisks
    tied: float | None = None
    """If given, the first covariate has no coefficient of its own, but this multiple of the last of x's."""
    clusters: ClusteredDesign | None = None
    ends_with_time: bool = False
    """With `tied`: whether the last covariate is the time since enrolment, of which the first is the treated arm's."""
    shares: Shares | None = None

    @property
    def size(self) -> int:
        return int(self.x.shape[1] + self.covariates.shape[1]) - (self.tied is not None)

    def slopes(self, coefficients: Floats) -> Floats:
        """The covariates' coefficients."""
        own = coefficients[self.x.shape[1] :]
        return own if self.tied is None else np.append(self.tied * coefficients[self.x.shape[1] - 1], own)

    def _joined(self, of_x: Floats, of_covariates: Floats) -> Floats:
        """A column for each coefficient."""
        joined = np.hstack((of_x, of_covariates[:, self.tied is not None :]))
        if self.tied is not None:
            joined[:, of_x.shape[1] - 1] += self.tied * of_covariates[:, 0]
        return joined

    def at(self, coefficients: Floats) -> Point:
        ratios, slopes = self.x @ coefficients[: self.x.shape[1]], self.slopes(coefficients)
        (log_risk_control, mean, spread), (log_risk_treated, treated_mean, treated_spread) = self.risks(slopes)
        with np.errstate(invalid="ignore"):  # A total that has underflowed is NaN, and so is the value.
            share = special.expit(log_risk_treated + ratios - log_risk_control)
            log_risk = np.logaddexp(log_risk_control, log_risk_treated + ratios)
        terms, shift = self.treated * ratios + self.covariates @ slopes - log_risk, treated_mean - mean
        own = (self.treated - share)[:, np.newaxis] * self.x
        residuals = self._joined(own, self.covariates - (mean + share * shift).T)
        within = spread + share * (treated_spread - spread)
        if self.tied is not None:
            within[0] *= self.tied
            within[:, 0] *= self.tied
        return Point(coefficients, float(self.weights @ terms), residuals, share, self._joined(self.x, shift.T), within)

    def cluster_scores(self, point: Point) -> Floats:
        """A row for each cluster (Lin and Wei, 1989)."""
        assert self.clusters is not None
        design, slopes, size = self.clusters.design, self.slopes(point.coefficients), self.x.shape[1]
        covariates, is_treated = design.terms[1:].T, design.terms[0] * design.scale[0] + design.centre[0] > 0.5
        predictors, moments = covariates @ slopes, self.risks(slopes)
        means = (moments[0][1] + point.share * (moments[1][1] - moments[0][1])).T
        expected = np.empty((len(covariates), self.size))
        for arm, (share, patterns) in enumerate(((1 - point.share, ~is_treated), (point.share, is_treated))):
            # A subject's share of a failure is its arm's share, times its own part of that arm's risk.
            steps = self.weights * share * np.exp(np.minimum(predictors.max() - moments[arm][0], 600))
            values = np.column_stack(((arm - point.share)[:, np.newaxis] * self.x, np.ones(len(means)), means))
            sums = self.clusters.while_at_risk(slice(None), steps[:, np.newaxis] * values)[patterns]
            sums *= np.exp(predictors[patterns] - predictors.max())[:, np.newaxis]
            of_covariates = covariates[patterns] * sums[:, [size]] - sums[:, size + 1 :]
            expected[patterns] = self._joined(sums[:, :size], of_covariates)
        return self.clusters.scores(slice(None), self.weights[:, np.newaxis] * point.residuals, expected)


def partial_likelihood(design: Design, x: Floats, weights: Floats) -> Likelihood:
    return Likelihood(design.failures.treated, x, design.failures.terms[:, 1:], weights, RiskSetsByArm(design))
