"""The null hypotheses, each as a way to put marks on [0, 1] and to draw new ones.

A draw passes through whatever the data passed through (rounding, scaling by its own extremes, ranking),
so that the tests are exact at any sample size.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from marksurv.stats.arrays import Floats
from marksurv.stats.mark_dependence.lattice import Lattice

_PILE_UP = 0.001


@dataclass(frozen=True)
class Uniform:
    """Marks are uniform on a known range (section 2.2), then perhaps rounded to a lattice."""

    marks: Floats
    low: float
    high: float
    lattice: Lattice | None

    @property
    def observed(self) -> Floats:
        """The observed marks on [0, 1]."""
        return self.scale(self.marks if self.lattice is None else self.lattice.nearest(self.marks))

    def scale(self, marks: Floats) -> Floats:
        """The v on [0, 1] that stands for each of these points of the mark axis."""
        return np.clip((marks - self.low) / (self.high - self.low), 0, 1)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Marks on [0, 1] under the null, one row a draw."""
        uniform = rng.random((count, len(self.marks)))
        if self.lattice is None:
            return uniform
        return self.scale(self.lattice.nearest(self.low + uniform * (self.high - self.low)))


@dataclass(frozen=True)
class UniformBetweenExtremes(Uniform):
    """Marks are uniform on an unknown range; `low` and `high` are their own extremes."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        if self.lattice is not None:
            return self._draw_on_lattice(rng, count, self.lattice)
        uniform = rng.random((count, len(self.marks)))
        uniform -= uniform.min(axis=1, keepdims=True)
        uniform /= uniform.max(axis=1, keepdims=True)
        return uniform

    def _draw_on_lattice(self, rng: np.random.Generator, count: int, lattice: Lattice) -> Floats:
        """Keep the number of marks on each end value, and spread the rest evenly between them.

        The unknown range may cover any part of an end value's bin, so those two counts say nothing against
        the null, unless one is more than even a whole bin would hold.
        """
        failures, steps = len(self.marks), lattice.size - 1
        observed = self.observed
        chance_of_more = special.bdtrc(np.arange(failures + 1), failures, 1 / steps)
        plausible = max(1, int(np.argmax(chance_of_more < _PILE_UP)))
        bottom = min(int(np.count_nonzero(observed == observed.min())), plausible)
        top = min(int(np.count_nonzero(observed == observed.max())), plausible)
        index = 1 + np.floor(rng.random((count, failures)) * (steps - 1))
        index[:, :bottom] = 0
        index[:, bottom : bottom + top] = steps
        return self.scale(lattice.first + lattice.step * rng.permuted(index, axis=1))


@dataclass(frozen=True)
class Independence:
    """Marks have any distribution, the same at all times: their scaled mid-ranks are permuted."""

    marks: Floats

    @property
    def observed(self) -> Floats:
        below = np.searchsorted(np.sort(self.marks), self.marks, side="left") / len(self.marks)
        return (below + self.scale(self.marks)) / 2

    def scale(self, marks: Floats) -> Floats:
        return np.searchsorted(np.sort(self.marks), marks, side="right") / len(self.marks)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.permuted(np.tile(np.sort(self.observed), (count, 1)), axis=1)


Null = Uniform | Independence
