"""Runs a mark regression: fits the curve, draws the null statistics, builds the result."""

from functools import cached_property

import numpy as np
from scipy import special

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import Row, monte_carlo_test
from marksurv.analyses.common.workload import Workload
from marksurv.analyses.mark_regression.choose_bandwidth import ChosenBandwidth
from marksurv.analyses.mark_regression.curve_tables import CurveTables, efficacy_by_value
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.result import MarkRegressionResult
from marksurv.analyses.mark_regression.subject_tables import SubjectTables
from marksurv.analyses.mark_regression.trial import read_trial
from marksurv.analyses.mark_regression.warnings import about_a_near_miss, about_curves, about_the_assumptions
from marksurv.analyses.trials.cost import with_trial
from marksurv.analyses.trials.sieve_tests import ANY_DEPENDENCE, CONDITIONAL, SieveTests, trend_in_words
from marksurv.analyses.trials.variant_tables import variant_tables
from marksurv.examples import VACCINE_TRIAL, Example
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.clustered import ClusteredDesign
from marksurv.stats.mark_regression.cross_validation import CANDIDATES, FITTED_MARKS, FOLDS
from marksurv.stats.mark_regression.curves import Curves
from marksurv.stats.mark_regression.efficacy import DRAWN, eight_points
from marksurv.stats.monte_carlo import block_size_for, critical_value
from marksurv.tables import Table

_PBC = {"time": "stop", "event": "died", "mark": "log_bilirubin", "treatment": "arm", "treated": "penicillamine"}


