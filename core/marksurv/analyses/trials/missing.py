"""Failures without a mark: how many there are, what was done about them, and what may mislead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.trials.trial import Trial
from marksurv.analyses.trials.unequal_absence import about_unequal_absence, count_by_stratum
from marksurv.analyses.trials.weighting import EXTREME_PROBABILITY, Weighting
from marksurv.errors import Notice, listing
from marksurv.samples.selection import LabelColumn
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.p_values import POOR_FIT
from marksurv.stats.sieve.weights import FEWEST_MODELLED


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
    arms: tuple[str, str]
    failures: Ints
    unmarked: Ints
    """Both are counts, with a row for each stratum and a column for each arm."""
    weighting: Weighting | None

    @property
    def _ranges(self) -> Floats:
        """For each arm: the lowest probability of a mark, and the lowest and highest weights."""
        ranges = np.full((2, 3), np.nan)
        for at, arm in enumerate(self.weighting.arms if self.weighting else ()):
            if len(weights := arm.weights.weight):
                ranges[at] = arm.absence.probability.min(), weights.min(), weights.max()
        return ranges

    def tables(self) -> dict[str, list[Row]]:
        if not (missing := self.unmarked.sum(axis=0)).any():
            return {}
        lowest_probability, lowest_weight, highest_weight = self._ranges.T
        absence = []
        for name, count, arm in zip(self.arms, missing, self.weighting.arms if self.weighting else (), strict=False):
            if count:
                fit, size = arm.absence, None if count >= FEWEST_MODELLED else 1
                terms = np.array(["intercept", *arm.terms][:size], object)
                absence += tidy(arm=name, term=terms, estimate=fit.coefficients[:size], se=fit.errors[:size])
        return {
            "missing_marks": tidy(
                arm=np.array(self.arms, object),
                failures=self.failures.sum(axis=0),
                missing=missing,
                lowest_probability=lowest_probability,
                lowest_weight=lowest_weight,
                highest_weight=highest_weight,
            ),
            "absence": absence,
        }

    def warnings(self) -> Iterator[Notice]:
        if self.weighting is None:
            advice = "Set missing_marks to 'ipw', with any auxiliaries that predict absence."
            yield from about_unequal_absence(self.failures, self.unmarked, self.arms, advice)
            return
        if poor := [name for name, arm in zip(self.arms, self.weighting.arms, strict=True) if arm.misfit < POOR_FIT]:
            advice = (
                "" if self.weighting.is_augmented else "set missing_marks to 'aipw', which allows for that in part; or "
            )
            yield Notice(
                "absence_model_misfit",
                f"In arm {listing(poor)}, the log odds that a mark is known do not seem linear in time and the numeric "
                f"auxiliaries, so the weights may leave efficacy biased, in either direction. To mend it, {advice}add "
                "their squares, or columns that group them, to auxiliaries.",
            )
        for name, (probability, lowest, highest) in zip(self.arms, self._ranges, strict=True):
            if probability < EXTREME_PROBABILITY:
                yield Notice(
                    "extreme_weights",
                    f"In arm {name!r}, some failures had a chance of only {probability:.1g} of a mark, and weights "
                    f"reach {highest:.3g}. Few marked failures are like them, so estimates may be biased and limits "
                    "too narrow. Check the auxiliaries for wild values.",
                )
            if lowest < 0:
                yield Notice(
                    "negative_weights",
                    f"In arm {name!r}, some weights are negative, down to {lowest:.2g}. That is valid for aipw, but "
                    "an estimate may then not exist. ipw has no such weights.",
                )
