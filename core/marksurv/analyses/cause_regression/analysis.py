"""Runs a regression on causes: fits each, checks it, predicts, and builds the result. It makes no draws."""

import hashlib
from functools import cached_property

import numpy as np

from marksurv.analyses.cause_regression.checks import about_censoring, about_late_entry, about_linearity
from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.model import CauseModel, read_periods
from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.analyses.cause_regression.splines import MOST_CURVES, MOST_VALUES
from marksurv.analyses.cause_regression.subgroups import Subgroups, about_subgroups
from marksurv.analyses.cause_regression.tables import Tables
from marksurv.analyses.cause_regression.univariable import Univariable, about_univariable
from marksurv.analyses.cause_regression.warnings import about_the_fits, about_the_predictions, about_the_tests
from marksurv.analyses.common.base import ClosedFormAnalysis
from marksurv.analyses.common.rows import event_counts
from marksurv.analyses.common.workload import Workload
from marksurv.examples import Example
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.fit import CoxFit
from marksurv.tables import Table

_PBC = {"time": "days", "event": "status", "censored": ["censored"], "covariates": ["arm", "age", "albumin"], "seed": 1}
_SUBGROUPS = {"treatment": "arm", "subgroups": ["sex"], "reference_levels": {"arm": "placebo"}}
_PROFILES = [{"age": 45, "albumin": 3.8}, {"age": 60, "albumin": 3.2}]


class CauseRegression(ClosedFormAnalysis[CauseRegressionOptions, CauseRegressionResult]):
    """Estimate how covariates bear on each of several competing causes.

    By the model of Fine and Gray (1999) for a cause's incidence, or Cox's for its own hazard; with checks of
    proportional hazards, and predicted incidence for given covariates.
    """

    name = "cause-regression"
    question = "How do covariates bear on each cause?"
    keywords = ("Regression", "Fine–Gray", "Cox", "subgroups")
    options_model = CauseRegressionOptions
    result_model = CauseRegressionResult
    examples = (
        Example(
            "How do age and albumin bear on the risk of death, when transplant competes?",
            "pbc.csv",
            {**_PBC, "predict": _PROFILES, "times": [1826, 3652]},
        ),
        Example(
            "The same for the rate of each cause, within each sex",
            "pbc.csv",
            {**_PBC, "method": "cause_specific", "strata": ["sex"], "predict": _PROFILES},
        ),
        Example(
            "Does penicillamine's effect differ by sex, allowing for a curved effect of age?",
            "pbc.csv",
            {**_PBC, **_SUBGROUPS, "causes": ["death"], "covariates": ["arm", "spline(age)", "log2(albumin)"]},
        ),
    )

    def __init__(self, table: Table | None, options: CauseRegressionOptions) -> None:
        super().__init__(table, options)
        self.design = design = CauseSample(self.select(), options)
        periods = read_periods(design)
        self.model = CauseModel(design, design.terms, periods)
        self.model.check_terms()
        self.subgroups = Subgroups(design, periods) if options.treatment else None
        self.univariable = Univariable(design, periods, self.select_again) if options.univariable else None

    @cached_property
    def fits(self) -> dict[int, CoxFit]:
        return {code: self.model.fit(code) for code in self.design.fitted}

    @cached_property
    def workload(self) -> Workload:
        design, models = self.design, [self.model, *(self.subgroups.models if self.subgroups else ())]
        terms, fits, causes = max(len(model.coefficients) for model in models), len(design.fitted), len(design.causes)
        rows, failures = len(design.stop) * (len(self.model.breaks) + 1), int(design.events[design.fitted].sum())
        visited, curves = rows + failures * design.censoring_levels, len(design.profiles) * causes
        visited += 3000 * int(design.stratum[-1]) * design.is_fine_gray  # Each stratum takes calls of its own.
        alone = self.univariable.models if self.univariable else []
        splines = sum(effect.function == "spline" for effect in design.terms.effects) * MOST_VALUES * MOST_CURVES
        return Workload(
            setup=visited
            * fits
            * (
                len(models) * (400 + 100 * terms + 2 * terms**2)
                + 400 * len(alone)
                + curves * len(design.times) * (25 + terms)
            ),
            draw=0,
            numbers_held=rows * (25 + 12 * len(alone) + (8 + len(models)) * terms + fits * (8 + terms)) + 3 * visited,
            result_values=causes * (20 * terms * (len(models) + 2 * bool(alone)) + 6 * terms**2 + 14 * splines)
            + curves * (7 * len(design.times) + 4 * min(failures + 2, self.options.max_points)),
            numbers_per_draw=0,
            advice="Ask for fewer profiles, times or causes, or use fewer covariates.",
        )

    def data_sha256(self) -> str:
        """Univariable models may have more rows."""
        digests = [
            super().data_sha256(),
            *(each.sha256() for each in (self.univariable.selections if self.univariable else ())),
        ]
        return hashlib.sha256(" ".join(digests).encode()).hexdigest() if digests[1:] else digests[0]

    def idle_options(self) -> dict[str, str]:
        design = self.design
        if np.count_nonzero(design.events) < 2:
            return {"censoring_groups": "no cause competes, so censoring needs no model"}
        if design.censoring_levels > 1 and len(np.unique(design.censoring_group)) == design.stratum[-1] + 1:
            return {"censoring_groups": "censoring is estimated within each stratum already"}
        return {}

    def finish(self, draws: Floats) -> CauseRegressionResult:
        design, tables = self.design, Tables(self.model, self.fits)
        tests, (predictions, curves) = list(tables.tests()), tables.predictions()
        subgroups, interactions = self.subgroups.results() if self.subgroups else ([], [])
        alone, references, tests_alone = self.univariable.results() if self.univariable else ([], [], [])
        return self.result(
            summary=event_counts(design.subjects, int(design.events.sum()), design.selection.excluded),
            tests=tests + interactions + tests_alone,
            tables={
                "coefficients": list(tables.coefficients()),
                "predictions": predictions,
                "curves": curves,
                "causes": [{"cause": label, "events": design.events[code]} for label, code in design.causes.items()],
                "covariance": list(tables.covariance()),
                "subgroups": subgroups,
                "splines": list(tables.splines()),
                "univariable": alone,
                "references": [*tables.references(), *references] if self.wants("references") else [],
                "rates": design.rates(),
            },
            settings=design.settings() | {"treatment": self.subgroups and self.subgroups.treatment.name},
            warnings=[
                *about_the_fits(self.model, self.fits),
                *about_the_tests(design, tests),
                *about_linearity(self.model, self.fits),
                *about_censoring(self.model),
                *about_subgroups(subgroups, design.selection.names),
                *about_univariable(alone),
                *about_late_entry(design),
                *about_the_predictions(design, self.fits, predictions),
            ],
        )
