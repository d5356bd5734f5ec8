"""From the marks and the options to the null hypothesis that the draws follow, and its wording."""

import numpy as np

from marksurv.analyses.mark_dependence.request import MarkDependenceOptions
from marksurv.errors import refusal
from marksurv.stats.arrays import Floats
from marksurv.stats.mark_dependence.lattice import Lattice, evident_step, lattice_of_step
from marksurv.stats.mark_dependence.nulls import Independence, Null, Uniform, UniformBetweenExtremes


class ChosenNull:
    model: Null

    def __init__(self, marks: Floats, column: str, options: MarkDependenceOptions) -> None:
        self.options = options
        self.low, self.high = options.mark_range or (float(marks.min()), float(marks.max()))
        if self.high - self.low <= 1e-9 * abs(self.high):
            remedy = "Give mark_range." if options.null == "uniform" else "Check the column."
            raise refusal(
                f"Every failure has the same mark in column {column!r}. {remedy}", field="mark", column=column
            )
        self.step = options.mark_step or (evident_step(marks) if options.null == "uniform" else None)
        self.lattice = self._lattice(marks, self.step) if self.step else None
        if options.null == "independence":
            self.model = Independence(self.lattice.nearest(marks) if self.lattice else marks)
        else:
            uniform = Uniform if options.mark_range else UniformBetweenExtremes
            self.model = uniform(marks, self.low, self.high, self.lattice)

    def _lattice(self, marks: Floats, step: float) -> Lattice | None:
        span = self.high - self.low
        lattice = lattice_of_step(marks, step, self.low, self.high) if step >= 1e-8 * span else None
        if self.options.mark_step and (lattice is None or lattice.size < 2):
            message = f"mark_step must cut the marks' range into two to 100 million parts, and {step:g} does not."
            raise refusal(message, field="mark_step")
        return lattice

    @property
    def most_values(self) -> int:
        """The number of distinct marks that a draw can have."""
        observed = self.model.observed
        if isinstance(self.model, Independence):
            return len(np.unique(observed))
        return min(len(observed), self.lattice.size) if self.lattice else len(observed)

    @property
    def wording(self) -> str:
        if self.options.null == "independence":
            return "The mark is independent of the time of failure, whatever its distribution."
        return (
            "Risk does not depend on the mark: the mark is independent of the time of failure and is uniform "
            "on its range. A skewed mark alone is evidence against this."
        )
