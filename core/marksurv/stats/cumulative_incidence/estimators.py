"""Some groups' curves, estimated together: what an analysis asks of them, and the ordinary way to answer."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import linalg

from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import Band, BandMethod, Window, bands_of
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence, event_free
from marksurv.stats.cumulative_incidence.multipliers import FailureDraws, SubjectDraws
from marksurv.stats.cumulative_incidence.samples import Group


class Estimator(Protocol):
    """Groups are named by their positions."""

    def incidences(self, cause: int) -> Sequence[Incidence]:
        """One for each group."""

    def event_free(self, group: int) -> Curve: ...

    def bands(self, group: int, cause: int, window: Window) -> Sequence[Band]:
        """The equal-precision and Hall–Wellner bands; and that of the conditional probability, if there is one."""

    def time_lost(self, cause: int, tau: float) -> tuple[Floats, Floats]:
        """In each group, and their covariance."""

    def at(self, groups: Sequence[int], causes: Sequence[int], time: float) -> tuple[Floats, Floats]:
        """The incidences, with a row for each of these groups, and the covariance of them all."""

    def draw(self, rng: np.random.Generator, count: int) -> Any:
        """What `resample` takes. Every curve and band uses the same."""

    def resample(self, group: int, cause: int, drawn: Any, weights: Sequence[Floats] = ()) -> tuple[Floats, Floats]:
        """Draws of the curve's error, with a row for each step; and a row of suprema for each of three bands."""


class AalenJohansen:
    """Independent groups, each with its own curves."""

    def __init__(self, groups: Sequence[Group], method: BandMethod, *, normal: bool = False) -> None:
        self._groups, self._method, self._normal = groups, method, normal
        self._incidences: dict[int, list[Incidence]] = {}

    def incidences(self, cause: int) -> list[Incidence]:
        if cause not in self._incidences:
            self._incidences[cause] = [Incidence(group, cause) for group in self._groups]
        return self._incidences[cause]

    def event_free(self, group: int) -> Curve:
        return event_free(self._groups[group])

    def bands(self, group: int, cause: int, window: Window) -> Sequence[Band]:
        return bands_of(self.incidences(cause)[group], self._method, window)

    def time_lost(self, cause: int, tau: float) -> tuple[Floats, Floats]:
        estimates, variances = np.transpose([own.influence.time_lost(tau) for own in self.incidences(cause)])
        return estimates, np.diag(variances)

    def at(self, groups: Sequence[int], causes: Sequence[int], time: float) -> tuple[Floats, Floats]:
        found = [[self.incidences(cause)[group].influence.at(time) for cause in causes] for group in groups]
        influences = [np.array([influence for _, influence in own]) for own in found]
        estimates = np.array([[estimate for estimate, _ in own] for own in found])
        return estimates, linalg.block_diag(*(own @ own.T for own in influences))

    @cached_property
    def _sources(self) -> list[SubjectDraws | FailureDraws]:
        return [
            SubjectDraws(group)
            if isinstance(group, Cohort) and group.is_weighted
            else FailureDraws(group, self._method, normal=self._normal)
            for group in self._groups
        ]

    def draw(self, rng: np.random.Generator, count: int) -> list[Any]:
        return [source.draw(rng, count) for source in self._sources]

    def resample(self, group: int, cause: int, drawn: Any, weights: Sequence[Floats] = ()) -> tuple[Floats, Floats]:
        return self._sources[group].resample(self.incidences(cause)[group], drawn[group], weights)
