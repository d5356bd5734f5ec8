"""Risk sets in separate parts, each with rows of its own: the strata of Fine and Gray's model, or periods.

For periods, every row is repeated in each. Only a period's own failures count there, so its terms can differ.
"""

from collections.abc import Sequence

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cox.rows import RiskSets


class StackedRiskSets(RiskSets):
    def __init__(self, parts: Sequence[tuple[slice, RiskSets]], rows: int) -> None:
        """Each part has its run of the rows. Rows that are in no part are never at risk."""
        ends = np.cumsum([len(part.failures) for _, part in parts]).tolist()
        self._parts = [
            (own, slice(end - len(part.failures), end), part) for (own, part), end in zip(parts, ends, strict=True)
        ]
        self._rows = rows
        self.failures = np.concatenate([own.start + part.failures for own, part in parts])
        self.time = np.concatenate([part.time for _, part in parts])
        self.stratum = np.concatenate([part.stratum for _, part in parts])

    def tied_mean(self, values: Floats) -> Floats:
        return np.concatenate([part.tied_mean(values[failures]) for _, failures, part in self._parts])

    def totals(self, risks: Floats, x: Floats) -> Floats:
        return np.concatenate([part.totals(risks[rows], x[rows]) for rows, _, part in self._parts])

    def exposures(self, values: Floats) -> Floats:
        sums = np.zeros((self._rows, values.shape[1]))
        for rows, failures, part in self._parts:
            sums[rows] = part.exposures(values[failures])
        return sums

    def through_weights(self, risks: Floats, x: Floats | None, values: Floats) -> Floats:
        influence = np.zeros((self._rows, 1 if x is None else x.shape[1]))
        for rows, failures, part in self._parts:
            influence[rows] = part.through_weights(risks[rows], None if x is None else x[rows], values[failures])
        return influence
