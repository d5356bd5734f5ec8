"""The weights by which a trial's marked failures stand in for those without a mark."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marksurv.analyses.trials.strata import StratumTerms
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import listing, refusal
from marksurv.samples.covariates import Covariate
from marksurv.samples.terms.effects import main_effect
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Failures
from marksurv.stats.sieve import weights
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.imputed import Predictors, chances_of_a_mark
from marksurv.stats.sieve.weights import LEAST_PROBABILITY, Absence, MarkWeights

EXTREME_PROBABILITY = 0.02
_STRATA_MODELS = ((True, 0.25), (False, 0.25), (False, 4.0), (False, 64.0))
"""Whether large strata have intercepts, and the ridge on the summaries. Among few failures the strata's terms can
leave some with no chance of a mark, and the next model is then tried."""


@dataclass(frozen=True)
class ArmWeighting:
    terms: list[str]
    """Of its model of which failures have a mark."""
    absence: Absence
    misfit: float
    """The p-value of the check of that model."""
    weights: MarkWeights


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
        names, predictors, numeric = self._predictors(failures.row)
        strata = StratumTerms(trial, failures, marked, marks, predictors)
        self.arms: list[ArmWeighting] = []
        for arm, rows in enumerate((~failures.treated, failures.treated)):
            known = marked[rows]
            for intercepts, ridge in _STRATA_MODELS:
                own_names, indicators, summaries = strata.in_arm(arm, intercepts=intercepts)
                own = np.hstack((predictors[rows], indicators))
                absence = weights.fit_absence(known, own, summaries, ridge)
                if (absence.probability >= LEAST_PROBABILITY).all() or not own_names:
                    break
            self._check_chances(trial.arms.names[arm], names + own_names, absence, failures.row[rows])
            misfit = weights.absence_misfit(known, absence.probability, own, np.append(0, numeric))
            augmenting = weights.with_squares(own, numeric, int(known.sum())) if is_augmented else None
            found = weights.arm_weights(known, absence.probability, own, augmenting, summaries)
            self.arms.append(ArmWeighting(names + own_names, absence, misfit, found))
        self.weights = weights.both_arms(failures.treated[marked], *(arm.weights for arm in self.arms))
        self._strata_terms = strata.in_both_arms()
        pooled = np.hstack((predictors, self._strata_terms[failures.treated * 1, failures.stratum]))
        self.chances = np.maximum(chances_of_a_mark(failures.treated, marked, pooled)[marked], EXTREME_PROBABILITY)
        """Each marked failure's chance of a mark had it been a control, and had it been treated."""
        if not failures.treated.any():
            self.chances[:, 1] = 1

    def predictors_of(self, cases: Cases) -> Predictors | None:
        """For the conditional tests, which make up for missing marks by models of their own."""
        if (marked := cases.marked).all() or not marked.any():
            return None
        _, predictors, numeric = self._predictors(cases.row)
        of_absence = np.hstack((predictors, self._strata_terms[cases.treated * 1, cases.stratum]))
        return Predictors(of_absence, weights.with_squares(predictors, numeric, int(marked.sum())))

    def _predictors(self, rows: Ints) -> tuple[list[str], Floats, Ints]:
        """Their names, their values for these failures, and the positions of the numeric auxiliaries."""
        trial = self._trial
        among = np.isin(np.arange(len(trial.spans.stop)), rows)
        auxiliaries = (main_effect(Variable.among(column, among)) for column in self.auxiliaries)
        terms = Terms([main_effect(Variable("time", trial.at_risk[1])), *trial.terms.effects[1:], *auxiliaries])
        numeric = [at for at, term in enumerate(terms) if at >= len(trial.terms) and term.reference is None]
        return terms.names, np.ascontiguousarray(terms.values(rows).T), np.array(numeric, np.int64)

    def _check_chances(self, name: str, terms: list[str], absence: Absence, rows: Ints) -> None:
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
