"""Efficacy by mark within each level of a column, and the tests of whether it differs between them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marksurv.analyses.common.rows import NO_TEST, Row, add_holm
from marksurv.analyses.sieve_model.estimators import PartialLikelihood
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.sieve_model.tables import ModelTables
from marksurv.analyses.sieve_model.trial import ModelTrial
from marksurv.analyses.trials.marked import within_strata_of
from marksurv.errors import Notice, listing, refusal
from marksurv.reports.text import sentences
from marksurv.samples.selection import LabelColumn
from marksurv.samples.terms.effects import Effect, main_effect, product
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.sieve_model.fit import maximise, score_test

_MOST_TERMS = 100
_HYPOTHESES = {
    "interaction": "Under one slope in the marks, efficacy is the same at each level of {!r}.",
    "sieve_interaction": "Efficacy depends on the marks in the same way at each level of {!r}.",
}


class Subgroup:
    """One column's. Its levels are strata, so each has a baseline hazard of its own at every mark."""

    def __init__(self, trial: ModelTrial, column: LabelColumn) -> None:
        self.column = column
        own = [
            effect for effect in trial.modifiers.effects if not any(effect is each for each in trial.partners.effects)
        ]
        self._trial = replace(
            trial, **within_strata_of(trial, column), partners=Terms([]), modifiers=Terms(own), points=[]
        )
        self._levels = Variable.among(column, self._trial.marked)
        self._effect = main_effect(self._levels)
        self._slopes = [product(self._effect, mark) for mark in trial.modifiers.effects[: len(trial.marks)]]
        self.size = len(trial.modifiers) + len(self._effect.terms) * (1 + trial.mark_terms)
        if self.size > _MOST_TERMS:
            message = f"subgroups: {column.name!r} makes {self.size} terms, and {_MOST_TERMS} is the most."
            raise refusal(f"{message} Merge levels, or use fewer marks.", field="subgroups", column=column.name)

    def _model(self, *effects: Effect) -> PartialLikelihood:
        """With these after the marks, and before any time."""
        trial, marks = self._trial, len(self._trial.marks)
        modifiers = Terms([*trial.modifiers.effects[:marks], *effects, *trial.modifiers.effects[marks:]])
        return PartialLikelihood(replace(trial, modifiers=modifiers, typical=modifiers.typical_point(trial.marked)))

    def results(self, options: SieveModelOptions) -> tuple[list[Row], list[Row]]:
        """The table's rows, and the two tests."""
        assert self._levels.labels is not None
        levels, names = self._levels.labels.levels, list(_HYPOTHESES)
        if len(levels) == 1:
            model, tests = self._model(), [self._test(name, np.nan, 0) for name in names]
        else:
            common, model = self._model(self._effect), self._model(self._effect, *self._slopes)
            tests = [
                self._score_test(names[0], common, [self._effect]),
                self._score_test(names[1], model, self._slopes),
            ]
        return ModelTables(model, options).by_level(self._levels), tests

    def _score_test(self, name: str, model: PartialLikelihood, effects: list[Effect]) -> Row:
        """Unlike Wald's, it stands when an arm has no failure in some level."""
        trial, tested = model.trial, np.zeros(model.likelihood.size, bool)
        own = np.array([any(term is each for effect in effects for each in effect.terms) for term in trial.modifiers])
        tested[1 : 1 + len(own)] = own & trial.variants[1].any(axis=0)
        if not (tested.any() and trial.has_treated_failures):
            return self._test(name, np.nan, 0)
        return self._test(
            name, score_test(maximise(model.likelihood, model.weights, tested), tested).statistic, int(tested.sum())
        )

    def _test(self, name: str, statistic: float, df: int) -> Row:
        p_value = self._trial.reference.of_chi_square(statistic, df)
        numbers = NO_TEST if np.isnan(p_value) else {"statistic": statistic, "p_value": p_value, "df": df}
        null = _HYPOTHESES[name].format(self.column.name)
        return {"name": name, "covariate": self.column.name, "null": null, "alternative": "It differs.", **numbers}


def subgroup_results(subgroups: list[Subgroup], options: SieveModelOptions) -> tuple[list[Row], list[Row]]:
    """Each kind of test is adjusted over the columns."""
    found = [subgroup.results(options) for subgroup in subgroups]
    tests = [test for _, own in found for test in own]
    for name in _HYPOTHESES:
        add_holm([test for test in tests if test["name"] == name])
    return [row for rows, _ in found for row in rows], tests


def about_subgroups(trial: ModelTrial, rows: list[Row], tests: list[Row]) -> Iterator[Notice]:
    known = {(row["by"], row["level"]) for row in rows} - {
        (row["by"], row["level"]) for row in rows if row["ve_upper"] is None
    }
    columns, names = trial.subgroups, trial.selection.names
    lacking = [
        names.define(each.name, level)
        for each in columns
        for level in each.values.levels
        if (each.name, level) not in known
    ]
    untested = [f"{test['name']} ({test['covariate']})" for test in tests if test["p_value"] is None]
    if gaps := sentences(
        f"Some estimates are lacking for {names.quoted(*lacking)}." if lacking else "",
        f"These tests are null: {listing(untested)}." if untested else "",
    ):
        yield Notice("sparse_subgroup", f"{gaps} Too few failures there have marks. Merge levels.")
