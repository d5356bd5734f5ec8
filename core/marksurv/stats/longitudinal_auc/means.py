"""A group's mean area (2.2) with its variance (2.4), and the difference of two."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.longitudinal_auc import kernels
from marksurv.stats.longitudinal_auc.lines import Lines
from marksurv.stats.longitudinal_auc.skewness import ThirdMoments, lengthened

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

    def limits(self, z: float, skews: Floats) -> tuple[Floats, Floats]:
        """With the tail probability of a normal deviate z. `skews` has a row for each side, as `GroupMean` gives it."""
        distinct, back = np.unique(self.degrees, return_inverse=True)
        quantiles: Floats = np.where(np.isinf(distinct), z, -special.stdtrit(distinct, special.ndtr(-z)))
        below, above = lengthened(quantiles[back], skews) * np.sqrt(self.corrected)
        return self.estimate - below, self.estimate + above


class GroupMean:
    def __init__(self, lines: Lines, group: int, calibration: Calibration) -> None:
        own = np.flatnonzero(lines.group == group)
        own = own[np.argsort(lines.key[own], kind="stable")]
        ends = np.flatnonzero(np.diff(lines.key[own], append=-1)) + 1
        self.keys = lines.key[own[ends - 1]]
        self.centre = float(lines.centres[group])
        self._sums = kernels.running_sums(lines.terms, lines.opens, own, ends)
        self._lines, self._order = lines, (own, ends)
        self._small_sample = calibration == "small_sample"
        # Even two-part sums keep a trace of the largest term that they ever held.
        self._traces = 1e-28 * np.maximum.accumulate(self._sums[[kernels.WWAA, kernels.WWBB]], axis=1)

    def _pieces(self, keys: Ints) -> Ints:
        return self.keys.searchsorted(keys, side="right") - 1

    def followed(self, keys: Ints) -> Ints:
        return np.array(self._sums[kernels.FOLLOWED, self._pieces(keys)], np.int64)

    def scales(self, keys: Ints) -> Floats:
        """What turns a sum of w Z (AUC - mean) into a draw of the mean's error. 0 where there is no estimate."""
        pieces = self._pieces(keys)
        weighted, total, squares = (self._sums[row][pieces] for row in (kernels.WEIGHTED, kernels.W, kernels.WW))
        return np.where(weighted > 1, np.maximum(total**2 - self._small_sample * squares, 1) ** -0.5, 0)

    def at(self, keys: Ints, times: Floats) -> Estimates:
        """On the lines in force at `keys`, which gives one-sided limits too. `times` may have a further axis first."""
        return self._on(self._pieces(keys), times)

    def _on(self, pieces: Ints, times: Floats) -> Estimates:
        found = np.empty((4, times.size))
        every = np.tile(pieces, len(times)) if times.ndim > 1 else pieces
        kernels.fill_estimates(self._sums, self._traces, every, times.ravel(), self._small_sample, found)
        found[0] += self.centre * times.ravel()
        return Estimates(*found.reshape(4, *times.shape))

    @cached_property
    def _third_moments(self) -> ThirdMoments:
        return ThirdMoments(self._lines.terms, self._lines.opens, *self._order)

    def _skewness(self, pieces: Ints, times: Floats) -> tuple[Floats, Floats]:
        """That of the subjects' areas, with Fisher's correction for bias; and the effective number of subjects.

        That number is 1, and the skewness 0, where fewer than three count or rounding would swamp the cubes.
        """
        rows = kernels.W, kernels.WA, kernels.WB, kernels.WW, kernels.WWAA, kernels.WWBB
        w, wa, wb, ww, wwaa, wwbb = (self._sums[row][pieces] for row in rows)
        w, ww, traces = np.maximum(w, 1), np.maximum(ww, 1), self._traces[:, pieces]
        spread = self._on(pieces, times).variance * w**2
        rounding = 1e-8 * (wwaa + wwbb * times**2) + 1e10 * (traces[0] + traces[1] * times**2) + 1e-180
        known = (spread > rounding) & (w**2 > 2.999 * ww)
        subjects, cubes = np.where(known, w**2 / ww, 1), self._third_moments.at(pieces, times, (wa + wb * times) / w)
        of_mean = np.clip(cubes / np.where(known, spread, 1) ** 1.5, -1, 1)
        return of_mean * subjects * np.sqrt(subjects - 1) / (subjects - 2), subjects

    @cached_property
    def skewness(self) -> float:
        """Of the subjects' areas, averaged over the interval and those followed."""
        edges = np.append(self._lines.knots[self.keys // 2], self._lines.knots[-1])
        skewness, subjects = self._skewness(np.arange(len(self.keys)), (edges[:-1] + edges[1:]) / 2)
        weights = np.diff(edges) * (subjects - 1)
        return float(weights @ skewness / weights.sum()) if weights.any() else 0.0

    def skews(self, keys: Ints, times: Floats) -> Floats:
        """The skewness of the mean to allow for: a row for the limit below, and one for that above.

        It is the more cautious of that at the time and that over the interval. The times at which a sample misses
        the long tail are just those at which it looks symmetric, and other times often show the tail.
        """
        if not self._small_sample:
            return np.zeros((2, len(times)))
        local, subjects = self._skewness(self._pieces(keys), times)
        both = np.array([np.maximum(-local, -self.skewness), np.maximum(local, self.skewness)])
        return np.where(subjects > 1, both / np.sqrt(subjects), 0)
