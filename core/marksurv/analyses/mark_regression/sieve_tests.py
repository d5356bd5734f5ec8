"""The tests that need no curve: the two conditional tests for a sieve effect, and those for waning and drift."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.trial import Trial
from marksurv.analyses.results import monte_carlo_test, normal_test
from marksurv.errors import Notice, counted, listing
from marksurv.stats.arrays import Floats
from marksurv.stats.sieve.conditional import ConditionalTests
from marksurv.stats.sieve.over_time import drift_z, waning_z

CONDITIONAL = ("sieve_trend_conditional", "sieve_any_conditional")
"""The columns of a draw."""
_SUGGESTIVE = 0.1
"""The p-value below which waning or drift is thought present. Neither test has much power in a small trial."""


class SieveTests:
    def __init__(self, trial: Trial, options: MarkRegressionOptions) -> None:
        self.options, self.trial, self.cases = options, trial, trial.cases()
        self.conditional = ConditionalTests(self.cases, decreasing=options.direction == "decreasing")

    @cached_property
    def _over_time(self) -> dict[str, dict[str, float | None]]:
        failures = self.trial.design.failures
        drift = drift_z(failures.time, self.trial.marks.values[failures.row], failures.stratum)
        return {"waning": normal_test(waning_z(self.cases)), "drift": normal_test(drift)}

    def rows(self, draws: Floats) -> list[dict[str, Any]]:
        null = "At any one time, efficacy is the same at every mark."
        trend = f"Efficacy {'falls' if self.options.direction == 'decreasing' else 'rises'} as the mark rises."
        alternatives = (trend, "Efficacy depends on the mark in some way.")
        rows: list[dict[str, Any]] = [
            {"name": name, "primary": True, "null": null, "alternative": alternative}
            | monte_carlo_test(statistic, drawn, self.options.confidence)
            for name, alternative, statistic, drawn in zip(
                CONDITIONAL, alternatives, self.conditional.statistics, draws.T, strict=True
            )
        ]
        for name, null, alternative in (
            ("waning", "Ignoring the mark, efficacy is the same at all times.", "Efficacy falls or rises with time."),
            ("drift", "Early and late failures have the same marks.", "Marks rise or fall with time."),
        ):
            rows.append({"name": name, **self._over_time[name], "null": null, "alternative": alternative})
        return rows

    def warnings(self) -> Iterator[Notice]:
        waning, drift = (self._over_time[name]["p_value"] for name in ("waning", "drift"))
        if waning is not None and drift is not None and max(waning, drift) < _SUGGESTIVE:
            yield Notice(
                "waning_with_drift",
                f"Efficacy seems to change with time (p = {waning:.2g}), and so do the marks (p = {drift:.2g}). That "
                "alone can tilt the curve and mislead the paper's sieve tests. Judge a sieve effect by the "
                "conditional tests, which compare failures close in time.",
            )
        if left_out := len(self.trial.design.failures) - len(self.cases):
            yield Notice(
                "one_arm_at_risk",
                f"For {counted(left_out, 'failure')}, the other arm had nobody at risk in the stratum. Such failures "
                "say nothing about efficacy, and the conditional tests leave them out.",
            )
        statistics = dict(zip(CONDITIONAL, self.conditional.statistics.tolist(), strict=True))
        undefined = [name for name, statistic in statistics.items() if np.isnan(statistic)]
        if undefined := undefined + [name for name, test in self._over_time.items() if test["statistic"] is None]:
            yield Notice(
                "no_variance",
                f"These tests are left out: {listing(undefined)}. They compare failures within a stratum, given the "
                "covariates, and too few of those differ in arm, mark or time.",
            )
