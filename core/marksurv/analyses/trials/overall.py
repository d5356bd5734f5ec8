"""A trial's ordinary Cox fit, which ignores the marks."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.trials.estimates import Estimates, about_a_fit
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats
from marksurv.stats.cox.design import Design
from marksurv.stats.cox.fit import fit_design
from marksurv.stats.sieve_model.empty_cells import log_ratios_of_cells
from marksurv.stats.sieve_model.likelihood import RiskSetsByArm


class OverallFit:
    def __init__(self, trial: Trial, design: Design) -> None:
        self._trial, self._design, self._terms = trial, design, trial.terms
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

    def warnings(self) -> Iterator[Notice]:
        if not self.exists:
            yield about_a_fit("The ordinary Cox fit", self._terms.names, self.fit.unknown, self.fit.maximum.is_highest)
