"""Warnings that strata and covariates leave the tests little to compare, or that estimates pool unlike groups."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice, counted
from marksurv.reports.numbers import p_equals
from marksurv.stats.arrays import Floats
from marksurv.stats.missingness.strata import MarkPattern, large_strata, mark_patterns, standardised
from marksurv.stats.p_values import POOR_FIT, chi_square
from marksurv.stats.ranks import scaled_ranks
from marksurv.stats.sieve.arms import NullArms
from marksurv.stats.sieve.blocks import Blocks
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve_model.omitted_terms import FailureRisks, OmittedTerms

_LEAST_SHARE = 0.5
_STRICT = POOR_FIT / 2
"""For the checks with many degrees of freedom, whose tails are heavier than chi-square's when failures are few."""
_IMBALANCE = 0.25
"""Between the arms' means of a covariate, in standard deviations."""


def about_information(trial: Trial, cases: Cases, arms: NullArms, marks: Floats) -> Iterator[Notice]:
    """`marks` has a column for each mark, NaN where it is missing. Blocks of time alone are the yardstick."""
    strata, covariates = ([column.name for column in columns] for columns in (trial.strata.columns, trial.covariates))
    if not (strata or covariates) or len(cases) == 0:
        return
    order = np.argsort(cases.time, kind="stable")
    pooled = replace(cases.only(order), stratum=np.zeros(len(cases), np.int64))
    unadjusted = NullArms(pooled, Blocks.in_time(pooled.stratum, pooled.time), marks[:, :0], exact=False)
    most = unadjusted.information(marks[order])
    if not (varies := most > 0).any():
        return
    if (share := np.median(arms.information(marks)[varies] / most[varies])) < _LEAST_SHARE:
        kinds = {"strata of": strata, "covariates": covariates}
        adjusters = [f"the {kind} {trial.selection.names.quoted(*names)}" for kind, names in kinds.items() if names]
        used = f" They compare {len(arms.used):,} of {counted(len(cases), 'failure')}." * (len(arms.used) < len(cases))
        yield Notice(
            "little_information",
            f"Allowing for {' and '.join(adjusters)} leaves the conditional tests {share:.0%} of the information that "
            f"they would otherwise have.{used} They may well miss a sieve effect, so a large p-value says little. "
            "Coarser strata or fewer covariates have more power, but choose them beforehand: merging strata that "
            "differ in both efficacy and strains makes a sieve effect that is not there.",
        )


