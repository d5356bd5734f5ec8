"""Runs a sieve model: fits it, draws the conditional tests and the checks of fit, builds the result."""

from functools import cached_property

import numpy as np

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.workload import Workload
from marksurv.analyses.sieve_model.estimators import DensityRatio, PartialLikelihood
from marksurv.analyses.sieve_model.model_tests import MOST_CHECKS, ModelTests
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.sieve_model.result import SieveModelResult
from marksurv.analyses.sieve_model.subgroups import Subgroup, about_subgroups, subgroup_results
from marksurv.analyses.sieve_model.tables import MOST_EXACT_LEVELS, MOST_VALUES, ModelTables
from marksurv.analyses.sieve_model.trial import read_trial
from marksurv.analyses.sieve_model.warnings import about_points, about_the_assumptions, about_the_model, about_the_tests
from marksurv.analyses.trials.cost import with_trial
from marksurv.analyses.trials.sieve_tests import CONDITIONAL, SieveTests
from marksurv.analyses.trials.variant_tables import variant_tables
from marksurv.examples import VACCINE_TRIAL, Example
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import block_size_for
from marksurv.stats.sieve_model.checks import MOST_CUTS, MOST_EXACT, MOST_PERMUTED
from marksurv.tables import Table

_MISLEADS = "That alone can tilt the line and mislead the model's own tests, unless you set waning."


