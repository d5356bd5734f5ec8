"""The statistics of section 3, and their multiplier draws.

Between one key and the next, a *piece*, every curve is straight. Suprema are therefore found at the ends of
pieces, which are the values at the knots and the limits on either side of them, and integrals are exact.
"""

from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.longitudinal_auc import kernels
from marksurv.stats.longitudinal_auc.kernels import L2, LANES, MAXIMA, ONE_SAMPLE, SUPREMUM
from marksurv.stats.longitudinal_auc.lines import Lines
from marksurv.stats.longitudinal_auc.means import Calibration, Estimates, GroupMean
from marksurv.stats.longitudinal_auc.skewness import lengthened

DIFFERENCE = 2
"""The difference is numbered after the two groups."""


class AreaProcess:
    def __init__(self, lines: Lines, sizes: list[int], calibration: Calibration) -> None:
        self.lines, self._subjects = lines, sum(sizes)
        self.means = [GroupMean(lines, group, calibration) for group in range(len(sizes))]
        keys = np.flatnonzero(np.bincount(lines.key))
        times = np.array([lines.knots[keys // 2], np.append(lines.knots[keys[1:] // 2], lines.knots[-1])])
        self._keys = keys
        self.statistics = np.full(MAXIMA, np.nan)
        """In the columns of a draw. NaN for a band, and for a test with no variance."""
        self.most_degrees: dict[int, float] = {}
        self._factors, self._degrees = np.ones(MAXIMA), np.full(MAXIMA, np.inf)
        self._skewed: dict[int, tuple[float, Floats]] = {}
        """For each one-sample test, the standard error of its statistic and the skew on the side that faces zero."""
        self._coefficients = np.zeros((len(keys), kernels.COEFFICIENTS))
        self._coefficients[:, :2] = times.T
        for curve, values in self._curves(keys, times).items():
            self.most_degrees[curve] = float(values.degrees.max())
            in_band = values.in_band(self.most_degrees[curve])
            precision = (in_band / np.sqrt(np.where(in_band, values.corrected, 1))).T
            heights = np.nan_to_num(values.estimate)
            if curve == DIFFERENCE:
                self._coefficients[:, 12:] = np.column_stack((precision, ~np.isnan(values.estimate[0])))
                area = np.diff(times, axis=0)[0] @ (heights[0] ** 2 + heights[0] * heights[1] + heights[1] ** 2) / 3
                self._note(L2, area, self._subjects, values)
                self._note(SUPREMUM, np.abs(heights).max(), self._subjects**0.5, values)
            else:
                scales = self.means[curve].scales(keys)
                centred = scales * (heights - self.means[curve].centre * times)
                self._coefficients[:, 2 + 5 * curve : 7 + 5 * curve] = np.column_stack((scales, centred.T, precision))
                self._note(ONE_SAMPLE + curve, np.abs(heights).max(), sizes[curve] ** 0.5, values)
                self._note_skew(curve, heights, times, values)

    def _note(self, column: int, size: float, factor: float, values: Estimates) -> None:
        """A test takes the degrees of freedom of the time with most variance, which weighs most in it."""
        widest = values.corrected.argmax()
        if values.corrected.flat[widest] > 0:
            self.statistics[column], self._factors[column] = factor * size, factor
            self._degrees[column] = values.degrees.flat[widest]

    def _note_skew(self, group: int, heights: Floats, times: Floats, values: Estimates) -> None:
        """It too is that of the time with most variance."""
        end, piece = np.unravel_index(values.corrected.argmax(), times.shape)
        column, below_zero = ONE_SAMPLE + group, int(heights.flat[np.abs(heights).argmax()] < 0)
        skew = self.means[group].skews(self._keys[[piece]], times[end, [piece]])[below_zero]
        if skew[0] > 0 and values.corrected[end, piece] > 0:
            self._skewed[column] = self._factors[column] * np.sqrt(values.corrected[end, piece]), skew

    def _curves(self, keys: Ints, times: Floats) -> dict[int, Estimates]:
        curves = {group: mean.at(keys, times) for group, mean in enumerate(self.means)}
        return {**curves, DIFFERENCE: curves[0] - curves[1]} if len(curves) == 2 else curves

    def at(self, curve: int, times: Floats) -> Estimates:
        """One group's curve or the difference, at times counted from the interval's start."""
        if curve == DIFFERENCE:
            return self.at(0, times) - self.at(1, times)
        return self.means[curve].at(self.lines.keys_at(times), times)

    def skews(self, curve: int, times: Floats) -> Floats:
        """As `GroupMean.skews`. None is allowed for in the difference, in which the groups' skews largely cancel."""
        if curve == DIFFERENCE:
            return np.zeros((2, len(times)))
        return self.means[curve].skews(self.lines.keys_at(times), times)

    @cached_property
    def _changes(self) -> tuple[Ints, Ints, Floats, Ints]:
        lines = self.lines
        weighted = lines.terms[:, [2, 3, 0]] * lines.terms[:, 1:2]
        weighted[1:] -= weighted[:-1] * ~lines.opens[1:, np.newaxis]
        order = np.argsort(lines.key, kind="stable")
        ends = lines.key[order].searchsorted(self._keys, side="right")
        return lines.subject[order], lines.group[order], np.ascontiguousarray(weighted[order]), ends

    def maxima(self, normals: Floats) -> Floats:
        """A row of statistics for each column of multipliers, of which there are at most `LANES`."""
        found = kernels.multiplier_maxima(*self._changes, self._coefficients, np.ascontiguousarray(normals))
        return found.T[: normals.shape[1]] * self._factors

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """With finite degrees of freedom, a test's draw is divided by a scaled chi variate, as Student's t is.

        Those of a one-sample test are then lengthened for skew, as the group's limits are.
        """
        widths = np.diff(np.append(np.arange(0, count, LANES), count))
        draws = np.concatenate([self.maxima(rng.standard_normal((self._subjects, width))) for width in widths])
        for column in np.flatnonzero(np.isfinite(self._degrees)).tolist():
            ratio = self._degrees[column] / np.maximum(rng.chisquare(self._degrees[column], count), 1e-30)
            draws[:, column] *= ratio if column == L2 else np.sqrt(ratio)
        for column, (se, skew) in self._skewed.items():
            draws[:, column] = se * lengthened(draws[:, column] / se, skew)
        return draws
