"""Failures without a mark: how many there are, the weights that make up for them, and what may mislead."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.strata import StratumTerms
from marksurv.analyses.trials.trial import Trial
from marksurv.analyses.trials.unequal_absence import about_unequal_absence, count_by_stratum
from marksurv.errors import Notice, listing, refusal
from marksurv.samples.covariates import (
    check_level_count,
    check_not_outcomes,
    read_covariates,
)
from marksurv.samples.selection import NumberColumn
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Failures
from marksurv.stats.p_values import POOR_FIT
from marksurv.stats.sieve import weights as weighting
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.imputed import Predictors, chances_of_a_mark
from marksurv.stats.sieve.weights import FEWEST_MODELLED, LEAST_PROBABILITY, Absence, MarkWeights

_EXTREME_PROBABILITY = 0.02
_STRATA_MODELS = ((True, 0.25), (False, 0.25), (False, 4.0), (False, 64.0))
"""Whether large strata have intercepts, and the ridge on the summaries. Among few failures the strata's terms can
leave some with no chance of a mark, and the next model is then tried."""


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
        self._terms: dict[int, list[str]] = {}
        self._misfits: dict[int, float] = {}
        """For each arm that lacks marks, the p-value of the check of its model."""
        self._ranges = np.full((2, 3), np.nan)
        """For each arm: the lowest probability, and the lowest and highest weights."""

    def check_each_arm_has_some(self, marked: Bools) -> None:
        """`marked` has a value for each row of the trial."""
        arms, failures = self._trial.arms, self._counts()[0]
        counts = np.bincount(arms.treated[marked], minlength=2)
        for name, count, failed in zip(arms.names, counts, failures, strict=True):
            if failed and not count:
                message = f"No failure in arm {name!r} has a mark, so nothing can make up for them. Check the marks."
                raise refusal(message, field="mark")

    def weigh(self, failures: Failures, marked: Bools, marks: Floats) -> None:
        """`marked` says which of all the failures have their marks, and `marks` has a row for each of those."""
        if marked.all():
            return
        names, predictors, numeric = self._predictors(failures.row)
        strata = StratumTerms(self._trial, failures, marked, marks, predictors)
        parts = []
        for arm, rows in enumerate((~failures.treated, failures.treated)):
            known = marked[rows]
            for intercepts, ridge in _STRATA_MODELS:
                own_names, indicators, summaries = strata.in_arm(arm, intercepts=intercepts)
                own = np.hstack((predictors[rows], indicators))
                absence = weighting.fit_absence(known, own, summaries, ridge)
                if (absence.probability >= LEAST_PROBABILITY).all() or not own_names:
                    break
            self._terms[arm] = [*names, *own_names]
            self._check_chances(arm, absence, failures.row[rows])
            if not known.all():
                self._absence[arm] = absence
                self._misfits[arm] = weighting.absence_misfit(known, absence.probability, own, np.append(0, numeric))
            is_augmented = self._options.missing_marks == "aipw"
            augmenting = weighting.with_squares(own, numeric, int(known.sum())) if is_augmented else None
            parts.append(part := weighting.arm_weights(known, absence.probability, own, augmenting, summaries))
            if len(known):
                self._ranges[arm] = absence.probability.min(), part.weight.min(), part.weight.max()
        self.weights = weighting.both_arms(failures.treated[marked], *parts)
        self._strata_terms = strata.in_both_arms()
        pooled = np.hstack((predictors, self._strata_terms[failures.treated * 1, failures.stratum]))
        self.chances = np.maximum(chances_of_a_mark(failures.treated, marked, pooled)[marked], _EXTREME_PROBABILITY)
        if not failures.treated.any():
            self.chances[:, 1] = 1

    def predictors_of(self, cases: Cases) -> Predictors | None:
        """For the conditional tests, which make up for missing marks by models of their own."""
        if (marked := cases.marked).all() or not marked.any():
            return None
        _, predictors, numeric = self._predictors(cases.row)
        of_absence = np.hstack((predictors, self._strata_terms[cases.treated * 1, cases.stratum]))
        return Predictors(of_absence, weighting.with_squares(predictors, numeric, int(marked.sum())))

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

    def _check_chances(self, arm: int, absence: Absence, rows: Ints) -> None:
        name, terms = self._trial.arms.names[arm], self._terms[arm]
        if (hopeless := absence.probability < LEAST_PROBABILITY).any():
            blamed = [term for term, value in zip(terms, absence.coefficients[1:], strict=True) if np.isnan(value)]
            numbers = np.sort(self._trial.selection.row_numbers[rows[hopeless]]).tolist()
            message = (
                f"In arm {name!r}, the failures in rows {listing(numbers)} had no chance of a mark, judging by "
                f"{listing(blamed or terms)}, so no marked failure can stand in for them. Use fewer auxiliaries "
                "or covariates, merge rare levels, or set missing_marks to 'censor' and report only the failures like "
                "those with marks."
            )
            raise refusal(message, field="auxiliaries" if self.auxiliaries else "missing_marks")

    def _counts_by_stratum(self) -> tuple[Ints, Ints]:
        """Of failures, and of those without a mark, before any were dropped: each with a row for each stratum."""
        trial, rows = self._trial, self._failing
        assert trial.follow_up.unmarked is not None
        labels, stratum = trial.treatment.raw, np.zeros(rows.sum(), np.int64)
        for column in trial.strata.columns:
            codes = stratum * (len(column.raw.levels) + 1) + column.raw.codes[rows] + 1
            stratum = np.unique(codes, return_inverse=True)[1]
        arms = [labels.among(list(map(labels.levels.index, levels)))[rows] for levels in trial.arms.levels]
        return count_by_stratum(stratum, arms, trial.follow_up.unmarked[rows])

    def _counts(self) -> tuple[Ints, Ints]:
        """The same for each arm."""
        failures, missing = self._counts_by_stratum()
        return failures.sum(axis=0), missing.sum(axis=0)

    def tables(self) -> dict[str, list[Row]]:
        (failures, missing), names = self._counts(), self._trial.arms.names
        if not missing.any():
            return {}
        lowest_probability, lowest_weight, highest_weight = self._ranges.T
        absence = []
        for arm, fit in self._absence.items():
            size = len(fit.coefficients) if missing[arm] >= FEWEST_MODELLED else 1
            terms = np.array(["intercept", *self._terms[arm]][:size], object)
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
            yield from about_unequal_absence(*self._counts_by_stratum(), self._trial.arms.names, advice)
            return
        if poor := [self._trial.arms.names[arm] for arm, p_value in self._misfits.items() if p_value < POOR_FIT]:
            is_augmented = self._options.missing_marks == "aipw"
            advice = "" if is_augmented else "set missing_marks to 'aipw', which allows for that in part; or "
            yield Notice(
                "absence_model_misfit",
                f"In arm {listing(poor)}, the log odds that a mark is known do not seem linear in time and the numeric "
                f"auxiliaries, so the weights may leave efficacy biased, in either direction. To mend it, {advice}add "
                "their squares, or columns that group them, to auxiliaries.",
            )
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
