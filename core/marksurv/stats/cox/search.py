"""Newton's method for any concave likelihood. It tells a maximum at infinity from a search that stalled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from marksurv.stats.arrays import Bools, Floats

_MOST_STEPS = 100
_LONGEST_STEP = 5.0
_SETTLED = 1e-7


class Evaluated(Protocol):
    @property
    def coefficients(self) -> Floats: ...
    @property
    def value(self) -> float: ...


P = TypeVar("P", bound=Evaluated)


@dataclass(frozen=True)
class Maximum(Generic[P]):
    point: P
    """The maximum; or under separation a point at which the likelihood is as good as at its bound."""
    unsettled: Bools
    """The coefficients that were still moving when the likelihood had stopped rising."""
    is_highest: bool
    """False if the search stalled, as it can with negative weights."""

    @property
    def exists(self) -> bool:
        return self.is_highest and not self.unsettled.any()


def find_maximum(
    at: Callable[[Floats], P], derivatives: Callable[[P], tuple[Floats, Floats]], free: Bools
) -> Maximum[P]:
    """From 0, where the coefficients that are not `free` stay. `derivatives` gives the score and the information.

    The terms are standardised, so steps can be judged by their size. But a long tail, as of raw viral loads, leaves the
    other values so close together that their coefficient may be in the thousands. So a large one may double in a step.
    """
    point, step, idle, gain = at(np.zeros(len(free))), np.zeros(len(free)), 0, np.inf
    for _ in range(_MOST_STEPS):
        score, information = derivatives(point)
        if not np.isfinite(information).all():
            break
        values, axes = np.linalg.eigh(information[np.ix_(free, free)])
        if len(values) and values[0] < -1e-9 * abs(values[-1]):
            break
        step[free] = axes @ (score[free] @ axes / np.maximum(values, 1e-14 * values.max(initial=0) + 1e-300))
        sizes = np.abs(step) / np.maximum(np.abs(point.coefficients) / _LONGEST_STEP, 1)
        if (length := sizes.max(initial=0)) < _SETTLED:
            return Maximum(at(point.coefficients + step), np.zeros_like(free), is_highest=True)
        if (idle := idle + 1 if (gain := float(step @ score)) < 1e-9 else 0) > 2:
            break
        if (higher := _climb(at, point, step * min(1, _LONGEST_STEP / length))) is None:
            break
        point = higher
    if gain < 1e-6:  # With late entry, rounding error can end the climb a little short of its bound.
        return Maximum(point, sizes > 1e-3, is_highest=True)
    return Maximum(point, np.abs(step) >= np.abs(step).max() / 10, is_highest=False)


def _climb(at: Callable[[Floats], P], point: P, step: Floats) -> P | None:
    for halvings in range(30):
        trial = at(point.coefficients + step / 2**halvings)
        if point.value - 1e-12 * abs(point.value) <= trial.value < np.inf:
            return trial
    return None
