"""The tests that rest on the fitted model, and the checks of that model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from marksurv.analyses.common.rows import Row, monte_carlo_test
from marksurv.analyses.sieve_model.estimators import DensityRatio, PartialLikelihood
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.sieve_tests import ANY_DEPENDENCE, trend_in_words
from marksurv.stats.arrays import Floats
from marksurv.stats.sieve_model.checks import DensityRatioFit, Independence, ResidualSums

MOST_CHECKS = 3
"""The columns of a draw that are kept for them."""
_CONSTANT, _NONE = "Efficacy is the same at every mark.", "Efficacy is zero at every mark."
_SOME = "Efficacy is positive or negative at some mark."
_LOG_LINEAR = "The log hazard ratio is linear in the marks."


@dataclass(frozen=True)
class Check:
    name: str
    null: str
    alternative: str
    test: ResidualSums | Independence | None
    """None if there are weights or clusters, or no estimates to check."""
    group: str | None = None

    @property
    def statistic(self) -> float:
        return np.nan if self.test is None else self.test.statistic


def _row(name: str, statistic: float, p_value: float, null: str, alternative: str, df: int | None = None) -> Row:
    numbers = {"statistic": statistic, "p_value": p_value}
    known = {field: None if np.isnan(number) else float(number) for field, number in numbers.items()}
    return {"name": name, **known, "df": df, "null": null, "alternative": alternative}


class ModelTests:
    def __init__(self, model: PartialLikelihood, options: SieveModelOptions) -> None:
        self.model, self.trial, self.options = model, model.trial, options

    @cached_property
    def checks(self) -> list[Check]:
        model, trial = self.model, self.trial
        can_check = (
            model.weights is None
            and trial.clusters is None
            and not (model.shares and isinstance(model, DensityRatio))
            and model.fit.is_highest
            and model.fit.flat.shape[1] < model.fit.likelihood.x.shape[1]
        )
        by_mark = DensityRatioFit if isinstance(model, DensityRatio) else ResidualSums
        checks = [
            Check("fit_by_mark", _LOG_LINEAR, "It is not.", by_mark(model.fit, model.marks) if can_check else None)
        ]
        if trial.allocation:
            return checks
        if not isinstance(model, DensityRatio):
            by_time = ResidualSums(model.fit, model.times[:, np.newaxis]) if can_check else None
            course = "linear in" if self.options.waning else "constant over"
            null = f"Given the marks, the log hazard ratio is {course} time."
            if trial.enrolled is not None:
                null = "Given the model's terms, the log hazard ratio is the same at all dates."
            return [*checks, Check("fit_by_time", null, "It is not.", by_time)]
        spans, marks = trial.spans, trial.marks_by_row().reshape(len(trial.marked), -1)
        for name, arm in zip(trial.arms.names, trial.arms.rows, strict=True):
            followed = spans.start[arm], spans.stop[arm], spans.failed[arm], marks[arm]
            test = None if model.weights or model.shares else Independence(*followed)
            checks.append(
                Check("independence", "Time and mark are independent in this arm.", "They are not.", test, name)
            )
        return checks

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        draws = np.zeros((count, MOST_CHECKS))
        for at, check in enumerate(self.checks):
            if check.test is not None and not np.isnan(check.statistic):
                draws[:, at] = check.test.draw(rng, count)
        return draws

    def rows(self, draws: Floats) -> Iterator[Row]:
        model, terms, tail = self.model, self.trial.mark_terms, self.trial.reference.of_chi_square
        for kind, test in model.sieve_tests.items():
            p_value = tail(test.statistic, terms)
            yield _row(f"sieve_{kind}", test.statistic, p_value, _CONSTANT, ANY_DEPENDENCE, terms)
        terms = 1 + len(self.trial.modifiers)
        for kind, test in model.efficacy_tests.items():
            yield _row(f"efficacy_{kind}", test.statistic, tail(test.statistic, terms), _NONE, _SOME, terms)
        for check, drawn in zip(self.checks, draws.T, strict=False):
            numbers = monte_carlo_test(check.statistic, drawn, self.options.confidence)
            yield {
                "name": check.name,
                "group": check.group,
                **numbers,
                "null": check.null,
                "alternative": check.alternative,
            }
        yield from self._one_sided()

    @property
    def has_weighted_wald(self) -> bool:
        """It looks for a trend in every mark. That of a categorical one would depend on how its levels are named."""
        return isinstance(self.model, DensityRatio) and not any(mark.labels for mark in self.trial.marks)

    def _one_sided(self) -> Iterator[Row]:
        model, sign = self.model, 1 if self.options.direction == "decreasing" else -1
        trend = trend_in_words(self.options)
        if self.trial.has_one_number:
            for kind, test in model.sieve_tests.items():
                p_value = float(self.trial.reference.above(sign * test.root))
                yield _row(f"sieve_trend_{kind}", sign * test.root, p_value, _CONSTANT, trend)
        if isinstance(model, DensityRatio):
            yield _row("efficacy_simes", np.nan, model.simes_p_value, _NONE, _SOME)
            z = model.weighted_wald(sign) if self.has_weighted_wald else np.nan
            yield _row("efficacy_weighted_wald", z, special.ndtr(-z), _NONE, f"Efficacy is positive overall. {trend}")

    def above_null(self) -> Row:
        """Of the overall efficacy. The statistic is null where the p-value is exact."""
        overall, null = self.trial.overall, self.options.null_efficacy
        z = (math.log1p(-null) - overall.estimates.values[0]) / overall.estimates.errors[0]
        hypotheses = f"Ignoring the marks, efficacy is at most {100 * null:.10g}%.", "It is higher."
        return _row("efficacy_above_null", z, overall.p_value(math.log1p(-null)), *hypotheses)
