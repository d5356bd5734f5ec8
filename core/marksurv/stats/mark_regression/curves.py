"""The fitted curve on [a, b], and the integrals of it that inference rests on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.cox.clustered import ClusteredDesign
from marksurv.stats.cox.design import Design
from marksurv.stats.mark_regression.covariance import (
    Calibration,
    clustered_covariance,
    integrated,
    missing_covariance,
    running_integral,
    smoothed_covariance,
    wiener_covariance,
)
from marksurv.stats.mark_regression.efficacy import DRAWN, SIEVE_COLUMNS, EfficacyProcess
from marksurv.stats.mark_regression.fits import Fits, fit_marks, with_clusters, with_missing_marks
from marksurv.stats.mark_regression.interpolation import AtFailures, at_failures, between
from marksurv.stats.mark_regression.no_efficacy import NoEfficacy
from marksurv.stats.mark_regression.shrinkage import imagined_terms
from marksurv.stats.mark_regression.smoothing import Variants, bare_stretches
from marksurv.stats.mark_regression.windows import ByRank, WindowRule
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.monte_carlo import RootOf, symmetric_root, triangular_root


@dataclass(frozen=True)
class Integral:
    """From a to each fitted mark. NaN from the first gap on."""

    estimate: Floats
    se: Floats


@dataclass(frozen=True)
class Curves:
    design: Design
    variants: Variants
    rule: WindowRule
    marks: Floats
    """Equally spaced from a to b."""
    calibration: Calibration
    decreasing: bool
    cox: Floats
    """The ordinary Cox fit's coefficients, or NaN. That fit has every failure, and `design` those with a mark."""
    weights: MarkWeights | None = None
    with_residuals: bool = True
    """Whether `at_failures` has the expected counts."""
    clusters: ClusteredDesign | None = None

    @cached_property
    def _imagined(self) -> Floats | None:
        """Windows by rank take no account of the arms, so each gets an imagined failure, if the arm has real ones."""
        if isinstance(self.rule, ByRank) and self.design.failures.treated.any():
            return imagined_terms(self.design, self.cox)
        return None

    def _estimates_at(self, marks: Floats) -> Fits:
        """Their variances do not allow for missing marks."""
        using = None if self.weights is None else self.weights.weight
        return fit_marks(self.design, self.rule, marks, using=using, imagined=self._imagined)

    def fit_at(self, marks: Floats) -> Fits:
        fits = self._estimates_at(marks)
        fits = fits if self.weights is None else with_missing_marks(self.design, fits, self.weights)
        return fits if self.clusters is None else with_clusters(self.clusters, fits, self.weights)

    @cached_property
    def fits(self) -> Fits:
        return self.fit_at(self.marks)

    @cached_property
    def bare(self) -> Floats:
        """Rows (from, to) of the marks that have no estimate for want of an arm."""
        if isinstance(self.rule, ByRank):
            return np.empty((0, 2))
        return bare_stretches(self.variants, self.rule.smoother, self.marks[0], self.marks[-1])

    @cached_property
    def at_failures(self) -> AtFailures | None:
        if not self.fits.exists.any():
            return None
        return at_failures(self.design, self.marks, self.fits.filled(), expect=self.with_residuals)

    @cached_property
    def reached(self) -> int:
        """How many marks an integral from a reaches before any gap."""
        if self.at_failures is None or not np.isfinite(self.at_failures.covariances).all():
            return 0
        before = self.marks <= self.bare[:, 0].min(initial=np.inf)
        return int(np.logical_and.accumulate(self.fits.exists & before).sum())

    @property
    def whole(self) -> bool:
        return self.reached == len(self.marks)

    def _covariance_of(self, term: int) -> Callable[[Floats], Floats]:
        """From a factor at each mark to the covariance of the running integral of that times the term's coefficient."""
        marks, fits = self.marks, self.fits
        if self.at_failures is None or self.reached == 0:
            return lambda _: np.zeros((len(marks), len(marks)))
        failures, spreads = self.design.failures, self.at_failures.covariances
        loadings = np.nan_to_num(fits.inverse[:, term]) / self.design.scale[term]
        if fits.cluster_scores is not None:
            return partial(integrated, clustered_covariance(fits, loadings), marks=marks)
        from_missing = None
        if self.weights is not None:
            spreads = spreads * np.maximum(self.weights.weight, 0)[:, np.newaxis, np.newaxis]
            from_missing = missing_covariance(fits, loadings, self.weights)
        if self.calibration == "multiplier":
            pointwise = smoothed_covariance(spreads, fits, loadings)
            return partial(integrated, pointwise if from_missing is None else pointwise + from_missing, marks=marks)

        def of_wiener_process(factor: Floats) -> Floats:
            found = wiener_covariance(failures, spreads, fits, loadings * factor[:, np.newaxis])
            return found if from_missing is None else found + integrated(from_missing, factor, marks)

        return of_wiener_process

    def _integral(self, values: Floats, covariance: Floats) -> Integral:
        estimate, se = running_integral(values, self.marks), np.sqrt(np.maximum(covariance.diagonal(), 0))
        estimate[self.reached :] = se[self.reached :] = np.nan
        return Integral(estimate, se)

    @cached_property
    def _log_ratio(self) -> Floats:
        return self.fits.beta[:, 0] / self.design.scale[:1]

    @cached_property
    def _treatment_covariance(self) -> Callable[[Floats], Floats]:
        return self._covariance_of(0)

    @cached_property
    def _log_ratio_covariance(self) -> Floats:
        return self._treatment_covariance(np.ones(len(self.marks)))

    @cached_property
    def _efficacy_covariance(self) -> Floats:
        return self._treatment_covariance(np.nan_to_num(np.exp(self._log_ratio)))

    def cumulative(self, term: int) -> Integral:
        """The cumulative coefficient, B(v) of Theorem 4, for a unit of the covariate as it was given."""
        covariance = self._covariance_of(term)(np.ones(len(self.marks))) if term else self._log_ratio_covariance
        return self._integral(self.fits.beta[:, term] / self.design.scale[term], covariance)

    @cached_property
    def cumulative_efficacy(self) -> Integral:
        """The integral of efficacy over the marks up to v, CV(v)."""
        return self._integral(-np.expm1(self._log_ratio), self._efficacy_covariance)

    @property
    def _root_of(self) -> RootOf:
        """Fixed widths have the slower root, so that a seed gives them the same numbers in every release."""
        return triangular_root if isinstance(self.rule, ByRank) else symmetric_root

    @cached_property
    def process(self) -> EfficacyProcess | None:
        """None if there is a gap, or no variance."""
        if not (self.whole and self._efficacy_covariance[-1, -1] > 0):
            return None
        estimate = self.cumulative_efficacy.estimate
        return EfficacyProcess(self.marks, estimate, self._efficacy_covariance, self.decreasing, self._root_of)

    @cached_property
    def _log_process(self) -> EfficacyProcess:
        """With -B_1(v) in place of CV(v)."""
        estimate = -self.cumulative(0).estimate
        return EfficacyProcess(self.marks, estimate, self._log_ratio_covariance, self.decreasing, self._root_of)

    def statistics(self) -> dict[str, float]:
        """The six tests, or none.

        The standard error of CV(v) moves with its estimate, and that of B_1(v) hardly does. It inflates the size of
        T_m2, so the multiplier calibration takes that on the log scale. It makes the other two sieve tests reject
        next to nothing when failures are few, so windows by rank take those on the log scale too.
        """
        if self.process is None:
            return {}
        found = self.process.integral_statistics()
        if isinstance(self.rule, ByRank):
            on_log_scale = self._log_process.integral_statistics()
            found |= {name: on_log_scale[name] for name in DRAWN[SIEVE_COLUMNS]}
        return found | (self._log_process if self.calibration == "multiplier" else self.process).grid_statistics()

    @cached_property
    def _no_efficacy(self) -> NoEfficacy:
        return NoEfficacy(self.marks, self._log_ratio_covariance, self._root_of)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """The columns are `DRAWN`. They are zero, and go unused, if there are no tests."""
        if self.process is None:
            return np.zeros((count, len(DRAWN)))
        normals = rng.standard_normal((count, len(self.marks)))
        draws = self.process.null_statistics(normals)
        if self.calibration == "multiplier":
            draws[:, :2] = self._no_efficacy.statistics(normals[:, 1:])
        if isinstance(self.rule, ByRank):
            draws[:, SIEVE_COLUMNS] = self._log_process.null_statistics(normals)[:, SIEVE_COLUMNS]
        return draws

    def baseline_steps(self) -> tuple[Floats, Floats]:
        """Each variant's step in (5), NaN at a gap; and the marks beyond [a, b] that borrowed an estimate."""
        design, failures, marks = self.variants.design, self.variants.design.failures, self.marks
        if self.at_failures is None:
            return np.full(len(failures), np.nan), np.empty(0)
        sums = at_failures(design, marks, self.fits.filled()) if self.variants.shares else self.at_failures
        steps = sums.steps.copy()
        borrowed: list[float] = []
        low, high = between(failures, marks[0], marks[-1])
        for end, edge, begin, stop in ((0, failures.mark[0], 0, low), (-1, failures.mark[-1], high, len(failures))):
            if begin < stop:
                cells = min(np.ceil(abs(edge - marks[end]) / (marks[1] - marks[0])), len(marks) // 2)
                fits = self._estimates_at(np.sort(np.linspace(marks[end], edge, int(cells) + 1)))
                beta = fits.filled() if fits.exists.any() else np.full_like(fits.beta, np.nan)
                beyond = np.arange(begin, stop)
                steps[beyond] = at_failures(design, fits.marks, beta, only=beyond).steps[beyond]
                borrowed += fits.marks[~fits.exists].tolist() if fits.exists.any() else []
        unknown = np.interp(failures.mark, marks, 1.0 * ~self.fits.exists) > 0
        for begin, stop in self.bare.tolist():
            unknown[slice(*between(failures, begin, stop))] = True
        steps[unknown | ~((steps > 1e-150) & (steps < 1e75))] = np.nan
        return steps * self.variants.weights(self.weights.weight if self.weights else None), np.array(borrowed)