class SieveModel(Analysis[SieveModelOptions, SieveModelResult]):
    """Fit efficacy as a log-linear function of one or more marks, numeric or categorical.

    By the partial likelihood of Sun, Li and Gilbert (2013), or the density ratio of Juraska and Gilbert (2013); with
    weights for missing marks, and conditional tests that hold when efficacy wanes and marks drift.
    """

    name = "sieve-model"
    question = "By how much does efficacy change with the marks?"
    keywords = ("Sieve model", "subgroups")
    options_model = SieveModelOptions
    result_model = SieveModelResult
    examples = (
        Example(
            "How fast does efficacy fall with distance, in a simulated vaccine trial?",
            "simulated_vaccine_trial.csv",
            {**VACCINE_TRIAL, "mark": ["distance"], "covariates": ["age", "risk_score"], "seed": 1},
        ),
        Example(
            "The same by the density ratio, as sievePH fits it",
            "simulated_vaccine_trial.csv",
            {**VACCINE_TRIAL, "mark": ["distance"], "method": "density_ratio", "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: SieveModelOptions) -> None:
        super().__init__(table, options)
        self.trial = read_trial(self.select(), options)
        self.subgroups = [Subgroup(self.trial, column) for column in self.trial.subgroups]

    @cached_property
    def model(self) -> PartialLikelihood:
        return (DensityRatio if self.options.method == "density_ratio" else PartialLikelihood)(self.trial)

    @cached_property
    def model_tests(self) -> ModelTests:
        return ModelTests(self.model, self.options)

    @cached_property
    def sieve(self) -> SieveTests:
        return SieveTests(self.trial, self.options)

    @property
    def block_size(self) -> int:
        return block_size_for(8 * min(len(self.trial.design.failures), MOST_EXACT))

    @cached_property
    def workload(self) -> Workload:
        trial = self.trial
        failures, terms = len(trial.variants[1]), len(trial.terms) + len(trial.modifiers)
        terms = max([terms, *(len(trial.terms) + each.size for each in self.subgroups)])
        cuts = 0 if trial.weights else failures if failures <= MOST_EXACT else MOST_CUTS  # For the checks of fit.
        levels = sum(len(each.labels.levels) if each.labels else 3 for each in trial.partners.variables)
        levels += sum(len(column.values.levels) for column in trial.subgroups)
        points = len(trial.marks) * MOST_VALUES + len(trial.points) + levels * (trial.mark_terms + 2 * len(trial.marks))
        lacks_an_arm = not trial.has_treated_failures or any(mark.labels for mark in trial.marks)
        profiled = len(trial.points) + (trial.mark_terms if trial.has_treated_failures else points)
        pairs = [len(mark.labels.levels) ** 2 // 2 for mark in trial.marks if mark.labels]
        profiled += sum(count for count in pairs if count <= MOST_EXACT_LEVELS**2 // 2) // 2
        evaluations = (
            25 * (1 + len(self.subgroups)) + 80 * (profiled + levels * trial.mark_terms) * lacks_an_arm
        )  # Exact limits take many.
        own = Workload(
            setup=evaluations * (7e4 + 10 * failures * terms**2 + len(trial.marked) * len(trial.terms) * 3)
            + failures * cuts * (20 + cuts / 20),
            draw=25 * cuts
            + cuts**2 / 10
            + 400 * min(failures, 2 * MOST_PERMUTED) * (self.options.method == "density_ratio"),
            numbers_held=6 * failures * (terms + len(trial.terms) ** 2) + 6 * MOST_EXACT * cuts,
            result_values=10 * points
            + 12 * sum(pairs)
            + 3 * terms**2
            + (6 * self.options.max_points * len(trial.marks) if trial.shares else 0),
            numbers_per_draw=len(CONDITIONAL) + MOST_CHECKS,
            advice="Reduce draws, or the number of marks or covariates.",
        )
        return with_trial(trial, own)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """The conditional tests have the stream that they have in a mark regression, and so the same p-values."""
        return np.hstack((self.sieve.conditional.draw(rng.spawn(1)[0], count), self.model_tests.draw(rng, count)))

    def idle_options(self) -> dict[str, str]:
        idle = self.trial.idle_options()
        if not self.trial.has_one_number and not self.model_tests.has_weighted_wald:
            idle["direction"] = "only a single numeric mark has a test of trend"
        return idle

    def finish(self, draws: Floats) -> SieveModelResult:
        trial, options, sieve, tables = self.trial, self.options, self.sieve, ModelTables(self.model, self.options)
        own_tests = list(self.model_tests.rows(draws[:, len(CONDITIONAL) :]))
        efficacy, efficacy_at = tables.efficacy(), tables.efficacy_at()
        held_at, *points = map(trial.modifiers.shown, (trial.typical, *trial.points))
        by_subgroup, interactions = subgroup_results(self.subgroups, options)
        return self.result(
            summary=sieve.summary(),
            tests=[
                *sieve.conditional_rows(draws),
                *own_tests,
                *sieve.rows_over_time(),
                *interactions,
                self.model_tests.above_null(),
            ],
            tables={
                "coefficients": tables.coefficients(),
                "efficacy": efficacy,
                "efficacy_at": efficacy_at,
                "cox": trial.overall.rows(options.confidence),
                "mark_spread": tables.mark_spread(),
                "failures": tables.failures() if self.wants("failures") else [],
                "covariance": tables.covariance(),
                "efficacy_by_level": [
                    row for variable in trial.partners.variables for row in tables.by_level(variable)
                ],
                "subgroups": by_subgroup,
                "contrasts": tables.contrasts() if self.wants("contrasts") else [],
                "rates": trial.rates_by_mark(options.confidence) if self.wants("rates") else [],
                "efficacy_by_value": tables.efficacy_by_value() if self.wants("efficacy_by_value") else [],
                **(variant_tables(trial, options.max_points) if self.wants("variants") else {}),
                **trial.missing.tables(),
            },
            settings={
                **trial.settings,
                "mark": [mark.name for mark in trial.marks],
                "subgroups": [column.name for column in trial.subgroups] or None,
                "held_at": held_at,
                "percentiles": tables.percentiles,
                "quoted_at": tables.quoted_at,
                "at": points or None,
            },
            warnings=[
                *about_the_model(self.model, efficacy),
                *trial.missing.warnings(),
                *sieve.warnings(None if options.waning else _MISLEADS),
                *about_the_assumptions(self.model),
                *about_the_tests(self.model, own_tests),
                *about_points(self.model, options.marks or [], efficacy + efficacy_at),
                *about_subgroups(trial, by_subgroup, interactions),
            ],
        )
