"""How large the work and the result will be, from counts alone."""

from typing import Any

import numpy as np

from marksurv.analyses.cumulative_incidence.design import Design
from marksurv.analyses.cumulative_incidence.fit import columns_per_cause
from marksurv.analyses.procedure import Workload
from marksurv.errors import refusal

MOST_ROWS = 500_000


class Costs:
    def __init__(self, design: Design) -> None:
        self.design = design
        codes, causes = list(design.causes.values()), len(design.cause_column.values.levels)
        self.steps = np.array([len(group.times) for group in design.groups])
        events = np.array([np.bincount(g.failure_cause, minlength=max(codes) + 1)[codes] for g in design.groups])
        self.own_steps = np.minimum(events + 1, self.steps[:, np.newaxis])
        """At most, for each group and cause."""
        self.pair_steps = np.array([self.own_steps[a] + self.own_steps[b] for a, b in design.pairs])
        self.cells = sum(min(len(group.failure_step), len(group.times) * causes) for group in design.groups)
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

    def workload(self, block_size: int) -> Workload:
        design = self.design
        subjects, groups, causes = len(design.subjects.time), len(design.groups), len(design.causes)
        strata = len(design.strata_column.values.levels) if design.strata_column else 1
        # Gray's covariance: a product of two vectors for each group, at each failure time and for each stratum.
        gray = (int(self.own_steps.sum()) if strata == 1 else subjects + strata * causes) * groups**3
        passes = subjects * (causes * (4 + groups / 4) + (groups if design.pairs else 0) * (1 + causes / 2))
        multiplier = 4e-8 if design.options.band_method == "small_sample" else 1.5e-8
        labels = max(map(len, design.group_labels)) + max(map(len, design.causes))
        calls = (self.own_steps.size + self.pair_steps.size) * 1e-5
        pooled = [design.pairs[at] for pairs in design.lopsided.values() for at in pairs]
        pooled_steps = sum(int(self.steps[a] + self.steps[b]) for a, b in pooled)
        each_block = calls + 2e-8 * causes * int(self.steps.sum()) + 2e-9 * self._kernel_steps
        return Workload(
            setup_seconds=0.005 + 2e-7 * subjects + 1.5e-8 * passes + 3e-10 * gray + 6e-6 * self.rows + 60 * calls,
            draw_seconds=multiplier * (self.cells + 2 * pooled_steps)
            + 6e-10 * self._kernel_steps
            + each_block / block_size,
            memory_bytes=3e8
            + 200 * subjects
            + (1500 + 4 * labels) * self.rows
            + 50 * (causes * int(self.steps.sum()) + int(self.pair_steps.sum()))
            + 64 * pooled_steps
            + (24 + 48 * bool(pooled)) * self.cells * block_size,
            numbers_per_draw=self._numbers,
            advice="Reduce draws, list fewer causes, or round the times.",
        )
