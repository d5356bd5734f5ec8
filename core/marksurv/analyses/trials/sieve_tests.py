"""The tests that need no model of efficacy: the conditional tests for a sieve effect, and tests of waning and drift."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from marksurv.analyses.results import Row, monte_carlo_test, normal_test
from marksurv.analyses.trials.missing import MissingMarks
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice, counted, listing
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.design import Failures
from marksurv.stats.p_values import SUGGESTIVE
from marksurv.stats.sieve.conditional import ConditionalTests
from marksurv.stats.sieve.over_time import drift_z, waning_z

CONDITIONAL = ("sieve_trend_conditional", "sieve_any_conditional")
"""The columns of a draw."""
ANY_DEPENDENCE = "Efficacy depends on the mark in some way."
_OVER_TIME = {
    "waning": ("Ignoring the mark, efficacy is the same at all times.", "Efficacy falls or rises with time."),
    "drift": ("Early and late failures have the same marks.", "Marks rise or fall with time."),
}


def trend_in_words(options: MarkedTrialOptions) -> str:
    return f"Efficacy {'falls' if options.direction == 'decreasing' else 'rises'} as the mark rises."


def about_one_arm_at_risk(left_out: int) -> Iterator[Notice]:
    if left_out:
        yield Notice(
            "one_arm_at_risk",
            f"For {counted(left_out, 'failure')}, the other arm had nobody at risk in the stratum. Such failures "
            "say nothing about efficacy, and the conditional tests leave them out.",
        )


class SieveTests:
    def __init__(
        self, trial: Trial, options: MarkedTrialOptions, marks: Floats, marked: Failures, missing: MissingMarks
    ) -> None:
        """`marks` has a number for each row, or else a row of them, and then there are no tests of trend or drift."""
        self.options, self.trial, self.cases = options, trial, trial.cases(marks)
        self._marks, self._marked, self._weights = marks, marked, missing.weights
        decreasing, predictors = options.direction == "decreasing", missing.predictors_of(self.cases)
        self.conditional = ConditionalTests(self.cases, decreasing=decreasing, predictors=predictors)
        self._made = [1] if marks.ndim > 1 else [0, 1]

    @cached_property
    def _over_time(self) -> dict[str, dict[str, float | None]]:
        found, marked = {"waning": normal_test(waning_z(self.cases))}, self._marked
        if self._marks.ndim == 1:
            found["drift"] = normal_test(drift_z(marked.time, self._marks[marked.row], marked.stratum, self._weights))
        return found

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

    def about_waning_with_drift(self, consequence: str) -> Iterator[Notice]:
        waning, drift = (self._over_time.get(name, {}).get("p_value") for name in _OVER_TIME)
        if waning is not None and drift is not None and max(waning, drift) < SUGGESTIVE:
            yield Notice(
                "waning_with_drift",
                f"Efficacy seems to change with time (p = {waning:.2g}), and so do the marks (p = {drift:.2g}). "
                f"{consequence} Judge a sieve effect by the conditional tests, which compare failures close in time.",
            )

    def warnings(self) -> Iterator[Notice]:
        yield from about_one_arm_at_risk(int(self.trial.spans.failed.sum()) - len(self.cases))
        undefined = [CONDITIONAL[at] for at in self._made if np.isnan(self.conditional.statistics[at])]
        if undefined := undefined + [name for name, test in self._over_time.items() if test["statistic"] is None]:
            yield Notice(
                "no_variance",
                f"These tests are left out: {listing(undefined)}. They compare failures within a stratum, given the "
                "covariates, and too few of those differ in arm, mark or time.",
            )
