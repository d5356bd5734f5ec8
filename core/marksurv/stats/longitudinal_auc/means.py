"""A group's mean area (2.2) with its variance (2.4), and the difference of two."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.longitudinal_auc import kernels
from marksurv.stats.longitudinal_auc.lines import Lines

Calibration = Literal["small_sample", "normal"]

_FEWEST_DEGREES = 4


@dataclass(frozen=True)
class Estimates:
    """At some times. The estimate is NaN, and the variances are 0, where fewer than two subjects have weight."""

    estimate: Floats
    variance: Floats
    """The paper's, over the number of subjects."""
    corrected: Floats
    """The variance that limits and draws use: with n - 1 for n, unless the calibration is normal."""
    degrees: Floats
    """Its degrees of freedom, which are infinite if the calibration is normal."""

    @property
    def se(self) -> Floats:
        return np.where(np.isnan(self.estimate), np.nan, np.sqrt(self.variance))

    def __sub__(self, other: "Estimates") -> "Estimates":
        """With Satterthwaite's degrees of freedom."""
        estimate = self.estimate - other.estimate
        known = ~np.isnan(estimate)
        total = self.corrected + other.corrected
        share = np.divide(self.corrected, total, out=np.full_like(total, 0.5), where=total > 0)
        with np.errstate(divide="ignore"):
            degrees = 1 / (share**2 / self.degrees + (1 - share) ** 2 / other.degrees)
        return Estimates(estimate, known * (self.variance + other.variance), known * total, degrees)

    def in_band(self, most_degrees: float) -> Bools:
        """A band leaves out times with no variance, and those whose variance a handful of many subjects make."""
        return (self.variance > 0) & (self.degrees >= min(_FEWEST_DEGREES, most_degrees / 2))

    def margins(self, z: float) -> Floats:
        """The half-widths of limits that have the tail probability of a normal deviate z."""
        distinct, back = np.unique(self.degrees, return_inverse=True)
        quantiles: Floats = np.where(np.isinf(distinct), z, -special.stdtrit(distinct, special.ndtr(-z)))
        return quantiles[back] * np.sqrt(self.corrected)


class GroupMean:
    def __init__(self, lines: Lines, group: int, calibration: Calibration) -> None:
        own = np.flatnonzero(lines.group == group)
        own = own[np.argsort(lines.key[own], kind="stable")]
        ends = np.flatnonzero(np.diff(lines.key[own], append=-1)) + 1
        self.keys = lines.key[own[ends - 1]]
        self.centre = float(lines.centres[group])
        self._sums = kernels.running_sums(lines.terms, lines.opens, own, ends)
        self._small_sample = calibration == "small_sample"
        # Even two-part sums keep a trace of the largest term that they ever held.
        self._traces = 1e-28 * np.maximum.accumulate(self._sums[[kernels.WWAA, kernels.WWBB]], axis=1)

    def _pieces(self, keys: Ints) -> Ints:
        return self.keys.searchsorted(keys, side="right") - 1

    def followed(self, keys: Ints) -> Ints:
        return np.array(self._sums[kernels.FOLLOWED, self._pieces(keys)], np.int64)

    def scales(self, keys: Ints) -> Floats:
        """What turns a sum of w Z (AUC - mean) into a draw of the mean's error. 0 where there is no estimate."""
        weighted, total, squares = self._sums[[kernels.WEIGHTED, kernels.W, kernels.WW]][:, self._pieces(keys)]
        return np.where(weighted > 1, np.maximum(total**2 - self._small_sample * squares, 1) ** -0.5, 0)

    def at(self, keys: Ints, times: Floats) -> Estimates:
        """On the lines in force at `keys`, which gives one-sided limits too. `times` may have a further axis first."""
        pieces = self._pieces(keys)
        _, weighted, moved, w, wa, wb, ww, wwa, wwb, wwaa, wwab, wwbb = self._sums[:, pieces]
        known, w, ww = weighted > 1, np.maximum(w, 1), np.maximum(ww, 1)
        mean = (wa + wb * times) / w
        squares = wwaa + wwbb * times**2 + ww * mean**2
        spread = squares + 2 * (wwab * times - mean * (wwa + wwb * times))
        rounding = 1e-13 * squares + self._traces[0, pieces] + self._traces[1, pieces] * times**2 + 1e-200
        spread = np.where(known & (spread > rounding), spread, 0)
        degrees = np.maximum(np.minimum(w**2 / ww - 1, moved), 1) if self._small_sample else np.inf
        return Estimates(
            np.where(known, mean + self.centre * times, np.nan),
            spread / w**2,
            spread / np.maximum(w**2 - self._small_sample * ww, 1),
            np.broadcast_to(degrees, mean.shape),
        )
