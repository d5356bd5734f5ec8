"""Failures without a mark: how many there are, the weights that make up for them, and what may mislead."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from marksurv.analyses.results import Row, tidy
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice, counted, listing, refusal
from marksurv.samples.covariates import (
    check_level_count,
    check_not_outcomes,
    read_covariates,
)
from marksurv.samples.selection import NumberColumn
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Failures
from marksurv.stats.p_values import SUGGESTIVE
from marksurv.stats.sieve import weights as weighting
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.imputed import Predictors, chances_of_a_mark
from marksurv.stats.sieve.weights import FEWEST_MODELLED, LEAST_PROBABILITY, Absence, MarkWeights

_EXTREME_PROBABILITY = 0.02
_WIDE_GAP = 0.2
"""Between the arms' shares of missing marks. With few failures it matters though no test would notice it."""


class MissingMarks:
    """Make it before the marks are read, and `weigh` once the trial is settled."""

    weights: MarkWeights | None = None
    """For the marked failures, if any weighting was asked for and is needed."""
    chances: Floats
    """With those: each marked failure's chance of a mark had it been a control, and had it been treated."""

    def __init__(self, trial: Trial, options: MarkedTrialOptions) -> None:
        self._trial, self._options, selection = trial, options, trial.selection
        if options.auxiliaries and not options.weighs:
            message = (
                "auxiliaries serve only the weights for missing marks. Set missing_marks to 'ipw', or leave them out."
            )
            selection.fail(message, "auxiliaries")
        trial.follow_up.can_weigh, failing = True, trial.reader.counts_as_failure
        self.auxiliaries = read_covariates(selection, "auxiliaries", options.auxiliaries or (), trial.declared, failing)
        check_not_outcomes(self.auxiliaries, trial.outcomes - {trial.follow_up.time_column.name})
        self._failing = failing & selection.kept
        self._absence: dict[int, Absence] = {}
        self._ranges = np.full((2, 3), np.nan)
        """For each arm: the lowest probability, and the lowest and highest weights."""

    def check_each_arm_has_some(self, marked: Bools) -> None:
        """`marked` has a value for each row of the trial."""
        arms = self._trial.arms
        for name, count in zip(arms.names, np.bincount(arms.treated[marked], minlength=2), strict=True):
            if count == 0:
                message = f"No failure in arm {name!r} has a mark, so no weights can make up for them. Check the marks."
                raise refusal(message, field="mark")

    def weigh(self, failures: Failures, marked: Bools) -> None:
        """`marked` says which of all the failures have their marks."""
        if marked.all():
            return
        self._terms, predictors, numeric = self._predictors(failures.row)
        parts = []
        for arm, rows in enumerate((~failures.treated, failures.treated)):
            own, known = predictors[rows], marked[rows]
            absence = self._fitted_absence(arm, known, own, failures.row[rows])
            is_augmented = self._options.missing_marks == "aipw"
            augmenting = weighting.with_squares(own, numeric, int(known.sum())) if is_augmented else None
            parts.append(part := weighting.arm_weights(known, absence.probability, own, augmenting))
            self._ranges[arm] = absence.probability.min(), part.weight.min(), part.weight.max()
        self.weights = weighting.both_arms(failures.treated[marked], *parts)
        self.chances = np.maximum(chances_of_a_mark(failures.treated, marked, predictors)[marked], _EXTREME_PROBABILITY)

    def predictors_of(self, cases: Cases) -> Predictors | None:
        """For the conditional tests, which make up for missing marks by models of their own."""
        if (marked := cases.marked).all() or not marked.any():
            return None
        _, predictors, numeric = self._predictors(cases.row)
        return Predictors(predictors, weighting.with_squares(predictors, numeric, int(marked.sum())))

    def _predictors(self, rows: Ints) -> tuple[list[str], Floats, Ints]:
        """Their names, their values for these failures, and the positions of the numeric auxiliaries."""
        trial, numeric = self._trial, []
        names = ["time", *(term.name for term in trial.terms[1:])]
        columns = [trial.spans.stop[rows], *trial.values[1:, rows]]
        for column in self.auxiliaries:
            if isinstance(column, NumberColumn):
                numeric.append(len(columns))
                names, columns = [*names, column.name], [*columns, column.values[rows]]
                continue
            codes = column.values.codes[rows]
            present = np.unique(codes)
            check_level_count(column, len(present))
            names += [f"{column.name}={column.values.levels[level]}" for level in present[1:]]
            columns += [1.0 * (codes == level) for level in present[1:]]
        return names, np.column_stack(columns), np.array(numeric, np.int64)

    def _fitted_absence(self, arm: int, marked: Bools, predictors: Floats, rows: Ints) -> Absence:
        name, absence = self._trial.arms.names[arm], weighting.fit_absence(marked, predictors)
        if (hopeless := absence.probability < LEAST_PROBABILITY).any():
            blamed = [
                term for term, value in zip(self._terms, absence.coefficients[1:], strict=True) if np.isnan(value)
            ]
            numbers = np.sort(self._trial.selection.row_numbers[rows[hopeless]]).tolist()
            message = (
                f"In arm {name!r}, the failures in rows {listing(numbers)} had no chance of a mark, judging by "
                f"{listing(blamed or self._terms)}, so no marked failure can stand in for them. Use fewer auxiliaries "
                "or covariates, merge rare levels, or set missing_marks to 'censor' and report only the failures like "
                "those with marks."
            )
            raise refusal(message, field="auxiliaries" if self.auxiliaries else "missing_marks")
        if not marked.all():
            self._absence[arm] = absence
        return absence

    def _counts(self) -> tuple[Ints, Ints]:
        """Of failures, and of those without a mark, in each arm."""
        trial = self._trial
        assert trial.follow_up.unmarked is not None
        labels, lacking = trial.treatment.raw, self._failing & trial.follow_up.unmarked
        arms = np.array([labels.among(list(map(labels.levels.index, levels))) for levels in trial.arms.levels])
        return np.sum(self._failing & arms, axis=1), np.sum(lacking & arms, axis=1)

    def tables(self) -> dict[str, list[Row]]:
        (failures, missing), names = self._counts(), self._trial.arms.names
        if not missing.any():
            return {}
        lowest_probability, lowest_weight, highest_weight = self._ranges.T
        absence = []
        for arm, fit in self._absence.items():
            size = len(fit.coefficients) if missing[arm] >= FEWEST_MODELLED else 1
            terms = np.array(["intercept", *self._terms][:size], object)
            absence += tidy(arm=names[arm], term=terms, estimate=fit.coefficients[:size], se=fit.errors[:size])
        return {
            "missing_marks": tidy(
                arm=np.array(names, object),
                failures=failures,
                missing=missing,
                lowest_probability=lowest_probability,
                lowest_weight=lowest_weight,
                highest_weight=highest_weight,
            ),
            "absence": absence,
        }

    def as_read(self) -> dict[str, object]:
        auxiliaries = [column.name for column in self.auxiliaries] or None
        return {"missing_marks": self._options.missing_mark_rule, "auxiliaries": auxiliaries}

    def warnings(self) -> Iterator[Notice]:
        if self.weights is None:
            advice = "Set missing_marks to 'ipw', with any auxiliaries that predict absence."
            yield from about_unequal_absence(*self._counts(), self._trial.arms.names, advice)
            return
        for name, (probability, lowest, highest) in zip(self._trial.arms.names, self._ranges, strict=True):
            if probability < _EXTREME_PROBABILITY:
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


def about_unequal_absence(failures: Ints, missing: Ints, arms: tuple[str, str], advice: str) -> Iterator[Notice]:
    """The counts are for each arm."""
    if not missing.any():
        return
    pooled, gap = missing.sum() / failures.sum(), abs(np.diff(missing / failures).item())
    p_value = 2 * special.ndtr(-gap / np.sqrt(pooled * (1 - pooled) * np.sum(1 / failures)))
    if p_value < SUGGESTIVE or (gap >= _WIDE_GAP and missing.sum() >= FEWEST_MODELLED):
        shares = zip(missing.tolist(), failures.tolist(), arms, strict=True)
        found = " and ".join(f"{lack:,} of {counted(all_, 'failure')} in {name!r}" for lack, all_, name in shares)
        yield Notice(
            "absence_differs_by_arm",
            f"Marks are missing for {found}. Leaving those out makes the arm that lacks more look safer, at every "
            f"mark. {advice}",
        )
