"""Marks that were recorded to a fixed step."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats

_EXACTLY = 1e-6
_NEARLY = 0.02
"""Misfits, in steps. The looser one is for steps such as 1/19 that were printed to a few decimals."""
_VALUES_TO_TRUST_NEARLY = 8


@dataclass(frozen=True)
class Lattice:
    """The values first, first + step, ..., `size` of them."""

    first: float
    step: float
    size: int

    @property
    def last(self) -> float:
        return self.first + self.step * (self.size - 1)

    def nearest(self, marks: Floats) -> Floats:
        """Round to the lattice. A mark half-way between two values goes down, as bins close on the right."""
        index = np.ceil((marks - self.first) / self.step - 0.5 - _EXACTLY)
        rounded: Floats = self.first + self.step * np.clip(index, 0, self.size - 1)
        return rounded


def _spanning(point: float, step: float, low: float, high: float) -> Lattice:
    first = point - step * np.floor((point - low) / step + _NEARLY)
    return Lattice(float(first), step, int((high - first) / step + _NEARLY) + 1)


def _lies_on(distinct: Floats, step: float) -> bool:
    steps = (distinct - distinct[0]) / step
    tolerance = _NEARLY if len(distinct) >= _VALUES_TO_TRUST_NEARLY else _EXACTLY
    return bool(np.abs(steps - np.rint(steps)).max() <= tolerance)


def lattice_of_step(marks: Floats, step: float, low: float, high: float) -> Lattice:
    """The lattice that the marks lie on, or else the midpoints of bins of that width from `low`."""
    distinct = np.unique(marks)
    if _lies_on(distinct, step):
        return _spanning(distinct[0], step, low, high)
    return Lattice(low + step / 2, step, int(np.ceil((high - low) / step - _EXACTLY)))


def evident_step(marks: Floats) -> float | None:
    """The largest step that all the marks lie on, if some of them are tied."""
    distinct = np.unique(marks)
    if not 2 <= len(distinct) < len(marks):
        return None
    gaps = np.diff(distinct)
    span = distinct[-1] - distinct[0]
    for parts in range(1, 11):
        steps = np.rint(gaps * parts / gaps.min()).sum()
        if steps <= 1 / _EXACTLY and _lies_on(distinct, span / steps):
            return float(f"{span / steps:.12g}")
    return None


def has_unexplained_ties(marks: Floats, lattice: Lattice | None) -> bool:
    """Whether a tenth of the marks repeat another, and far more often than their lattice would have it."""
    counts = np.unique(marks, return_counts=True)[1]
    pairs = (counts * (counts - 1)).sum()
    expected = 0 if lattice is None else len(marks) * (len(marks) - 1) / lattice.size
    return bool(len(marks) - len(counts) >= max(2, 0.1 * len(marks)) and pairs > 10 * expected)