class MarkRegression(Analysis[MarkRegressionOptions, MarkRegressionResult]):
    """Estimate a treatment's efficacy as a function of the mark, and test for a sieve effect.

    The mark-specific proportional hazards model of Sun, Gilbert and McKeague (2009), with simultaneous bands
    for cumulative efficacy; conditional tests, which hold when efficacy wanes and marks drift; and the ordinary
    Cox fit for contrast.
    """

    name = "mark-regression"
    question = "Does efficacy depend on the mark?"
    keywords = ("Mark regression", "sieve tests")
    options_model = MarkRegressionOptions
    result_model = MarkRegressionResult
    examples = (
        Example(
            "Does efficacy fall with genetic distance, in a simulated vaccine trial?",
            "simulated_vaccine_trial.csv",
            {**VACCINE_TRIAL, "mark": "distance", "covariates": ["age", "risk_score"], "max_points": 6000, "seed": 1},
        ),
        Example(
            "Does penicillamine's effect depend on bilirubin at death, as albumin changes?",
            "pbc_visits.csv",
            {**_PBC, "subject": "id", "start": "day", "covariates": ["albumin"], "bandwidth": 1.2, "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: MarkRegressionOptions) -> None:
        super().__init__(table, options)
        self.trial = read_trial(self.select(), options)

    @cached_property
    def bandwidth(self) -> ChosenBandwidth:
        return ChosenBandwidth(self.trial, self.options)

    @cached_property
    def curves(self) -> Curves:
        trial, options = self.trial, self.options
        decreasing = options.direction == "decreasing"
        design, rule, weights = trial.design, self.bandwidth.rule, trial.weights
        cox = trial.overall.fit.point.coefficients + (0 if trial.overall.exists else np.nan)
        grid, with_residuals = trial.scale.unit_grid, not (weights or trial.shares) and self.wants("residuals")
        clusters = ClusteredDesign(design, trial.clusters) if trial.clusters else None
        return Curves(
            design, trial.along, rule, grid, options.calibration, decreasing, cox, weights, with_residuals, clusters
        )

    @cached_property
    def sieve(self) -> SieveTests:
        return SieveTests(self.trial, self.options)

    @property
    def block_size(self) -> int:
        return block_size_for(8 * self.options.mark_grid)

    @cached_property
    def workload(self) -> Workload:
        trial, options, grid = self.trial, self.options, self.options.mark_grid
        failures, terms, marks = len(trial.design.failures), len(trial.terms), grid + len(options.marks or ())
        share = min(1.5 * failures ** (-1 / 3), 1) if options.windows_by_rank else 0.5  # Of the failures, in a window.
        variants = len(trial.along.marks) if trial.shares else 0
        share = 1 if variants else share
        fits = 2 * marks + (FOLDS * CANDIDATES * FITTED_MARKS if options.bandwidth == "cross_validation" else 0)
        fit = (len(trial.design.sweep.counts) + 8 * share * failures) * (20 + (terms + 1) ** 2)
        clusters = trial.clusters.count if trial.clusters else 0
        own = Workload(
            setup=(fits + 3 * marks * bool(clusters)) * fit
            + 20 * fits * variants
            + clusters * grid**2
            + failures * share * grid * (terms + 1) * (6 + terms * share * grid / 20)
            + 3 * grid**3,
            draw=30 * grid + grid**2 / 5,
            numbers_held=(4 * failures + 4 * marks) * terms**2
            + (variants * (20 + terms**2) + 3 * marks * failures if variants else 0)
            + clusters * marks * (terms + 1)
            + options.weighs * marks * share * failures * (terms + 1),
            result_values=marks * (20 + 8 * terms)
            + 3 * terms**2
            + 12 * min(len(trial.spans.stop) + variants, options.max_points),
            numbers_per_draw=len(DRAWN) + len(CONDITIONAL),
            advice="Reduce draws, mark_grid or the number of covariates, or do without cross-validation.",
        )
        return with_trial(trial, own)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """The conditional tests have a stream of their own, so that the curve's options cannot move their p-values."""
        return np.hstack((self.curves.draw(rng, count), self.sieve.conditional.draw(rng.spawn(1)[0], count)))

    def finish(self, draws: Floats) -> MarkRegressionResult:
        trial, options, statistics = self.trial, self.options, self.curves.statistics()
        drawn = dict(zip(DRAWN, draws.T, strict=False))
        by_mark, cox = CurveTables(trial, self.curves, options), trial.overall.estimates
        by_subject = SubjectTables(trial, self.curves, options, self.bandwidth.value)
        tables = {
            "coefficients": by_mark.coefficients() if self.wants("coefficients") else [],
            "efficacy": by_mark.efficacy(*(critical_value(drawn[band], options.confidence) for band in DRAWN[-2:])),
            "cox": trial.overall.rows(options.confidence),
            "baseline": by_subject.baseline() if self.wants("baseline") else [],
            "residuals": by_subject.residuals(),
            "failures": by_subject.failures() if self.wants("failures") else [],
            "bandwidths": self.bandwidth.rows,
            "covariance": cox.covariance_rows(trial.terms.shown_terms),
            "rates": trial.rates_by_mark(options.confidence) if self.wants("rates") else [],
            "efficacy_by_value": efficacy_by_value(trial, self.curves, options)
            if self.wants("efficacy_by_value")
            else [],
            **(variant_tables(trial, options.max_points) if self.wants("variants") else {}),
            **trial.missing.tables(),
        }
        tests = self._tests({**statistics, "cox_wald": float(cox.values[0] / cox.errors[0])}, drawn)
        tests += [*self.sieve.conditional_rows(draws[:, len(DRAWN) :]), *self.sieve.rows_over_time()]
        return self.result(
            summary=self.sieve.summary(),
            tests=tests,
            tables=tables,
            settings={
                **trial.settings,
                "mark": trial.mark.name,
                **self.bandwidth.settings(),
                "mark_range": [trial.scale.low, trial.scale.high],
                "range_from_data": options.mark_range is None,
                "test_range": trial.scale.test_range,
                "test_marks": trial.scale.grid[eight_points(options.mark_grid)].tolist(),
                "time_bandwidth": by_subject.time_bandwidth,
            },
            warnings=[
                *self.bandwidth.notices,
                *about_curves(trial, self.curves, statistics),
                *trial.missing.warnings(),
                *self.sieve.warnings("That alone can tilt the curve and mislead the paper's sieve tests."),
                *about_the_assumptions(trial, self.curves),
                *about_a_near_miss(self.curves, tests, options.confidence),
                *(trial.overall.warnings() if trial.has_treated_failures else ()),
                *by_mark.notices,
                *by_subject.notices,
            ],
        )

    def _tests(self, statistics: dict[str, float], drawn: dict[str, Floats]) -> list[Row]:
        tests = []
        for name, (null, alternative) in self._hypotheses().items():
            statistic = statistics.get(name, np.nan)
            numbers = monte_carlo_test(statistic, drawn.get(name, np.empty(0)), self.options.confidence)
            if name not in drawn and not np.isnan(statistic):
                tail = self.trial.reference.two_sided(statistic) if name == "cox_wald" else special.ndtr(-statistic)
                numbers["p_value"] = float(tail)
            tests.append({"name": name, **numbers, "null": null, "alternative": alternative})
        return tests

    def _hypotheses(self) -> dict[str, tuple[str, str]]:
        marks = "from {:.4g} to {:.4g}".format(*self.trial.scale.test_range)
        none, constant = (f"Efficacy is {value} at every mark {marks}." for value in ("zero", "the same"))
        positive = "Efficacy is positive at some of these marks, and negative at none."
        trend = trend_in_words(self.options)
        return {
            "efficacy_any": (none, "Efficacy is positive or negative at some of these marks."),
            "efficacy_positive": (none, positive),
            "efficacy_positive_grid": (none, positive),
            "sieve_any": (constant, ANY_DEPENDENCE),
            "sieve_trend": (constant, trend),
            "sieve_trend_grid": (constant, trend),
            "cox_wald": ("Ignoring the mark, the arms have the same hazard.", "Their hazard ratio is not 1."),
        }
