"""Coefficients in the caller's units, and efficacy with its limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.common.term_rows import term_fields
from marksurv.errors import Notice
from marksurv.samples.terms.model import Terms
from marksurv.stats.arrays import Bools, Floats, unless_huge
from marksurv.stats.sieve_model.empty_cells import Profile, exact_drop
from marksurv.stats.sieve_model.fit import Fit
from marksurv.stats.variance.reference import Reference

LogRatios = tuple[Floats, Floats, Floats]
"""Log hazard ratios with their lower and upper limits. Where an arm has no such failures, two of them are infinite."""


@dataclass(frozen=True)
class Estimates:
    """Coefficients of the terms as they were given. Those that are infinite or not determined are NaN."""

    names: list[str]
    standardised_values: Floats
    standardised_covariance: Floats
    units: Floats
    """Takes coefficients of the standardised terms to those of the terms as they were given."""
    flat: Floats
    """Orthonormal columns for the directions in which the coefficients are infinite, or are not determined."""
    reference: Reference
    expected_weight_covariance: Floats | None = None
    """With weights for missing marks: the covariance had each failure the weight that was to be expected for it.

    Where it gives the larger standard error, limits use the mean of the two. See `Fit.expected_covariance` for why.
    """

    @classmethod
    def of(cls, names: list[str], fit: Fit, units: Floats, reference: Reference) -> "Estimates":
        return cls(names, fit.point.coefficients, fit.covariance, units, fit.flat, reference)

    def _gaps(self, contrasts: Floats) -> Floats:
        """0 for each row whose combination of the coefficients has an estimate, and NaN for the others."""
        rows = contrasts @ self.units
        return np.where(np.linalg.norm(rows @ self.flat, axis=1) <= 1e-5 * np.linalg.norm(rows, axis=1), 0, np.nan)

    def combined(self, contrasts: Floats) -> Floats:
        return np.asarray(contrasts @ (self.units @ self.standardised_values) + self._gaps(contrasts))

    @property
    def values(self) -> Floats:
        return self.combined(np.eye(len(self.names)))

    @property
    def covariance(self) -> Floats:
        gaps = self._gaps(np.eye(len(self.names)))
        return np.asarray(self.units @ self.standardised_covariance @ self.units.T + gaps + gaps[:, np.newaxis])

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    def errors_of(self, contrasts: Floats, covariance: Floats | None = None) -> Floats:
        """Of each row's combination of the coefficients, by their own covariance or by another.

        They are found in standardised terms, since in the caller's a mark far from zero would cancel their digits.
        """
        rows, covariance = contrasts @ self.units, self.standardised_covariance if covariance is None else covariance
        return np.asarray(np.sqrt(np.maximum(np.sum(rows @ covariance * rows, axis=1), 0)) + self._gaps(contrasts))

    def errors_for_limits(self, contrasts: Floats) -> Floats:
        own, other = self.errors_of(contrasts), self.errors_of(contrasts, self.expected_weight_covariance)
        return np.where(own > 0, own + np.maximum(own, other), np.nan) / 2

    def p_values_below(self, contrasts: Floats, value: float) -> Floats:
        """Wald's, one-sided, that each row's combination is below the value. They agree with the limits."""
        return self.reference.above((value - self.combined(contrasts)) / self.errors_for_limits(contrasts))

    def with_limits(self, confidence: float) -> dict[str, Any]:
        """Columns for a table."""
        estimate, lower, upper = self.wald(np.eye(len(self.names)), confidence)
        terms = np.array(self.names, object)
        return {"term": terms, "estimate": estimate, "se": self.errors, "lower": lower, "upper": upper}

    def wald(self, contrasts: Floats, confidence: float) -> LogRatios:
        return wald_limits(
            self.combined(contrasts), self.errors_for_limits(contrasts), self.reference.multiple(confidence)
        )

    def cox_rows(self, terms: Terms, confidence: float) -> list[Row]:
        rows = tidy(**self.with_limits(confidence))
        return [row | term_fields(term) for row, term in zip(rows, terms, strict=False) if not term.spline]

    def covariance_rows(self, shown: Bools) -> list[Row]:
        names = np.array(self.names, object)[shown]
        return tidy(term=names[:, np.newaxis], other=names, value=self.covariance[np.ix_(shown, shown)])


def wald_limits(estimate: Floats, se: Floats, multiple: float) -> LogRatios:
    return estimate, estimate - multiple * se, estimate + multiple * se


class EmptyCells:
    """Exact inference on combinations of the treatment's standardised coefficients that have no finite estimate."""

    def __init__(self, fit: Fit, chances: Floats | None, together: float) -> None:
        """`chances` are each failure's chances of a mark as a control and as treated.

        A cell is more easily empty if few of an arm's failures have marks, so it then tells less. So it does if
        failures come `together` in clusters.
        """
        self._fit, self._chances, self._together = fit, chances, together

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self._fit)

    def _sides(self, contrasts: Floats) -> Iterator[tuple[int, Bools, float]]:
        """The sign of an infinite estimate, the rows that have it, and how many failures count for one there."""
        fit, size = self._fit, self._fit.likelihood.x.shape[1]
        along = fit.flat @ fit.flat.T
        if not fit.is_highest or (np.abs(along[:size, size:]) > 1e-5).any():
            return
        heading = contrasts @ (along @ fit.point.coefficients)[:size]
        for sign, absent_arm in ((-1, 1), (1, 0)):
            if (rows := sign * heading > 0).any():
                certain, chances = np.abs(fit.point.share - (1 - absent_arm)) < 1e-6, self._chances
                if not certain.any():  # A contrast's sign does not say which arm is absent.
                    certain, absent_arm = np.abs(fit.point.share - absent_arm) < 1e-6, 1 - absent_arm
                rarity = 1.0 if chances is None or not certain.any() else np.mean(1 / chances[certain, absent_arm])
                yield sign, rows, float(rarity) * self._together

    def limits(self, contrasts: Floats, confidence: float) -> LogRatios:
        found = np.full((3, len(contrasts)), np.nan)
        for sign, rows, rarity in self._sides(contrasts):
            limits = -sign * self._profile.limits(-sign * contrasts[rows], exact_drop(confidence) * rarity)
            found[:, rows] = np.where(np.isnan(limits), np.nan, sign * np.inf)
            found[2 if sign < 0 else 1, rows] = limits
        return found[0], found[1], found[2]

    def tails(self, contrasts: Floats, value: float) -> Floats:
        """The chance of an estimate that is infinite as each is, if its true value is this."""
        found = np.full(len(contrasts), np.nan)
        for sign, rows, rarity in self._sides(contrasts):
            found[rows] = np.exp(-self._profile.drops(-sign * contrasts[rows], -sign * value) / rarity)
        return found


def about_a_fit(model: str, terms: str, is_highest: bool) -> Notice:
    """For a fit that lacks the estimates of these terms: either they are infinite, or the search stalled."""
    if not is_highest:
        message = f"{model} has no estimates: the fit did not converge in {terms}."
        return Notice("not_converged", f"{message} Use fewer terms, or check for outliers.")
    return Notice(
        "separation",
        f"{model} lacks some estimates: its likelihood has no finite maximum in the coefficients of {terms}, as when "
        "a term separates the arms' failures. The conditional, score and likelihood-ratio tests stand. Merge rare "
        "levels, or use fewer terms.",
    )


def efficacy_with_limits(log_ratios: LogRatios, name: str = "ve") -> dict[str, Floats]:
    """Columns for a table. What is too far below zero to hold as a number is NaN."""
    fields = name, f"{name}_upper", f"{name}_lower"
    return {field: -np.expm1(unless_huge(log)) for field, log in zip(fields, log_ratios, strict=True)}
