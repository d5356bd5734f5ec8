"""Runs a regression on causes: fits each, checks it, predicts, and builds the result. It makes no draws."""

from functools import cached_property

import numpy as np

from marksurv.analyses.cause_regression.checks import about_censoring, about_late_entry, about_linearity
from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.analyses.cause_regression.tables import Tables
from marksurv.analyses.cause_regression.warnings import about_the_fits, about_the_predictions, about_the_tests
from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import event_counts
from marksurv.analyses.common.workload import Workload
from marksurv.examples import Example
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.fit import CoxFit
from marksurv.tables import Table

_PBC = {"time": "days", "event": "status", "censored": ["censored"], "covariates": ["arm", "age", "albumin"], "seed": 1}
_PROFILES = [{"age": 45, "albumin": 3.8}, {"age": 60, "albumin": 3.2}]


class CauseRegression(Analysis[CauseRegressionOptions, CauseRegressionResult]):
    """Estimate how covariates bear on each of several competing causes.

    By the model of Fine and Gray (1999) for a cause's incidence, or Cox's for its own hazard; with checks of
    proportional hazards, and predicted incidence for given covariates.
    """

    name = "cause-regression"
    question = "How do covariates bear on each cause?"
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
    )

    def __init__(self, table: Table | None, options: CauseRegressionOptions) -> None:
        super().__init__(table, options)
        self.design = CauseSample(self.select(), options)

    @cached_property
    def fits(self) -> dict[int, CoxFit]:
        design = self.design
        unit = design.weight_unit if design.variance == "model" else None
        return {code: CoxFit(design.likelihood(code), design.subject, unit) for code in design.fitted}

    @property
    def draws(self) -> int:
        return 0

    @property
    def block_size(self) -> int:
        return 1

    @cached_property
    def workload(self) -> Workload:
        design = self.design
        rows, terms, fits, causes = len(design.stop), len(design.terms), len(design.fitted), len(design.causes)
        failures, curves = int(design.events[design.fitted].sum()), len(design.profiles) * causes
        visited = rows + failures * design.censoring_levels
        return Workload(
            setup=visited * fits * (400 + 100 * terms + 2 * terms**2 + curves * len(design.times) * (25 + terms)),
            draw=0,
            numbers_held=rows * (25 + 9 * terms + fits * (8 + terms)) + 3 * visited,
            result_values=15 * causes * terms
            + curves * (7 * len(design.times) + 4 * min(failures + 2, self.options.max_points)),
            numbers_per_draw=0,
            advice="Ask for fewer profiles, times or causes, or use fewer covariates.",
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.empty((count, 0))

    def finish(self, draws: Floats) -> CauseRegressionResult:
        design, tables = self.design, Tables(self.design, self.fits)
        tests, (predictions, curves) = list(tables.tests()), tables.predictions()
        return self.result(
            summary=event_counts(design.subjects, int(design.events.sum()), design.selection.excluded),
            tests=tests,
            tables={
                "coefficients": list(tables.coefficients()),
                "predictions": predictions,
                "curves": curves,
                "causes": [{"cause": label, "events": design.events[code]} for label, code in design.causes.items()],
            },
            settings=design.settings(),
            warnings=[
                *about_the_fits(design, self.fits),
                *about_the_tests(tests),
                *about_linearity(design, self.fits),
                *about_censoring(design),
                *about_late_entry(design),
                *about_the_predictions(design, self.fits, predictions),
            ],
        )
