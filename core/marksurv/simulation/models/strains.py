"""The marks of the strains that circulate during a simulated trial, as functions of a standard normal score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from marksurv.stats.arrays import Floats

MarkShape = Literal["uniform", "skewed", "long_tailed", "counted", "capped", "pilot"]
_STEPS = 1000


@dataclass(frozen=True)
class Strains:
    mark_at: Callable[[Floats], Floats]
    """The mark whose quantile is that of the score."""
    far: float = 1
    """The mark at which the log hazard ratio has made its whole rise. It stays there for any beyond."""
    bounded: bool = True
    """Whether every mark lies between 0 and `far`."""
    near: float = 0
    """The mark at which the log hazard ratio starts to rise."""

    def rise(self, marks: Floats) -> Floats:
        """The share of the log hazard ratio's rise that is made by each mark."""
        return np.minimum((marks - self.near) / (self.far - self.near), 1)

    def score_of(self, marks: Floats) -> Floats:
        """The reverse of `mark_at`. Tied marks get the score of their middle quantile, and NaN stays."""
        quantiles = (np.arange(_STEPS) + 0.5) / _STEPS
        table = self.mark_at(special.ndtri(quantiles))
        places = (table.searchsorted(marks) + table.searchsorted(marks, side="right") + 1) / (2 * _STEPS + 2)
        return np.where(np.isnan(marks), np.nan, special.ndtri(places))


def _skewed(scores: Floats) -> Floats:
    """Kumaraswamy's distribution with shapes 1.5 and 5: the median is 0.26, and one in a hundred is over 0.7."""
    return np.asarray((1 - special.ndtr(-scores) ** (1 / 5)) ** (1 / 1.5))


def _counted(scores: Floats) -> Floats:
    """The mismatches at 30 positions, each with a chance of 0.15."""
    return 1.0 * special.bdtr(np.arange(30), 30, 0.15).searchsorted(special.ndtr(scores))  # type: ignore[no-any-return]


STRAINS: dict[MarkShape, Strains] = {
    "uniform": Strains(special.ndtr),
    "skewed": Strains(_skewed),
    "long_tailed": Strains(lambda scores: 0.2 * np.exp(scores), bounded=False),
    "counted": Strains(_counted, far=10, bounded=False),
    "capped": Strains(lambda scores: np.minimum(special.ndtr(scores) / 0.7, 1)),
}


def pilot_strains(marks: Sequence[float]) -> Strains:
    """Whole numbers are drawn as they are. Other marks are drawn between the pilot's, so that they do not tie."""
    ordered = np.sort(marks)
    are_whole = bool((ordered == ordered.round()).all())

    def mark_at(scores: Floats) -> Floats:
        places = special.ndtr(scores) * len(ordered)
        if are_whole:
            return np.asarray(ordered[np.minimum(places.astype(np.int64), len(ordered) - 1)], np.float64)
        return np.asarray(np.interp(places, np.linspace(0, len(ordered), len(ordered)), ordered))

    return Strains(mark_at, far=float(ordered[-1]), bounded=False, near=float(ordered[0]))
