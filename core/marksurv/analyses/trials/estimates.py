"""Coefficients in the caller's units, the ordinary Cox fit, and efficacy with its limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from marksurv.analyses.results import Row, tidy
from marksurv.samples.covariates import Term
from marksurv.stats.arrays import Floats, unless_huge
from marksurv.stats.cox.design import Design
from marksurv.stats.p_values import normal_multiple
from marksurv.stats.sieve_model.fit import Fit, maximise
from marksurv.stats.sieve_model.likelihood import partial_likelihood


@dataclass(frozen=True)
class Estimates:
    """Coefficients of the terms as they were given. NaN if they do not exist."""

    names: list[str]
    values: Floats
    units: Floats
    """Takes coefficients of the standardised terms to these."""
    standardised_covariance: Floats
    cautious: Floats | None = None
    """Another such covariance. Where it is the larger, limits go halfway towards it."""

    @classmethod
    def of(cls, names: list[str], values: Floats, covariance: Floats, units: Floats, *, exist: bool) -> "Estimates":
        """From the coefficients of standardised terms, and their covariance."""
        gap = 0 if exist else np.nan
        return cls(names, units @ values + gap, units, covariance + gap)

    @property
    def covariance(self) -> Floats:
        return self.units @ self.standardised_covariance @ self.units.T

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    def errors_for_limits(self, contrasts: Floats) -> Floats:
        """Of each row's combination of the coefficients.

        They are found in standardised terms, since in the caller's a mark far from zero would cancel their digits.
        """
        rows, usual = contrasts @ self.units, self.standardised_covariance
        covariances = usual, usual if self.cautious is None else self.cautious
        own, other = (np.sqrt(np.maximum(np.sum(rows @ each * rows, axis=1), 0)) for each in covariances)
        return np.asarray((own + np.maximum(own, other)) / 2)

    def with_limits(self, confidence: float) -> dict[str, Any]:
        """Columns for a table."""
        margins = normal_multiple(confidence) * self.errors_for_limits(np.eye(len(self.values)))
        limits = {"lower": self.values - margins, "upper": self.values + margins}
        return {"term": np.array(self.names, object), "estimate": self.values, "se": self.errors, **limits}

    def cox_rows(self, terms: Sequence[Term], confidence: float) -> list[Row]:
        references = np.array([term.reference for term in terms[: len(self.names)]], object)
        return tidy(**self.with_limits(confidence), reference=references)


def fit_cox(design: Design) -> Fit:
    ones = np.ones(len(design.failures))
    return maximise(partial_likelihood(design, ones[:, np.newaxis], ones), None)


def cox_estimates(fit: Fit, design: Design, names: list[str]) -> Estimates:
    units = np.diag(np.append(1, 1 / design.scale[1:]))
    return Estimates.of(names, fit.point.coefficients, fit.covariance, units, exist=fit.exists)


def efficacy_with_limits(log_ratio: Floats, se: Floats, z: float, name: str = "ve") -> dict[str, Floats]:
    """Columns for a table. What is too far below zero to hold as a number is NaN."""
    logs = {name: log_ratio, f"{name}_lower": log_ratio + z * se, f"{name}_upper": log_ratio - z * se}
    return {field: -np.expm1(unless_huge(log)) for field, log in logs.items()}
