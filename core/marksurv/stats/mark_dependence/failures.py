"""The failures of a sample, with the weight that each carries in the estimators and the test process."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marksurv.stats.arrays import Bools, Floats, SameRows
from marksurv.stats.double_sums import double_sum
from marksurv.stats.risk_sets import life_table

Weight = Literal["distribution_free", "unit"]


@dataclass(frozen=True)
class Failures(SameRows):
    """In order of time, and of mark within a time, so that the order of rows has no effect."""

    time: Floats
    mark: Floats
    hazard: Floats
    """1 / Y(t): the jump of the doubly cumulative hazard, equation (3)."""
    incidence: Floats
    """S(t-) / Y(t): the jump of the mark-specific cumulative incidence."""
    weight: Floats
    """sqrt(n) H(t) / Y(t): the jump of the test process, equation (4)."""

    def process(self, marks: Floats, at_times: Floats, at_marks: Floats) -> Floats:
        """L(t, v) of equation (4), had they these marks on [0, 1], at points that end at 1."""
        sums = double_sum(self.time, marks, self.weight, at_times, at_marks)
        return sums - at_marks * sums[:, -1:]


def weigh_failures(time: Floats, failed: Bools, mark: Floats, weight: Weight) -> Failures:
    risk = life_table(time, failed)
    hazard = 1 / risk.at_risk
    root_n = np.sqrt(len(time))
    # The distribution-free H(t) is S_C(t-) sqrt(S(t)), and Y(t) = n S(t-) S_C(t-).
    jumps = root_n * hazard if weight == "unit" else np.sqrt(risk.survival) / (root_n * risk.survival_before)
    order = np.lexsort((mark[failed], time[failed]))
    return Failures(
        time=time[failed][order],
        mark=mark[failed][order],
        hazard=np.repeat(hazard, risk.failures),
        incidence=np.repeat(risk.survival_before * hazard, risk.failures),
        weight=np.repeat(jumps, risk.failures),
    )
