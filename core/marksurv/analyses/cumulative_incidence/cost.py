"""How large the work and the result will be, from counts alone."""

from typing import Any

import numpy as np

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import columns_per_cause
from marksurv.analyses.cumulative_incidence.result import CurveRow
from marksurv.errors import refusal
from marksurv.stats.cumulative_incidence.cohort import Cohort

MOST_ROWS = 500_000
_STEPS_A_ROW = 10
"""In one pass of a kernel."""
_CALLS_A_CURVE = 250
_ARRAYS_A_ROW, _ARRAYS_A_STEP = 25, 6


class Costs:
    def __init__(self, design: IncidenceSample) -> None:
        self.design = design
        codes, causes = list(design.causes.values()), len(design.cause_column.values.levels)
        self.steps = np.array([len(group.times) for group in design.groups])
        events = np.array([np.bincount(g.failure_cause, minlength=max(codes) + 1)[codes] for g in design.groups])
        self.own_steps = np.minimum(events + 1, self.steps[:, np.newaxis])
        """At most, for each group and cause."""
        self.pair_steps = np.array([self.own_steps[a] + self.own_steps[b] for a, b in design.pairs])
        self.cells = sum(min(len(group.failure_step), len(group.times) * causes) for group in design.groups)
        if design.weight_column:  # Each subject then has a multiplier, and NumPy makes several passes over the steps.
            self.cells = len(design.subjects.time) + 2 * int(self.steps.sum()) * len(design.causes)
        self.rows = self._rows()
        if self.rows > MOST_ROWS:
            message = (
                f"The result would have about {self.rows:,} rows, and the most is {MOST_ROWS:,}. Lower max_points, "
                "or ask for fewer causes, groups or times."
            )
            raise refusal(message, field="max_points")

    def _rows(self) -> int:
        def kept(steps: Any) -> int:
            return int(np.minimum(steps + 2, self.design.options.max_points).sum())

        at_times: int = self.own_steps.size * len(self.design.times)
        efficacy: int = kept(self.own_steps.sum(axis=0) + len(self.design.times)) if self.design.arms else 0
        at_times += 3 * efficacy + int(self.own_steps.size) * len(self.design.options.quantiles or ())
        return (
            kept(self.own_steps) + kept(self.pair_steps) + kept(self.steps) * (1 + len(self.design.causes)) + at_times
        )

    @property
    def steps_per_draw(self) -> float:
        """A step of the kernels takes a small fraction of a multiplier's time, and no memory.

        Blocks of fewer than eight draws would leave the vector lanes idle, so large samples get larger blocks.
        """
        steps = self.cells + self._kernel_steps / 16 + self._numbers
        return steps / 2 if steps > 2**19 else steps

    @property
    def _kernel_steps(self) -> float:
        return float(self.cells * len(self.design.causes) + self.own_steps.sum() + self.pair_steps.sum())

    @property
    def _numbers(self) -> int:
        return columns_per_cause(self.design) * len(self.design.causes)

    def _tests(self) -> Operations:
        design = self.design
        subjects, groups, causes = len(design.subjects.time), len(design.groups), len(design.causes)
        # Gray's covariance has a product of two vectors for each group, at each failure time and for each stratum.
        strata = len(design.strata_column.values.levels) if design.strata_column else 1
        products = (int(self.own_steps.sum()) if strata == 1 else subjects + strata * causes) * groups**3
        # Gray's and the logrank test pass over all rows for each cause, and Pepe and Mori's over those of each pair.
        passes = causes * (4 + groups / 4) + (groups * (1 + causes / 2) if design.pairs else 0)
        return Operations(steps=_STEPS_A_ROW * subjects * passes, vector_steps=2 * products)

    def workload(self, block_size: int) -> Workload:
        design, curves = self.design, self.own_steps.size + self.pair_steps.size
        subjects, all_steps = len(design.subjects.time), len(design.causes) * int(self.steps.sum())
        pooled = [design.pairs[at] for pairs in design.lopsided.values() for at in pairs]
        pooled_steps = sum(int(self.steps[a] + self.steps[b]) for a, b in pooled)
        random_numbers = self.cells + 2 * pooled_steps  # A pooled pair draws a count for both groups at each step.
        each_block = Operations(
            calls=4 * curves + 20 * len(pooled), steps=_STEPS_A_ROW * all_steps + self._kernel_steps
        )
        label_numbers = (max(map(len, design.group_labels)) + max(map(len, design.causes))) / 2
        draw = Operations(random_numbers=random_numbers, steps=5 * pooled_steps, vector_steps=4 * self._kernel_steps)
        cohorts = isinstance(design.groups[0], Cohort) + bool(design.arms)
        influences = Operations(sorted_values=cohorts * subjects * (3 + 2 * len(design.causes)))
        return Workload(
            setup=Operations(sorted_values=5 * subjects, calls=_CALLS_A_CURVE * curves) + self._tests() + influences,
            draw=(draw + each_block * (1 / block_size)) * (1 + bool(design.arms)),
            numbers_held=(_ARRAYS_A_ROW * (1 + cohorts) + 4 * len(design.groups) * (not design.is_plain)) * subjects
            + cohorts * (2 * subjects * len(design.causes) + 2 * _ARRAYS_A_STEP * all_steps)
            + _ARRAYS_A_STEP * (all_steps + int(self.pair_steps.sum()) + pooled_steps)
            + (9 if pooled else 3) * self.cells * block_size
            + label_numbers * self.rows,
            result_values=self.rows * len(CurveRow.model_fields),
            numbers_per_draw=self._numbers + len(design.causes) * bool(design.arms),
            advice="Reduce draws, list fewer causes, or round the times.",
            tails_at=design.options.confidence,
        )
