"""The six tests of section 2.4 and the bands of section 2.3, from CV(v) and its covariance.

Normal multipliers make the null process Gaussian with that covariance. So a draw takes one normal for each
fitted mark, however many failures there are, and both calibrations share this code.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel, raised
from marksurv.stats.monte_carlo import RootOf, symmetric_root

DRAWN = ("efficacy_any", "efficacy_positive", "sieve_any", "sieve_trend", "band", "grid_band")
SIEVE_COLUMNS = slice(2, 4)
GRID_UNIT = 25
"""With a multiple of this many intervals, the paper's eight points are among the fitted marks."""
_NO_VARIANCE = 1e-9


def eight_points(intervals: int) -> Ints:
    """The positions of v_1..v_8, which are 0.196 to 0.868 within [0.1, 0.9]. The first is also a_1."""
    return np.arange(3, GRID_UNIT, 3) * (intervals // GRID_UNIT)


def _trapezoid_weights(clock: Floats) -> Floats:
    halves = np.diff(clock) / 2
    return np.concatenate((halves[:1], halves[:-1] + halves[1:], halves[-1:]))


@dataclass(frozen=True)
class EfficacyProcess:
    marks: Floats
    """Equally spaced from a to b."""
    estimate: Floats
    covariance: Floats
    """Its last entry is positive."""
    decreasing: bool
    """Whether the sieve tests look for efficacy that falls with the mark."""
    root_of: RootOf = symmetric_root

    @cached_property
    def _scale(self) -> float:
        """rho(b), over the root of n."""
        return float(np.sqrt(self.covariance[-1, -1]))

    @cached_property
    def _standard(self) -> Floats:
        """The covariance of Z1."""
        return self.covariance / self._scale**2

    @cached_property
    def _clock(self) -> Floats:
        """The Wiener process's time, t(v). A smoothed variance could dip, and time must not."""
        return np.maximum.accumulate(self._standard.diagonal())

    @cached_property
    def _points(self) -> Ints:
        return eight_points(len(self.marks) - 1)

    @cached_property
    def _root(self) -> Floats:
        return self.root_of(self._standard)

    def _sieve(self, paths: Floats) -> Floats:
        """Z2 from a_1 to b, along the last axis of Z1, with the sign that the alternative makes positive."""
        means: Floats = paths[..., self._points[0] :] / (self.marks[self._points[0] :] - self.marks[0])
        return (means - means[..., -1:]) if self.decreasing else (means[..., -1:] - means)

    @cached_property
    def _sieve_covariance(self) -> Floats:
        """Gamma, at every mark from a_1."""
        return self._sieve(self._sieve(self._standard).T)

    @property
    def _sees_variation(self) -> bool:
        """False if the kernel is so flat that beta(v) cannot differ between marks, or if no time passes after a_1."""
        variance = self._sieve_covariance.diagonal().max() * (self.marks[-1] - self.marks[0]) ** 2
        return bool(min(variance, self._clock[-1] - self._clock[self._points[0]]) > _NO_VARIANCE)

    @cached_property
    def _weights(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Those that `_summarise` takes."""
        first, clock = self._points[0], self._clock
        per_length = (1 if self.decreasing else -1) / (self.marks[first:] - self.marks[0])
        return _trapezoid_weights(clock), _trapezoid_weights(clock[first:]), per_length, 1 / (1 + clock)

    def _statistics(self, paths: Floats) -> Floats:
        """The columns `DRAWN`, with a row for each column of Z1."""
        return _summarise(paths, *self._weights, self._points).T

    def integral_statistics(self) -> dict[str, float]:
        """T_a and T_m1 for each null. NaN for one that has no variance."""
        observed = self._statistics(self.estimate[:, np.newaxis] / self._scale)[0, :4]
        found = dict(zip(DRAWN, observed.tolist(), strict=False))
        return found if self._sees_variation else {**found, "sieve_any": np.nan, "sieve_trend": np.nan}

    def grid_statistics(self) -> dict[str, float]:
        """T_m2 for each null, which is standard normal. NaN for one that has no variance."""
        path, points, units = self.estimate / self._scale, self._points, (self.marks[-1] - self.marks[0]) ** -2
        falls = _standardised_rises(-self._sieve(path), self._sieve_covariance, points - points[0], units)
        return {
            "efficacy_positive_grid": _standardised_rises(path, self._standard, points, 1.0),
            "sieve_trend_grid": falls if self._sees_variation else np.nan,
        }

    def null_statistics(self, normals: Floats) -> Floats:
        """The columns `DRAWN` for each row of normals, which has one for each mark."""
        return self._statistics(self._root.T @ normals.T)

    def half_widths(self, critical: float) -> Floats:
        """Of the band (10) or (12)."""
        return critical * self._scale * (1 + self._clock)


@kernel
def _summarise(paths: Floats, whole: Floats, late: Floats, per_length: Floats, damping: Floats, points: Ints) -> Floats:
    """The integrals of Z1 squared, Z1, Z2 squared and Z2; and the largest damped |Z1|, at all marks and at `points`.

    Each has a row. The paths are columns, so that they advance side by side.
    """
    out = np.zeros((len(DRAWN), paths.shape[1]))
    for at in range(len(paths)):
        _add_to_integrals(paths[at], whole[at], out[0], out[1])
        _raise_to(paths[at], damping[at], out[4])
    last, sieve = paths[-1], np.empty(paths.shape[1])
    for at in range(len(late)):
        values, own, overall = paths[points[0] + at], per_length[at], per_length[-1]
        for path in range(len(sieve)):
            sieve[path] = values[path] * own - last[path] * overall
        _add_to_integrals(sieve, late[at], out[2], out[3])
    for at in points:
        _raise_to(paths[at], damping[at], out[5])
    return out


@kernel
def _add_to_integrals(values: Floats, weight: float, of_squares: Floats, of_values: Floats) -> None:
    for path in range(len(values)):
        of_squares[path] += weight * values[path] ** 2
        of_values[path] += weight * values[path]


@kernel
def _raise_to(values: Floats, damping: float, largest: Floats) -> None:
    for path in range(len(values)):
        largest[path] = raised(largest[path], abs(values[path]) * damping)


def _standardised_rises(path: Floats, covariance: Floats, points: Ints, units: float) -> float:
    """The sum of the rises between points, each over its standard deviation, over that of the sum."""
    rises = np.diff(np.diff(covariance[np.ix_(points, points)], axis=0), axis=1)
    if rises.diagonal().min() <= 1e-3 * _NO_VARIANCE * units:
        return np.nan
    weights = rises.diagonal() ** -0.5
    variance = weights @ rises @ weights
    return float(weights @ np.diff(path[points]) / np.sqrt(variance)) if variance > _NO_VARIANCE else np.nan
