"""From the rejections seen at some sizes, the size that gives a target power, and where to simulate next.

A test's statistic grows with the square root of the size, so near any one size the probit of its power is a straight
line in that root. That line gives the answer. The search itself takes only that power rises with the size.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from marksurv.stats.arrays import Floats
from marksurv.stats.p_values import binomial_limits, normal_multiple

_SPREAD = 1.25
"""A round tries its best guess, and sizes this many times smaller and larger, which give the line its slope."""
_NEAR = 1.8
"""The line is fitted to sizes within this factor of the answer."""
_LONGEST_STEP = 4
_SURE = 0.999
"""The confidence with which a size is given up as too small, which is high since each round looks again."""
_ROUND_SIZES = np.array([10, 11, 12, 13, 14, 16, 18, 20, 22, 25, 28, 32, 36, 40, 45, 50, 56, 63, 70, 80, 90, 100])
"""Times a power of ten. Rounds return to the same few sizes, which keeps the table of rejections short."""


@dataclass(frozen=True)
class Solution:
    size: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class NextRound:
    sizes: list[int]
    """None are left when the largest size allowed is known to be too small."""
    is_scouting: bool = False
    """Whether the answer is still far off, so that a few data sets will do."""


@dataclass(frozen=True)
class PowerCurve:
    sizes: Floats
    """Increasing."""
    data_sets: Floats
    rejections: Floats
    target: float

    @property
    def _rising(self) -> Floats:
        """The isotonic regression of the rates on the sizes."""
        return np.asarray(optimize.isotonic_regression(self.rejections / self.data_sets, weights=self.data_sets).x)

    def limits_at(self, place: int, confidence: float) -> tuple[float, float]:
        return binomial_limits(int(self.rejections[place]), int(self.data_sets[place]), confidence)

    def _crossing(self) -> float | None:
        """Where the isotonic regression reaches the target, if it does."""
        rising = self._rising
        if rising[-1] < self.target:
            return None
        ends = slice(max((above := int(rising.searchsorted(self.target))) - 1, 0), above + 1)
        return float(np.interp(special.ndtri(self.target), _probit(rising[ends]), np.sqrt(self.sizes[ends])) ** 2)

    def _growth_from(self, place: int, level: float) -> float:
        """By what factor a normal test with the power seen at a size would need to grow."""
        needed, seen = special.ndtri(self.target), _probit(self._rising)[place]
        critical = -special.ndtri(level / 2)
        return float(np.clip(((needed + critical) / max(seen + critical, 0.1)) ** 2, 1 / _LONGEST_STEP, _LONGEST_STEP))

    def next_round(self, level: float, most: int) -> NextRound:
        if (crossing := self._crossing()) is None:
            is_short = self.limits_at(-1, _SURE)[1] < self.target
            if is_short and self.sizes[-1] >= most:
                return NextRound([])
            # Power may level off just below the target, so a size that is surely too small is at least doubled.
            guess = self.sizes[-1] * max(self._growth_from(-1, level), 2 if is_short else 1)
            if is_short:
                return NextRound([round_size(guess, most)], is_scouting=True)
        elif self._rising[0] >= self.target:
            guess = self.sizes[0] * self._growth_from(0, level)
        else:
            guess = crossing
        return NextRound([round_size(min(guess, most) * factor, most) for factor in (1 / _SPREAD, 1, _SPREAD)])

    def solve(self, confidence: float) -> Solution | None:
        """With Fieller's interval. None if no size that was tried has the power."""
        if (crossing := self._crossing()) is None:
            return None
        near = np.abs(np.log(self.sizes / crossing)) <= math.log(_NEAR)
        if near.sum() < 2:
            return Solution(crossing, None, None)
        roots = np.sqrt(self.sizes[near] / crossing) - 1
        (height, slope), covariance = _probit_line(roots, self.data_sets[near], self.rejections[near])
        excess = height - special.ndtri(self.target)
        if slope <= 0 or abs(excess / slope) > math.sqrt(_NEAR) - 1:
            return Solution(crossing, None, None)

        def size_at(root: float) -> float:
            return float(crossing * (1 + root) ** 2)

        # The limits are where the line's pointwise interval meets the target.
        spread, answer = normal_multiple(confidence) ** 2 * covariance, -excess / slope
        ends = np.roots([slope**2 - spread[1, 1], 2 * (excess * slope - spread[0, 1]), excess**2 - spread[0, 0]])
        ends = ends.real[(ends.imag == 0) & (ends.real > -1)]
        lower, upper = ends[ends < answer], ends[ends > answer]
        return Solution(
            size_at(answer), size_at(lower.max()) if lower.size else None, size_at(upper.min()) if upper.size else None
        )


def round_size(size: float, most: int) -> int:
    unit = 10 ** (math.floor(math.log10(size)) - 1)
    return min(max(round(unit * float(_ROUND_SIZES[np.abs(_ROUND_SIZES - size / unit).argmin()])), 2), most)


def _probit(rates: Floats) -> Floats:
    return np.asarray(special.ndtri(np.clip(rates, 0.002, 0.998)))


def _probit_line(x: Floats, trials: Floats, hits: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of a probit regression, and their covariance, by Fisher's scoring.

    A hundredth of a hit and of a miss at each point keep them finite.
    """
    design, rates, line = np.column_stack([np.ones(len(x)), x]), (hits + 0.01) / (trials + 0.02), np.zeros(2)
    for _ in range(50):
        probits = np.clip(design @ line, -5, 5)
        fitted, density = special.ndtr(probits), np.exp(-(probits**2) / 2) / math.sqrt(2 * math.pi)
        weights = trials * density**2 / (fitted * (1 - fitted))
        covariance = np.linalg.inv(design.T * weights @ design)
        line = covariance @ (design.T * weights) @ (probits + (rates - fitted) / density)
    return line, covariance
