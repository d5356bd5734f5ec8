"""The marks of the strains that circulate during a simulated trial, as functions of a standard normal score."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from marksurv.stats.arrays import Floats

MarkShape = Literal["uniform", "skewed", "long_tailed", "counted", "capped"]
_STEPS = 1000


@dataclass(frozen=True)
class Strains:
    mark_at: Callable[[Floats], Floats]
    """The mark whose quantile is that of the score."""
    far: float = 1
    """The mark at which the log hazard ratio has made its whole rise. It stays there for any beyond."""
    bounded: bool = True
    """Whether every mark lies between 0 and `far`."""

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
