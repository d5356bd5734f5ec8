"""Checks of fit. Each has a `statistic`, and can `draw` it as it would be if the model held."""

from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel
from marksurv.stats.logistic import fit_logistic
from marksurv.stats.monte_carlo import symmetric_root
from marksurv.stats.sieve_model.fit import Fit
from marksurv.stats.variance.clusters import sums_by

MOST_EXACT = 1000
"""Beyond this many failures, a check looks at `MOST_CUTS` of their values, and draws a Gaussian process there."""
MOST_CUTS = 200
MOST_PERMUTED = 2000
_CHUNK = 4096


def _cuts(values: Floats) -> Floats:
    """`values` has a row for each failure."""
    distinct = np.unique(values, axis=0)
    if len(values) <= MOST_EXACT or len(distinct) <= MOST_CUTS:
        return distinct
    return distinct[np.linspace(0, len(distinct) - 1, MOST_CUTS).round().astype(np.int64)]


def _at_or_below(values: Floats, cuts: Floats) -> Floats:
    """1 where a failure's row is at or below a cut in every column."""
    below = np.ones((len(values), len(cuts)), bool)
    for own, cut in zip(values.T, cuts.T, strict=True):
        below &= own[:, np.newaxis] <= cut
    return below.astype(np.float64)


class ResidualSums:
    """The largest absolute sum of the treatment's residuals, over the failures at or below any observed value.

    Draws multiply each failure's residuals by a standard normal, and allow for the coefficients' being estimated
    (Lin, Wei and Ying, 1993). The statistic is NaN if the model leaves such sums no freedom, as with a categorical
    mark.
    """

    def __init__(self, fit: Fit, values: Floats, scale: float = 1) -> None:
        """`values` has a row for each of the likelihood's. Any variants are in order of their failures."""
        point, cuts, shares = fit.point, _cuts(values), fit.likelihood.shares
        residuals, slopes = point.residuals, point.gaps * (point.share * (1 - point.share))[:, np.newaxis]
        edges = np.arange(0, len(values), _CHUNK)
        if shares:
            residuals, slopes = residuals * shares.share[:, np.newaxis], slopes * shares.share[:, np.newaxis]
            edges = np.unique(shares.owner.searchsorted(shares.owner[edges]))
        own, chunks = residuals[:, 0], list(starmap(slice, pairwise([*edges, len(values)])))
        sums = sum(np.vstack((own[part], slopes[part].T)) @ _at_or_below(values[part], cuts) for part in chunks)
        assert isinstance(sums, np.ndarray)
        moved = fit.inverse @ sums[1:]

        def loadings_of(part: slice) -> Floats:
            found = scale * (own[part, np.newaxis] * _at_or_below(values[part], cuts) - residuals[part] @ moved)
            return sums_by(shares.owner[part] - shares.owner[part][0], found) if shares else found

        loadings = map(loadings_of, chunks)
        if len(values) <= MOST_EXACT:
            self._loadings = next(loadings)
        else:
            self._loadings = symmetric_root(np.sum([each.T @ each for each in loadings], axis=0))
        is_free = np.abs(self._loadings).max() > 1e-6 * scale
        self.statistic = float(scale * np.abs(sums[0]).max()) if is_free else np.nan

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        largest: Floats = np.abs(rng.standard_normal((count, len(self._loadings))) @ self._loadings).max(axis=1)
        return largest


class DensityRatioFit(ResidualSums):
    """The test of Qin and Zhang (1997). A draw resamples each arm's marks as the model weighs them, and refits."""

    def __init__(self, fit: Fit, marks: Floats) -> None:
        treated = fit.likelihood.treated
        self._fit, self._marks, self._scale = fit, marks, np.sqrt(len(treated)) / (~treated).sum()
        super().__init__(fit, marks, self._scale)

    @cached_property
    def _below(self) -> Floats:
        return _at_or_below(self._marks, _cuts(self._marks))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        x, treated, share = self._fit.likelihood.x, self._fit.likelihood.treated, self._fit.point.share
        if len(x) > MOST_EXACT:
            return super().draw(rng, count)
        heads = rng.multinomial(treated.sum(), share / share.sum(), count)
        totals = heads + rng.multinomial((~treated).sum(), (1 - share) / (1 - share).sum(), count)
        refitted = fit_logistic(x, heads.astype(float), self._fit.point.coefficients, trials=1.0 * totals)
        residuals = heads - totals * refitted.probability
        largest: Floats = self._scale * np.abs(residuals @ self._below).max(axis=1)
        return largest


class Independence:
    """Whether time and mark are independent in one arm. Draws permute the marks among its failures.

    The statistic is the largest |F(t, v) - F(t, any) E(v)| over the failures. F sums the drops of the Kaplan-Meier
    curve, which tied failures share, and E is the marks' plain distribution. It is NaN beyond `MOST_PERMUTED` failures.
    """

    def __init__(self, start: Floats, stop: Floats, failed: Bools, marks: Floats) -> None:
        """All have a row for each of the arm's rows."""
        self.statistic = np.nan
        if not 1 < failed.sum() <= MOST_PERMUTED:
            return
        marks = marks[failed][np.lexsort((*marks[failed].T, stop[failed]))]
        times, ties = np.unique(stop[failed], return_counts=True)
        hazards = ties / (np.sort(start).searchsorted(times) - np.sort(stop).searchsorted(times))
        before = np.append(1, np.cumprod(1 - hazards)[:-1])
        self._masses, self._ends = np.repeat(before * hazards / ties, ties), np.cumsum(ties)
        below = _at_or_below(marks, marks)
        self._centred = below - below.mean(axis=0)
        self.statistic = float(self._largest(np.arange(len(marks))[np.newaxis])[0])

    def _largest(self, orders: Ints) -> Floats:
        out = np.empty(len(orders))
        _largest_gaps(self._centred, self._masses, self._ends, orders, out)
        return out

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._largest(rng.permuted(np.tile(np.arange(len(self._masses)), (count, 1)), axis=1))


@kernel
def _largest_gaps(centred: Floats, masses: Floats, ends: Ints, orders: Ints, out: Floats) -> None:
    """In each draw, the failure that is ith in time has the marks of failure orders[draw, i]."""
    gaps = np.empty(len(masses))
    for draw in range(len(orders)):
        gaps[:] = 0.0
        largest, first = 0.0, 0
        for end in ends:
            for failure in range(first, end):
                mass, row = masses[failure], centred[orders[draw, failure]]
                for mark in range(len(gaps)):
                    gaps[mark] += mass * row[mark]
            for failure in range(first, end):
                largest = max(largest, abs(gaps[orders[draw, failure]]))
            first = end
        out[draw] = largest
