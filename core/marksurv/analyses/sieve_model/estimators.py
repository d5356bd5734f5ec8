"""The two methods: each gives estimates in the caller's units, and its tests."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from marksurv.analyses.sieve_model.trial import ModelTrial
from marksurv.analyses.trials.estimates import EmptyCells, Estimates, LogRatios
from marksurv.analyses.trials.likelihoods import likelihood_of, with_enrolment
from marksurv.samples.terms.effects import Term, given, product
from marksurv.samples.terms.model import Terms
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.sieve_model import density_ratio
from marksurv.stats.sieve_model.fit import (
    Fit,
    SignedChiSquare,
    likelihood_ratio,
    maximise,
    quadratic_form,
    score_test,
    wald_test,
)
from marksurv.stats.sieve_model.likelihood import Likelihood, fixed_risks


class PartialLikelihood:
    def __init__(self, trial: ModelTrial) -> None:
        self.trial, self.weights = trial, trial.weights
        self.shares, terms = trial.variants
        self._owner: Ints | slice = self.shares.owner if self.shares else slice(None)
        self.marks = terms[:, : trial.mark_terms]
        """A row for each failure, or for each of its variants; as `times` has."""
        self.times = trial.design.failures.time[self._owner]
        x, design = terms.copy(), trial.design
        if trial.wanes_on_calendar:
            x[:, -1] = self.times
            design = with_enrolment(trial, design)
        self._design = replace(design, failures=design.failures.only(self._owner))
        centre, self._scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1)
        self._x = np.column_stack((np.ones(len(x)), (x - centre) / self._scale))
        self._units = np.diag(np.append(1, 1 / self._scale))
        self._units[0, 1:] = -centre / self._scale
        weight = np.ones(len(design.failures)) if self.weights is None else self.weights.weight
        self._weight = self.shares.weights(weight) if self.shares else weight

    @cached_property
    def likelihood(self) -> Likelihood:
        time_scale = float(self._scale[-1]) if self.trial.wanes_on_calendar else None
        return replace(likelihood_of(self.trial, self._design, self._x, self._weight, time_scale), shares=self.shares)

    @cached_property
    def fit(self) -> Fit:
        return maximise(self.likelihood, self.weights)

    @cached_property
    def fitted_terms(self) -> list[Term]:
        """Of the coefficients of `fit`."""
        trial, (treatment, *covariates) = self.trial, self.trial.fitted_terms.effects
        products = Terms(product(treatment, effect) for effect in trial.modifiers.effects)
        if trial.wanes_on_calendar and self._design.size > 1 + len(trial.terms):
            covariates.append(trial.modifiers.effects[-1])  # The time since enrolment.
        return [*given(treatment, trial.partners.effects).terms, *products, *Terms(covariates)]

    @property
    def _covariate_terms(self) -> int:
        """How many of `fitted_terms` do not have the treatment in them."""
        return len(self.fitted_terms) - 1 - len(self.trial.modifiers)

    @property
    def terms(self) -> list[Term]:
        """Of `estimates`."""
        return self.fitted_terms

    @cached_property
    def estimates(self) -> Estimates:
        fit, scale = self.fit, self._design.scale[1 + self.trial.wanes_on_calendar :][: self._covariate_terms]
        units = linalg.block_diag(self._units, np.diag(1 / scale))
        found = Estimates.of([term.name for term in self.terms], fit, units, self.trial.reference)
        if (weighting := self.trial.missing.weighting) is None:
            return found
        return replace(found, expected_weight_covariance=fit.expected_covariance(weighting.chances))

    def contrasts(self, terms: Floats) -> Floats:
        """From rows of `trial.terms_at` to rows that give the log hazard ratio from the estimates."""
        return np.pad(terms, ((0, 0), (0, self._covariate_terms)))

    @property
    def _shift(self) -> float:
        """What the log hazard ratio has beyond the terms of `fit`."""
        return 0.0

    @cached_property
    def _empty_cells(self) -> EmptyCells:
        chances = weighting.chances[self._owner] if (weighting := self.trial.missing.weighting) else None
        return EmptyCells(self.fit, chances, self.trial.failures_a_cluster)

    def log_ratios(self, terms: Floats, confidence: float, *, exact: bool = True) -> LogRatios:
        """At rows of `trial.terms_at`, or at differences of two. Those that are infinite get a limit if `exact`."""
        found = np.array(self.estimates.wald(self.contrasts(terms), confidence))
        if exact and (empty := np.isnan(found[0])).any():
            limits = self._empty_cells.limits(terms[empty] @ self._units, confidence)
            found[:, empty] = np.add(limits, np.where(terms[empty, 0] == 0, 0, self._shift))
        return found[0], found[1], found[2]

    def p_values_below(self, terms: Floats, log_ratios: Floats, null: float) -> Floats:
        """One-sided, that the `log_ratios` at these terms are below the `null`. They agree with the limits."""
        found = self.estimates.p_values_below(self.contrasts(terms), null)
        if (empty := log_ratios == -np.inf).any():
            shift = self._shift if terms[:, 0].any() else 0
            found[empty] = self._empty_cells.tails(terms[empty] @ self._units, null - shift)
        return np.where(log_ratios == np.inf, 1, found)

    def _three_tests(self, full: Fit, tested: Bools) -> dict[str, SignedChiSquare]:
        if not (tested[0] or full.likelihood.treated.any()):
            return dict.fromkeys(("score", "lr", "wald"), SignedChiSquare())
        null = maximise(full.likelihood, full.weights, tested)
        found = score_test(null, tested), likelihood_ratio(full, null, tested), wald_test(full, tested)
        return dict(zip(("score", "lr", "wald"), found, strict=True))

    @cached_property
    def sieve_tests(self) -> dict[str, SignedChiSquare]:
        terms = np.arange(self.likelihood.size)
        return self._three_tests(self.fit, (terms >= 1) & (terms <= self.trial.mark_terms))

    @cached_property
    def efficacy_tests(self) -> dict[str, SignedChiSquare]:
        """Of every term that has the treatment in it."""
        return self._three_tests(self.fit, np.arange(self.likelihood.size) <= len(self.trial.modifiers))


class DensityRatio(PartialLikelihood):
    """Its `fit` is the logistic regression among the failures."""

    @cached_property
    def likelihood(self) -> Likelihood:
        count = len(self._x)
        treated, risks = self._design.failures.treated, fixed_risks(np.zeros(count))
        return Likelihood(treated, self._x, np.empty((count, 0)), self._weight, risks, shares=self.shares)

    @property
    def terms(self) -> list[Term]:
        return [Term.of("alpha"), *self.fitted_terms[1:], Term.of("gamma")]

    @cached_property
    def estimates(self) -> Estimates:
        (ratio, covariance), cox = density_ratio.ratio_estimates(self.fit), self.trial.overall.estimates
        return Estimates(
            [term.name for term in self.terms],
            np.append(ratio, cox.standardised_values),
            linalg.block_diag(covariance, cox.standardised_covariance),
            linalg.block_diag(self._units, cox.units),
            linalg.block_diag(self.fit.flat, cox.flat),
            self.trial.reference,
        )

    @property
    def _shift(self) -> float:
        alpha = self.estimates.standardised_values[0]
        return float(self.estimates.values[-1] + alpha - self.fit.point.coefficients[0])

    def contrasts(self, terms: Floats) -> Floats:
        return np.column_stack((terms, terms[:, 0]))

    @cached_property
    def sieve_tests(self) -> dict[str, SignedChiSquare]:
        tests, found = self._three_tests(self.fit, np.arange(self.likelihood.size) >= 1), self.estimates
        if np.isnan(found.values).any():
            return tests
        slopes, errors = found.values[1:-1], found.errors[1:-1]
        return tests | {
            "wald": quadratic_form(slopes / errors, found.covariance[1:-1, 1:-1] / np.outer(errors, errors))
        }

    @cached_property
    def _cox_tests(self) -> dict[str, SignedChiSquare]:
        cox = self.trial.overall.fit
        null = cox.likelihood.at(np.zeros(1))
        return {
            "score": quadratic_form(*cox.likelihood.derivatives(null)),
            "lr": SignedChiSquare(2 * max(cox.point.value - null.value, 0) if cox.maximum.is_highest else np.nan),
            "wald": SignedChiSquare() if cox.unknown.any() else quadratic_form(cox.point.coefficients, cox.covariance),
        }

    @cached_property
    def efficacy_tests(self) -> dict[str, SignedChiSquare]:
        """Gamma and the slopes are independent in large samples, so their statistics add."""
        return {
            kind: SignedChiSquare(test.statistic + self._cox_tests[kind].statistic)
            for kind, test in self.sieve_tests.items()
        }

    @property
    def simes_p_value(self) -> float:
        sieve = special.chdtrc(self.trial.mark_terms, self.sieve_tests["lr"].statistic)
        return density_ratio.simes(sieve, special.chdtrc(1, self._cox_tests["lr"].statistic))

    def weighted_wald(self, sign: int) -> float:
        return density_ratio.weighted_wald(self.estimates.values[1:], self.estimates.covariance[1:, 1:], sign)
