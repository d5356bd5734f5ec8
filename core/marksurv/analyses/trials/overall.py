"""A trial's overall efficacy, which ignores the marks: by the ordinary Cox fit, or from its failures alone."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.trials.estimates import Estimates, about_a_fit
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.design import Design
from marksurv.stats.cox.fit import fit_design
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.sieve_model.empty_cells import log_ratios_of_cells
from marksurv.stats.sieve_model.likelihood import RiskSetsByArm, fixed_risks
from marksurv.stats.sieve_model.omitted_terms import FailureRisks


class OverallFit:
    def __init__(self, trial: Trial, design: Design) -> None:
        self._trial, self._design, self._terms = trial, design, trial.fitted_terms
        self.fit = fit = fit_design(design, trial.clusters.codes if trial.clusters else None)
        self.exists = not fit.unknown.any()
        self.slopes = fit.point.coefficients[1:]
        """The coefficients of the standardised covariates."""
        units, unknown = np.diag(1 / design.scale), np.eye(design.size)[:, fit.unknown]
        self.estimates = Estimates(
            trial.terms.names, fit.point.coefficients, fit.covariance, units, unknown, trial.reference
        )
        self.design_effect = 1.0
        """How many times the clusters raise the variance of the treatment's coefficient, if they do."""
        if trial.clusters and not fit.unknown[0]:
            self.design_effect = max(float(fit.covariance[0, 0] / fit.inverse[0, 0]), 1)

    @cached_property
    def offset(self) -> Floats:
        """At each failure, the log of the treated arm's risk over the controls'. Infinite if one has nobody at risk."""
        controls, treated = RiskSetsByArm(self._design)(self.slopes)
        return treated[0] - controls[0]

    def rows(self, confidence: float) -> list[Row]:
        """If the treatment's hazard ratio is 0 or infinite, its row has the one limit that is finite."""
        rows = self.estimates.cox_rows(self._terms, confidence)
        if rows[0]["estimate"] is None and self.fit.maximum.is_highest:
            used = np.isfinite(self.offset)
            treated, everyone = self._design.failures.treated[used], np.ones((1, used.sum()), bool)
            if len(np.unique(treated)) == 1:
                found = log_ratios_of_cells(
                    everyone, treated, self.offset[used], confidence, self._trial.failures_a_cluster
                )
                _, *limits = found.ravel().tolist()
                rows[0] |= {side: end for side, end in zip(("lower", "upper"), limits, strict=True) if np.isfinite(end)}
        return rows

    def p_value(self, log_ratio: float) -> float:
        """One-sided, that the treatment's log hazard ratio is below this. Exact if no treated subject fails."""
        if not self._trial.has_treated_failures:
            offset = self.offset[np.isfinite(self.offset)]
            return float(np.exp(-np.logaddexp(0, offset + log_ratio).sum() / self._trial.failures_a_cluster))
        return float(self.estimates.p_values_below(np.eye(1, len(self._terms)), log_ratio)[0])

    def failure_risks(self, design: Design, weights: MarkWeights | None = None) -> FailureRisks:
        """For some of the same failures."""
        return FailureRisks.of(design, self.slopes, weights)

    def warnings(self) -> Iterator[Notice]:
        if not self.exists:
            terms = self._trial.selection.names.quoted(*compress(self._terms.names, self.fit.unknown))
            yield about_a_fit("The ordinary Cox fit", terms, self.fit.maximum.is_highest)


class AllocatedFit(OverallFit):
    """From the arms' counts of failures, taking those at risk to have stayed in the ratio of their allocation."""

    def __init__(self, trial: Trial, design: Design) -> None:
        assert trial.allocation is not None
        self._trial, self._design, self._terms = trial, design, trial.fitted_terms
        self.exists, self.slopes, self.design_effect = True, np.empty(0), 1.0
        self.offset = np.full(len(design.failures), np.log(trial.allocation))
        counts = np.bincount(design.failures.treated)
        log_ratio, variance = np.diff(np.log(counts)) - self.offset[0], np.array([[np.sum(1 / counts)]])
        self.estimates = Estimates(self._terms.names, log_ratio, variance, np.eye(1), np.empty((1, 0)), trial.reference)

    def failure_risks(self, design: Design, weights: MarkWeights | None = None) -> FailureRisks:
        failures = design.failures
        risks = fixed_risks(self.offset[: len(failures)])(self.slopes)
        return FailureRisks(failures.treated, failures.stratum, failures.terms[:, :0], risks, weights)


def overall_fit(trial: Trial, design: Design) -> OverallFit:
    return (AllocatedFit if trial.allocation else OverallFit)(trial, design)
