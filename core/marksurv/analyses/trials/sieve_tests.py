"""The tests that need no model of efficacy: the conditional tests for a sieve effect, and tests of waning and drift."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from marksurv.analyses.common.rows import Row, monte_carlo_test, normal_test
from marksurv.analyses.trials.marked import MarkedTrial
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.stratum_checks import about_information
from marksurv.analyses.trials.time_checks import TimeChecks
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice, counted, listing
from marksurv.samples.terms.model import Terms
from marksurv.stats.arrays import Floats
from marksurv.stats.drift import Drift
from marksurv.stats.sieve.conditional import ConditionalTests, known_ranks
from marksurv.stats.sieve.over_time import drift_z

CONDITIONAL = ("sieve_trend_conditional", "sieve_any_conditional")
"""The columns of a draw."""
_MOST_LEFT_OUT = 0.2
ANY_DEPENDENCE = "Efficacy depends on the mark in some way."
_OVER_TIME = {
    "waning": ("Ignoring the mark, efficacy is the same at all times.", "Efficacy falls or rises with time."),
    "drift": ("Early and late failures have the same marks.", "Marks rise or fall with time."),
}


def trend_in_words(options: MarkedTrialOptions) -> str:
    return f"Efficacy {'falls' if options.direction == 'decreasing' else 'rises'} as the mark rises."


def about_one_arm_at_risk(failures: int, tested: int) -> Iterator[Notice]:
    if left_out := failures - tested:
        yield Notice(
            "one_arm_at_risk",
            f"For {counted(left_out, 'failure')}, the other arm had nobody at risk in the stratum. Such failures "
            "say nothing about efficacy, and the conditional tests leave them out.",
            "caution" if left_out > _MOST_LEFT_OUT * failures else "note",
        )


def about_no_treated_failures(trial: Trial) -> Iterator[Notice]:
    if not trial.has_treated_failures:
        yield Notice(
            "no_treated_failures",
            f"Nobody in {trial.arms.quoted[1]} fails, so efficacy is 100% with only a lower confidence "
            "limit, and whether it depends on a mark cannot be tested. If some did fail, check events, where and tau.",
        )


class SieveTests:
    def __init__(self, trial: MarkedTrial, options: MarkedTrialOptions) -> None:
        """With several terms for the marks, there are no tests of trend or drift."""
        marks, weighting = trial.marks_by_row(), trial.missing.weighting
        self.options, self.trial, self.cases = options, trial, trial.cases(marks)
        self._marked, self._weights = trial.design.failures, trial.weights
        self._marks = marks[self._marked.row]
        decreasing = options.direction == "decreasing"
        predictors = weighting.predictors_of(self.cases) if weighting else None
        variants = (
            Terms(trial.modifiers.effects[: len(trial.marks)]).by_variant(self.cases.row) if trial.shares else None
        )
        self.conditional = ConditionalTests(self.cases, decreasing=decreasing, predictors=predictors, variants=variants)
        self._made = [1] if marks.ndim > 1 else [0, 1]

    @cached_property
    def _drift_z(self) -> float:
        cluster = self.trial.clusters.codes[self._marked.row] if self.trial.clusters else None
        return drift_z(self._marked.time, self._marks, self._marked.stratum, self._weights, cluster)

    @cached_property
    def _time_checks(self) -> TimeChecks:
        time, stratum = self._marked.time, self._marked.stratum
        drift = Drift.of_one(self._drift_z) if self._marks.ndim == 1 else Drift.of_many(time, self._marks, stratum)
        return TimeChecks(self.trial, self.trial.whole, self.cases, drift)

    @cached_property
    def _over_time(self) -> dict[str, dict[str, float | None]]:
        if self.trial.allocation:
            return {}
        found = {"waning": normal_test(self._time_checks.waning_z)}
        if self._marks.ndim == 1:
            found["drift"] = normal_test(self._drift_z)
        return found

    def summary(self) -> dict[str, int]:
        return self.trial.summary(tested=len(self.cases), informative=len(self.conditional.arms.used))

    def conditional_rows(self, draws: Floats) -> list[Row]:
        null, statistics = "At any one time, efficacy is the same at every mark.", self.conditional.statistics
        alternatives = trend_in_words(self.options), ANY_DEPENDENCE
        return [
            {"name": CONDITIONAL[at], "primary": True, "null": null, "alternative": alternatives[at]}
            | monte_carlo_test(statistics[at], draws[:, at], self.options.confidence)
            for at in self._made
        ]

    def rows_over_time(self) -> list[Row]:
        return [
            {"name": name, **numbers, "null": _OVER_TIME[name][0], "alternative": _OVER_TIME[name][1]}
            for name, numbers in self._over_time.items()
        ]

    def warnings(self, of_waning: str | None) -> Iterator[Notice]:
        """`of_waning` says what waning with drift does to the estimates, unless they allow for it."""
        trial, cases = self.trial, self.cases
        yield from about_one_arm_at_risk(int(trial.spans.failed.sum()), len(cases))
        if not trial.has_treated_failures:
            yield from about_no_treated_failures(trial)
            return
        if not trial.allocation:
            yield from self._time_checks.warnings(of_waning)
        ranks = np.column_stack([known_ranks(mark) for mark in np.atleast_2d(cases.mark.T)])
        ranks[~cases.marked] = np.nan
        yield from about_information(trial, cases, self.conditional.arms, ranks)
        primary = [CONDITIONAL[at] for at in self._made if np.isnan(self.conditional.statistics[at])]
        if undefined := primary + [name for name, test in self._over_time.items() if test["statistic"] is None]:
            yield Notice(
                "no_variance",
                f"These tests are left out: {listing(undefined)}. They compare failures within a stratum, given the "
                "covariates, and too few of those differ in arm, mark or time.",
                "caution" if primary else "note",
            )
