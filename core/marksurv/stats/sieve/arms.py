"""The distribution of the cases' arms when efficacy is the same for all the cases of a block."""

from collections.abc import Callable

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import symmetric_root
from marksurv.stats.sieve.blocks import NEGLIGIBLE, Blocks
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.coins import ExactCoins, approximate_probability
from marksurv.stats.sieve.firth import covariate_shifts

Sampler = Callable[[np.random.Generator, int], Floats]

MOST_EXACT = 3000
"""Beyond this many cases, scores are drawn from their large-sample distribution."""
MOST_TOSSED = 200
"""Even then, this many cases with the most extreme values keep coins of their own."""
_MOST_LEVERAGE = 0.9


class NullArms:
    """Each block keeps its number of treated cases, which removes its efficacy from the problem.

    A block with one arm only is then certain, so arrays here hold only the cases that are `used`. There may be none.
    """

    def __init__(self, cases: Cases, blocks: Blocks, covariates: Floats, *, exact: bool = True) -> None:
        treated = cases.treated.astype(np.float64)
        heads = blocks.sums(treated).astype(np.int64)
        mixed = (heads > 0) & (heads < blocks.sizes)
        self.used = np.flatnonzero(blocks.spread(mixed))
        self._blocks, self._treated = Blocks(blocks.sizes[mixed]), treated[self.used]
        # Taking the median off first keeps the digits of a covariate that is far from 0, such as a date.
        covariates = covariates - np.median(covariates, axis=0)
        log_odds = cases.offset + covariate_shifts(blocks, covariates, treated, cases.offset)
        coins = self._blocks, heads[mixed], log_odds[self.used]
        self._coins = ExactCoins(*coins) if exact and len(self.used) <= MOST_EXACT else None
        self.probability = self._coins.probability if self._coins else approximate_probability(*coins)
        self.weights = np.maximum(self.probability * (1 - self.probability), 0)
        self._covariates = self._blocks.basis(covariates[self.used], self.weights)

    def contrasts(self, columns: Floats) -> Floats:
        """What the blocks and covariates leave unexplained of each column, which has a row for every case.

        Each is scaled to a weighted sum of squares of 1, or is all zero if nothing is left.
        """
        columns = columns[self.used]
        rest = self._blocks.centred(columns, self.weights)
        rest -= self._covariates @ (self._covariates.T * self.weights @ rest)
        squares = self.weights @ rest**2
        left = squares > NEGLIGIBLE * (self.weights @ columns**2) + 1e-200
        return rest * np.where(left, np.maximum(squares, 1e-200) ** -0.5, 0)

    def scores(self, contrasts: Floats) -> Floats:
        """U, for the arms observed, on the scale of the draws.

        The covariates were fitted to these very arms, which makes the coins more predictable than they truly are. So
        U is shrunk by the share of its variance that their leverages stand for. Without covariates that is none.
        """
        leverages = np.minimum(self.weights * np.sum(self._covariates**2, axis=1), _MOST_LEVERAGE)
        excess = (self.weights * leverages / (1 - leverages)) @ contrasts**2
        scores: Floats = (self._treated - self.probability) @ contrasts / np.sqrt(1 + excess)
        return scores

    def covariance(self, contrasts: Floats) -> Floats:
        """Of U, with the allowance of Hájek (1964) for fixed totals, which is n / (n - 1) if the odds are equal."""
        totals, squares = self._blocks.sums(self.weights), self._blocks.sums(self.weights**2)
        allowance = totals**2 / np.maximum(totals**2 - squares, totals**2 / 2 + 1e-300)
        covariance: Floats = contrasts.T * (self.weights * self._blocks.spread(allowance)) @ contrasts
        return covariance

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
