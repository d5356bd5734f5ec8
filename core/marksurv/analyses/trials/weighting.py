"""The weights by which a trial's marked failures stand in for those without a mark."""

from collections.abc import Sequence

import numpy as np

from marksurv.analyses.common.missingness.models import EXTREME_PROBABILITY, AbsencePredictors, GroupModel, fit_groups
from marksurv.analyses.common.missingness.strata import GroupedFailures, StratumTerms
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import refusal, set_to
from marksurv.samples.terms.covariates import Covariate
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Failures
from marksurv.stats.missingness import weights
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.imputed import Predictors, chances_of_a_mark


class Weighting:
    def __init__(
        self,
        trial: Trial,
        auxiliaries: Sequence[Covariate],
        failures: Failures,
        marked: Bools,
        marks: Floats,
        is_augmented: bool,
    ) -> None:
        """`marked` says which of all the failures have their marks, and `marks` has a row for each of those."""
        self._trial, self.is_augmented = trial, is_augmented
        self.auxiliaries = auxiliaries
        arms, predictors = trial.arms.treated.astype(np.int64), self._predictors(failures.row)
        by_arm = GroupedFailures(
            trial.arms.names, trial.arms.quote, arms, trial.strata, trial.spans.last_rows, failures.row, marked, marks
        )
        strata = StratumTerms(by_arm, predictors.values)
        self.models = fit_groups(by_arm, predictors, strata)
        self.arm_weights = [self._weights_of(model, predictors.numeric) for model in self.models]
        self.weights = weights.both_arms(failures.treated[marked], *self.arm_weights)
        self._strata_terms = strata.in_both_arms()
        pooled = np.hstack((predictors.values, self._strata_terms[failures.treated * 1, failures.stratum]))
        self.chances = np.maximum(chances_of_a_mark(failures.treated, marked, pooled)[marked], EXTREME_PROBABILITY)
        """Each marked failure's chance of a mark had it been a control, and had it been treated."""
        if not failures.treated.any():
            self.chances[:, 1] = 1

    def _weights_of(self, model: GroupModel, numeric: Ints) -> MarkWeights:
        if fault := model.hopeless(self._trial.selection, "a mark"):
            raise refusal(
                f"In arm {model.name!r}, {fault}; or set missing_marks to 'censor' and report only the failures like "
                "those with marks.",
                field="auxiliaries" if self.auxiliaries else "missing_marks",
                remedies=set_to("missing_marks", "censor"),
            )
        known, own = model.marked, model.predictors
        augmenting = weights.with_squares(own, numeric, int(known.sum())) if self.is_augmented else None
        return weights.arm_weights(known, model.absence.probability, own, augmenting, model.summaries)

    def predictors_of(self, cases: Cases) -> Predictors | None:
        """For the conditional tests, which make up for missing marks by models of their own."""
        if (marked := cases.marked).all() or not marked.any():
            return None
        own = self._predictors(cases.row)
        of_absence = np.hstack((own.values, self._strata_terms[cases.treated * 1, cases.stratum]))
        return Predictors(of_absence, weights.with_squares(own.values, own.numeric, int(marked.sum())))

    def _predictors(self, rows: Ints) -> AbsencePredictors:
        """Whether a failure has a mark may depend on the time since entry and on the date, so both are among them."""
        trial, times = self._trial, {"time": self._trial.spans.stop}
        if trial.has_staggered_entry:
            times["calendar time"] = trial.at_risk[1]
        return AbsencePredictors.of(times, trial.terms.effects[1:], self.auxiliaries, rows)
