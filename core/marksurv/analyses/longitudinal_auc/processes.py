"""The areas of each pair of groups, and which of their draws serve each group's own band and test."""

from typing import NamedTuple

import numpy as np

from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.kernels import MAXIMA
from marksurv.stats.longitudinal_auc.process import DIFFERENCE, AreaProcess


class AreaCurve(NamedTuple):
    """A group's mean area, or a pair's difference."""

    process: AreaProcess
    number: int
    """Within that process."""
    columns: slice
    """Of the draws, those of that process."""


class Processes:
    """One for each pair of groups, or one for a single sample."""

    def __init__(self, design: VisitSample) -> None:
        samples = [design.visits.of_pair(*pair) for pair in design.pairs] if len(design.pairs) > 1 else [design.visits]
        options = design.options
        self._all = [
            AreaProcess(design.lines_of(own, options.weight), own.sizes, options.calibration) for own in samples
        ]
        self.groups = [self._curve(max(group - 1, 0), min(group, 1)) for group in range(len(design.labels))]
        """Each from its pair with the first group."""
        self.differences = [self._curve(pair, DIFFERENCE) for pair in range(len(design.pairs))]

    def _curve(self, process: int, number: int) -> AreaCurve:
        return AreaCurve(self._all[process], number, slice(process * MAXIMA, (process + 1) * MAXIMA))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.hstack([process.draw(rng, count) for process in self._all])
