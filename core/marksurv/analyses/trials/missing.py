"""Failures without a mark: how many there are, what was done about them, and what may mislead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marksurv.analyses.common.missingness.models import NO_WEIGHTS, about_the_models, coefficient_rows, weight_ranges
from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.trials.trial import Trial
from marksurv.analyses.trials.unequal_absence import about_unequal_absence, count_by_stratum
from marksurv.analyses.trials.weighting import Weighting
from marksurv.errors import Notice, set_to
from marksurv.samples.groups.arms import Arms
from marksurv.samples.naming import ColumnNames
from marksurv.samples.selection import LabelColumn
from marksurv.stats.arrays import Bools, Ints


def count_failures(trial: Trial, treatment: LabelColumn, failing: Bools, unmarked: Bools) -> tuple[Ints, Ints]:
    """All, and those without a mark, before any were dropped. The last two arguments cover the whole table."""
    labels, stratum = treatment.raw, np.zeros(failing.sum(), np.int64)
    for column in trial.strata.columns:
        codes = stratum * (len(column.raw.levels) + 1) + column.raw.codes[failing] + 1
        stratum = np.unique(codes, return_inverse=True)[1]
    arms = [labels.among(list(map(labels.levels.index, levels)))[failing] for levels in trial.arms.levels]
    return count_by_stratum(stratum, arms, unmarked[failing])


@dataclass(frozen=True)
class MissingMarks:
    arms: Arms
    names: ColumnNames
    failures: Ints
    unmarked: Ints
    """Both are counts, with a row for each stratum and a column for each arm."""
    weighting: Weighting | None

    def _rows(self) -> list[Row]:
        ranges = [NO_WEIGHTS] * 2
        if self.weighting:
            pairs = zip(self.weighting.models, self.weighting.arm_weights, strict=True)
            ranges = [weight_ranges(model, own.weight) for model, own in pairs]
        counts = tidy(
            arm=np.array(self.arms.names, object), failures=self.failures.sum(axis=0), missing=self.unmarked.sum(axis=0)
        )
        return [row | own for row, own in zip(counts, ranges, strict=True)]

    def tables(self) -> dict[str, list[Row]]:
        if not self.unmarked.any():
            return {}
        return {
            "missing_marks": self._rows(),
            "absence": coefficient_rows(self.weighting.models if self.weighting else (), self.names),
        }

    def warnings(self) -> Iterator[Notice]:
        if self.weighting is None:
            advice = "Set missing_marks to 'ipw', with any auxiliaries that predict which marks are missing."
            yield from about_unequal_absence(
                self.failures, self.unmarked, self.arms, advice, set_to("missing_marks", "ipw")
            )
            return
        rows, can_augment = self._rows(), not self.weighting.is_augmented
        yield from about_the_models(self.weighting.models, rows, "mark", can_augment=can_augment)
        for row in (row for row in rows if (row["lowest_weight"] or 0) < 0):
            yield Notice(
                "negative_weights",
                f"In arm {self.arms.quote(row['arm'])}, some weights are negative, down to {row['lowest_weight']:.2g}. "
                "That is valid for aipw, but an estimate may then not exist. ipw has no such weights.",
            )