class PoolingChecks:
    """The conditional tests let efficacy differ between strata and with the covariates. The estimates do not."""

    def __init__(
        self, trial: Trial, failures: FailureRisks, marks: Floats, modifiers: Floats, design_effect: float
    ) -> None:
        """Arrays have a row for each of the failures. `modifiers` are the terms by which efficacy may vary.

        Scores' variances are multiplied by the `design_effect` of any clusters.
        """
        self._design_effect, self._partners = design_effect, {effect.name for effect in trial.partners.effects}
        self._trial, self._failures, self._stratum = trial, failures, failures.stratum
        self._marks, self._modifiers = marks, standardised(modifiers)
        self._strata = [column.name for column in trial.strata.columns]
        self._covariates = [term.effect for term in trial.terms][1 : 1 + failures.covariates.shape[1]]

    @cached_property
    def _given_marks(self) -> OmittedTerms:
        return OmittedTerms(self._failures, self._modifiers, self._design_effect)

    def _deviate(self, model: OmittedTerms, pattern: MarkPattern) -> float:
        """Positive if efficacy is lower where the pattern has higher marks."""
        scores, covariance = model.treatment_products(pattern.by_stratum[:, np.newaxis])
        along = np.append(1, pattern.slopes)
        return float(along @ scores / np.sqrt(variance)) if (variance := along @ covariance @ along) > 1e-9 else 0.0

    def _confounds(self, pattern: MarkPattern) -> float:
        """1 if the pattern tilts the estimates towards efficacy that falls with the mark, -1 for the reverse, or 0.

        Where strata have quite different marks, no test can tell their own efficacies from a sieve effect. So it is
        enough that efficacy differs between them, by more than the slope within them would make it.
        """
        overall = self._deviate(OmittedTerms(self._failures, self._modifiers[:, :0], self._design_effect), pattern)
        given = self._deviate(self._given_marks, pattern)
        is_open = 2 * special.ndtr(-abs(overall)) < 0.05 and given * overall > 0
        return float(np.sign(given)) if is_open or 2 * special.ndtr(-abs(given)) < POOR_FIT else 0.0

    def _is_in_the_model(self, pattern: MarkPattern) -> bool:
        """Whether the treatment has products with the columns that make the pattern."""
        return set([covariate] if (covariate := self._covariate_of(pattern)) else self._strata) <= self._partners

    def _covariate_of(self, pattern: MarkPattern) -> str | None:
        return self._covariates[int(np.abs(pattern.slopes).argmax())] if pattern.slopes.any() else None

    def _groups(self, covariate: str | None) -> str:
        quoted = self._trial.selection.names.quoted
        return f"values of {quoted(covariate)}" if covariate else f"the strata of {quoted(*self._strata)}"

    def about_efficacy(self) -> Iterator[Notice]:
        if not (self._strata or self._covariates):
            return
        advice = (
            "The conditional tests allow for it. For estimates, use sieve-model, and add to covariates the "
            f"treatment's interaction with that column, as in {self._trial.arms.column}*column."
        )
        for pattern in mark_patterns(self._marks, self._failures.covariates, self._stratum):
            if pattern.p_value < POOR_FIT and not self._is_in_the_model(pattern) and (tilt := self._confounds(pattern)):
                direction = f", as though efficacy {'fell' if tilt > 0 else 'rose'} with the mark"
                yield Notice(
                    "efficacy_differs_by_stratum",
                    f"Both efficacy and the marks differ between {self._groups(self._covariate_of(pattern))}. The "
                    "estimates give them all one efficacy at each mark, and so may show that difference as a sieve "
                    f"effect{direction * (self._marks.shape[1] == 1)}, with confidence intervals that are too narrow. "
                    f"{advice}",
                )
                return
        indicators = 1.0 * (self._stratum[:, np.newaxis] == large_strata(self._stratum, self._stratum >= 0))
        scores, covariance = self._given_marks.treatment_products(indicators)
        kept = np.append(np.ones(indicators.shape[1]), [name not in self._partners for name in self._covariates])
        scores, covariance = scores * kept, covariance * np.outer(kept, kept)
        if len(scores) and (test := chi_square(scores, covariance)) and test.p_value < _STRICT:
            worst = int(np.argmax(scores**2 / np.maximum(covariance.diagonal(), 1e-9))) - indicators.shape[1]
            groups = self._groups(None if worst < 0 else self._covariates[worst])
            yield Notice(
                "efficacy_differs_by_stratum",
                f"Efficacy seems to differ between {groups} ({p_equals(test.p_value)}). Each estimate is an average "
                f"over them, and a mark that is commoner where efficacy is low will seem to lower it. {advice}",
            )

    def about_covariates(self, time: Floats, *, by_mark: bool) -> Iterator[Notice]:
        """Whether their effects change with time; and with `by_mark`, with the first mark."""
        if not self._covariates:
            return
        columns = [scaled_ranks(values) - 0.5 for values in (time, *self._marks.T[: int(by_mark)])]
        if (test := self._given_marks.covariate_products(np.column_stack(columns))) and test.p_value < _STRICT:
            terms, treated = self._trial.values[1:], self._trial.arms.treated
            gaps = np.abs(terms[:, treated].mean(axis=1) - terms[:, ~treated].mean(axis=1))
            matters = bool((gaps > _IMBALANCE * terms.std(axis=1)).any())
            effect = (
                "The arms differ in them, so efficacy may be biased, in either direction."
                if matters
                else "The arms are alike in them, so efficacy is hardly affected."
            )
            yield Notice(
                "covariate_effects_vary",
                f"The effects of the covariates seem to change with time{' or with the mark' * by_mark} "
                f"({p_equals(test.p_value)}), which the model rules out. {effect} To allow for it, move them to "
                "strata.",
                "caution" if matters else "note",
            )
