"""The distribution of the cases' arms when efficacy is the same for all the cases of a block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import symmetric_root
from marksurv.stats.sieve.blocks import NEGLIGIBLE, Blocks
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.coins import ExactCoins, approximate_probability
from marksurv.stats.sieve.firth import covariate_shifts
from marksurv.stats.variance.clusters import FlippedScores

Sampler = Callable[[np.random.Generator, int], Floats]

MOST_EXACT = 3000
"""Beyond this many cases, scores are drawn from their large-sample distribution."""
MOST_TOSSED = 200
"""Even then, this many cases with the most extreme values keep coins of their own."""
_MOST_LEVERAGE = 0.9


@dataclass(frozen=True)
class Scores:
    """Of some functions of the mark, each scaled to a variance of about 1, or 0 throughout if it has none."""

    observed: Floats
    spread: Floats
    """What a quadratic form of the scores is taken in."""
    draw: Sampler
    """Under the null, with a row for each draw."""


class NullArms:
    """Each block keeps its number of treated cases, which removes its efficacy from the problem.

    A block with one arm only is then certain, so arrays here hold only the cases that are `used`. There may be none.
    """

    def __init__(self, cases: Cases, blocks: Blocks, covariates: Floats, *, exact: bool = True) -> None:
        treated = cases.treated.astype(np.float64)
        heads = blocks.sums(treated).astype(np.int64)
        mixed = (heads > 0) & (heads < blocks.sizes)
        self.used = np.flatnonzero(blocks.spread(mixed))
        self.blocks = Blocks(blocks.sizes[mixed])
        self.clusters, self._rows = cases.clusters, cases.row
        # Taking the median off first keeps the digits of a covariate that is far from 0, such as a date.
        covariates = covariates - np.median(covariates, axis=0)
        log_odds = cases.offset + covariate_shifts(blocks, covariates, treated, cases.offset)
        coins = self.blocks, heads[mixed], log_odds[self.used]
        self._coins = ExactCoins(*coins) if exact and len(self.used) <= MOST_EXACT else None
        self.probability = self._coins.probability if self._coins else approximate_probability(*coins)
        self.weights = np.maximum(self.probability * (1 - self.probability), 0)
        self.residuals = treated[self.used] - self.probability
        self._basis = self.blocks.basis(covariates[self.used], self.weights)

    @cached_property
    def leverages(self) -> Floats:
        """How far each case's own arm has moved its fitted chance, through the covariates."""
        leverages: Floats = self.weights * np.sum(self._basis**2, axis=1)
        return np.minimum(leverages, _MOST_LEVERAGE)

    def unexplained(self, columns: Floats) -> Floats:
        """Residuals of each column, by weighted least squares on blocks and covariates. Each case has a row."""
        rest = self.blocks.centred(columns[self.used], self.weights)
        rest -= self._basis @ (self._basis.T * self.weights @ rest)
        return rest

    def centred_with_gaps(self, marks: Floats) -> Floats:
        """Each column less its mean in each block. A missing value counts as the mean of its block's known ones."""
        known = ~np.isnan(marks)
        lowest = np.min(marks, axis=0, where=known, initial=np.inf)
        values = np.where(known, marks - lowest, 0)[self.used]
        weights = self.weights[:, np.newaxis] * known[self.used]
        means = self.blocks.sums(values * weights) / np.maximum(self.blocks.sums(weights), 1e-300)
        centred = np.zeros(marks.shape)
        centred[self.used] = own = np.where(known[self.used], values - self.blocks.spread(means), 0)
        return np.asarray(centred * (self.weights @ own**2 > NEGLIGIBLE * (self.weights @ values**2)))

    def information(self, marks: Floats) -> Floats:
        """The variance of each column's score. Values may be missing."""
        return self.weights @ self.unexplained(self.centred_with_gaps(marks)) ** 2

    def contrasts(self, columns: Floats) -> Floats:
        """What is `unexplained`, scaled to a weighted sum of squares of 1, or all zero if nothing is left."""
        rest = self.unexplained(columns)
        squares = self.weights @ rest**2
        left = squares > NEGLIGIBLE * (self.weights @ columns[self.used] ** 2) + 1e-200
        return rest * np.where(left, np.maximum(squares, 1e-200) ** -0.5, 0)

    def scores(self, contrasts: Floats) -> Floats:
        """U, for the arms observed, on the scale of the draws.

        The covariates were fitted to these very arms, which makes the coins more predictable than they truly are. So
        U is shrunk by the share of its variance that their leverages stand for. Without covariates that is none.
        """
        excess = (self.weights * self.leverages / (1 - self.leverages)) @ contrasts**2
        return self.residuals @ contrasts / np.sqrt(1 + excess)

    def flipped(self, contrasts: Floats) -> FlippedScores:
        """For a trial with clusters, whose failures' arms are no separate coins."""
        assert self.clusters is not None
        return FlippedScores(self.clusters.codes[self._rows[self.used]], self.residuals, self.weights, contrasts)

    def scores_of(self, columns: Floats) -> Scores:
        contrasts = self.contrasts(columns)
        if self.clusters:
            flipped = self.flipped(contrasts)
            return Scores(flipped.observed, flipped.loadings.T @ flipped.loadings, flipped.draw)
        sampler = cache(lambda: self.sampler(contrasts))
        return Scores(self.scores(contrasts), contrasts.T * self.weights @ contrasts, lambda *draws: sampler()(*draws))

    def covariance(self, contrasts: Floats) -> Floats:
        """Of U, with the allowance of Hájek (1964) for fixed totals, which is n / (n - 1) if the odds are equal."""
        totals, squares = self.blocks.sums(self.weights), self.blocks.sums(self.weights**2)
        allowance = totals**2 / np.maximum(totals**2 - squares, totals**2 / 2 + 1e-300)
        covariance: Floats = contrasts.T * (self.weights * self.blocks.spread(allowance)) @ contrasts
        return covariance

    def toss(self, rng: np.random.Generator, count: int) -> Floats:
        """New arms, as zeros and ones: a row for each case and a column for each draw.

        Beyond `MOST_EXACT` cases the coins are independent, which hardly matters to contrasts centred by block.
        """
        if self._coins:
            return self._coins.toss(rng, count)
        return (rng.random((len(self.used), count)) < self.probability[:, np.newaxis]).astype(np.float64)

    def sampler(self, contrasts: Floats) -> Sampler:
        """A function that gives U under redrawn arms, with a row for each draw."""
        if coins := self._coins:
            expected = self.probability @ contrasts
            return lambda rng, count: coins.toss(rng, count).T @ contrasts - expected
        # One wild value can make a score far from normal, however many the cases.
        tossed = np.sort(np.argsort(np.sum(contrasts**2, axis=1), kind="stable")[-MOST_TOSSED:])
        own, chances = contrasts[tossed], self.probability[tossed]
        root = symmetric_root(self.covariance(contrasts) - own.T * self.weights[tossed] @ own)

        def draw(rng: np.random.Generator, count: int) -> Floats:
            tosses = rng.random((count, len(tossed))) < chances
            return (tosses - chances) @ own + rng.standard_normal((count, len(root))) @ root

        return draw
