"""The treatment's ratio within each level of a column, and the test of whether those differ."""

from collections.abc import Iterator, Mapping

import numpy as np

from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.estimates import CauseEstimates
from marksurv.analyses.cause_regression.model import CauseModel
from marksurv.analyses.common.rows import Row, add_holm, tidy
from marksurv.analyses.common.term_rows import term_fields
from marksurv.errors import Notice, refusal
from marksurv.samples.groups.subgroups import check_subgroups
from marksurv.samples.naming import ColumnNames
from marksurv.samples.selection import LabelColumn
from marksurv.samples.terms.effects import Effect, Term, main_effect, product
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Floats
from marksurv.tables.columns.cells import matches


def treatment_effect(sample: CauseSample, periods: Mapping[str, Floats]) -> Effect:
    names, asked = [effect.name for effect in sample.terms.effects], sample.options.treatment or ""
    if len(found := matches(asked, names)) != 1:
        raise refusal(f"treatment: {asked[:60]!r} is not among the covariates. Add it there.", field="treatment")
    effect = sample.terms.effects[found[0]]
    if sample.subgroups and (
        effect.name in periods or any(term.spline or term.given or term.is_product for term in effect.terms)
    ):
        message = f"With subgroups, {effect.name!r} must have one ratio, and so be in no product, spline or periods."
        raise refusal(f"{message} Ask for those in another analysis.", field="treatment")
    return effect


class Subgroups:
    """Each column has a model of its own, in which the treatment has a coefficient for each of its levels."""

    def __init__(self, sample: CauseSample, periods: Mapping[str, Floats]) -> None:
        self._sample, self.treatment = sample, treatment_effect(sample, periods)
        check_subgroups(sample.subgroups, self.treatment.variables[0].name)
        self.models = [self._model(column, periods) for column in sample.subgroups]

    def _model(self, column: LabelColumn, periods: Mapping[str, Floats]) -> CauseModel:
        variable, levels = Variable.of(column), range(len(column.values.levels))
        others = [effect for effect in self._sample.terms.effects if effect is not self.treatment]
        own = [effect for effect in others if [each.name for each in effect.variables] == [column.name]]
        if not any(effect.variables[0].labels for effect in own):  # Its levels take the place of any slope in it.
            others = [main_effect(variable), *(effect for effect in others if not any(effect is each for each in own))]
        cells = [Term.of("", str(level), levels=((variable, level),)) for level in levels]
        each_level = Effect("", cells, [variable], lambda codes: [codes == level for level in levels])
        is_known = column.values.codes[self._sample.order] >= 0
        sample = self._sample if is_known.all() else self._sample.only(is_known)
        return CauseModel(sample, Terms([product(each_level, self.treatment), *others]), periods)

    def results(self) -> tuple[list[Row], list[Row]]:
        """The table's rows, and the tests of interaction."""
        sample, rows, tests = self._sample, list[Row](), list[Row]()
        for label, code in sample.causes.items():
            own_tests = []
            for column, model in zip(sample.subgroups, self.models, strict=True):
                estimates = CauseEstimates(model, model.fit(code) if model.sample.events[code] else None)
                shape = len(column.values.levels), len(self.treatment.terms), len(model.coefficients)
                contrasts = np.eye(shape[0] * shape[1], shape[2]).reshape(shape)
                ratios = estimates.ratios(contrasts.reshape(-1, shape[2]))
                rows += [
                    own | row
                    for own, row in zip(self._described(column, code), tidy(cause=label, **ratios), strict=True)
                ]
                known = contrasts[~np.isnan(ratios["se"]).reshape(shape[:2]).any(axis=1)]
                null = (
                    f"For {label!r}, the ratio of {self.treatment.name!r} is the same at each level of {column.name!r}."
                )
                test = {"name": "interaction", "cause": label, "covariate": column.name, "null": null}
                own_tests.append(
                    test
                    | {"alternative": "It differs."}
                    | estimates.test_of_equality((known[1:] - known[:1]).reshape(-1, shape[2]))
                )
            add_holm(own_tests)
            tests += own_tests
        return rows, tests

    def _described(self, column: LabelColumn, cause: int) -> Iterator[Row]:
        """For each level, and each term of the treatment."""
        sample, (arms,) = self._sample, self.treatment.variables
        failed = sample.cause == cause
        for code, level in enumerate(column.values.levels):
            within = column.values.codes[sample.order] == code
            for term in self.treatment.terms:
                row = {"by": column.name, "level": level, **term_fields(term)}
                for name, rows in (("subjects", within), ("events", within & failed)):
                    row |= {name: sample.count(rows), f"{name}_treated": None, f"{name}_control": None}
                    if arms.labels:
                        is_control = arms.values[sample.order] == arms.labels.levels.index(term.reference)
                        row[f"{name}_treated"] = sample.count(rows, term)
                        row[f"{name}_control"] = sample.count(rows & is_control)
                yield row


def about_subgroups(rows: list[Row], names: ColumnNames) -> Iterator[Notice]:
    if lacking := dict.fromkeys(names.define(row["by"], row["level"]) for row in rows if row["se"] is None):
        yield Notice(
            "sparse_subgroup",
            f"There is no hazard ratio for {names.quoted(*lacking)}, as when an arm has no failure there. The test of "
            "interaction compares the other levels. To include it, merge it with another.",
        )
