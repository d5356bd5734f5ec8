"""The conditional tests of whether efficacy depends on a numeric mark: for a trend, and for any dependence."""

from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.ranks import scaled_ranks
from marksurv.stats.sieve.arms import NullArms, Sampler
from marksurv.stats.sieve.blocks import Blocks
from marksurv.stats.sieve.cases import Cases

MOST_TIME_TERMS = 12
_ROUNDING = 1e-9
_RANK, _MARK = 0, 2
"""Columns of the scores. That of the squared rank lies between them."""


def null_arms(cases: Cases) -> NullArms:
    """The arms when efficacy does not depend on the mark, though it may on time, stratum and covariates."""
    covariates = np.hstack((cases.covariates, _time_terms(cases)))
    return NullArms(cases, Blocks.in_time(cases.stratum, cases.time), covariates)


def _time_terms(cases: Cases) -> Floats:
    """A broken line in the rank of time, which all strata share, to serve as covariates.

    The blocks of a small stratum span much of follow-up, so within them waning with drift would pass for a sieve
    effect. One more term lets the slope follow a stratum's mean mark, since under drift the squared rank rises where
    marks are high and falls where they are low. With one stratum the blocks are short enough, and there are no terms.
    """
    strata, when = Blocks.of_runs(cases.stratum), scaled_ranks(cases.time)
    pieces = min(int(np.sqrt(len(cases) / 5)), MOST_TIME_TERMS - 1)
    if len(strata.sizes) == 1 or pieces == 0:
        return np.empty((len(cases), 0))
    levels = strata.spread(strata.sums(scaled_ranks(cases.mark)) / strata.sizes)
    return np.column_stack((np.clip(when[:, np.newaxis] * pieces - np.arange(pieces), 0, 1), levels * when))


class ConditionalTests:
    """The scores are of the mark's rank u, of (u - 1/2)^2, and of the mark itself.

    The trend statistic is the larger of the first and the third, standardised: ranks are safe from outliers, and the
    mark itself is best when the log hazard ratio is linear in it. The statistic for any dependence is the quadratic
    form of the first two, so it also finds efficacy that peaks or dips in the middle.
    """

    def __init__(self, cases: Cases, *, decreasing: bool) -> None:
        """There is at least one case. `decreasing` says whether efficacy falls with the mark under the trend."""
        self._sign = 1 if decreasing else -1
        self._arms = null_arms(cases)
        ranks = scaled_ranks(cases.mark) - 0.5
        self._contrasts = self._arms.contrasts(np.column_stack((ranks, ranks**2, cases.mark - np.median(cases.mark))))
        self._trends = [column for column in (_RANK, _MARK) if self._contrasts[:, column].any()]
        shapes = self._contrasts[:, :_MARK]
        self._defined = [bool(self._trends), bool(shapes.any())]
        self._precision = np.linalg.pinv(shapes.T * self._arms.weights @ shapes, rcond=_ROUNDING, hermitian=True)

    def _statistics(self, scores: Floats) -> Floats:
        scores = np.where(np.abs(scores) < _ROUNDING, 0, scores)  # Otherwise rounding would break ties at 0.
        trends, shapes = self._sign * scores[:, self._trends], scores[:, :_MARK]
        return np.column_stack((trends.max(axis=1, initial=-np.inf), np.sum(shapes @ self._precision * shapes, axis=1)))

    @property
    def statistics(self) -> Floats:
        """For the trend, and for any dependence. NaN if no block holds both arms, or if nothing is left of the mark."""
        observed = self._statistics(self._arms.scores(self._contrasts)[np.newaxis])[0]
        return np.where(self._defined, observed, np.nan)

    @cached_property
    def _sampler(self) -> Sampler:
        return self._arms.sampler(self._contrasts)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Both statistics under redrawn arms, with a row for each draw. They are zero if neither test is defined."""
        return self._statistics(self._sampler(rng, count)) if any(self._defined) else np.zeros((count, 2))
