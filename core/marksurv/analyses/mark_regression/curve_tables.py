"""The tables of coefficients and of efficacy, at the fitted marks and at those asked for."""

from functools import cached_property

import numpy as np

from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.trial import CurveTrial
from marksurv.analyses.mark_regression.warnings import about_fits, about_marks_beyond_the_data
from marksurv.analyses.trials.variant_tables import cases_by_value
from marksurv.errors import Notice
from marksurv.stats.arrays import LARGEST_LOG, Floats, unless_huge
from marksurv.stats.mark_regression.curves import Curves
from marksurv.stats.mark_regression.efficacy import eight_points
from marksurv.stats.mark_regression.limits import integral_stretches, log_ratio_margins, weighted_margins
from marksurv.stats.sieve_model.empty_cells import exact_drop, limit_without_treated


class CurveTables:
    def __init__(self, trial: CurveTrial, curves: Curves, options: MarkRegressionOptions) -> None:
        self.trial, self.curves, self.options = trial, curves, options
        self.z = trial.reference.multiple(options.confidence)
        grid, points = trial.scale.grid, eight_points(options.mark_grid)
        shown = np.arange(len(grid))
        if len(grid) > options.max_points:
            shown = np.union1d(thinned(len(grid), options.max_points - len(points)), points)

        asked = np.unique(np.array(options.marks or [], np.float64))
        place = (asked - grid[0]) / (grid[-1] - grid[0]) * options.mark_grid
        place = np.where(np.abs(place - place.round()) < 1e-6, place.round(), place)
        shown = shown[~np.isin(shown, place)]
        order = np.argsort(np.concatenate((grid[shown], asked)), kind="stable")
        self.marks = np.concatenate((grid[shown], asked))[order]
        self._place = np.concatenate((shown, place))[order]
        """Each row's position among the fitted marks, which is fractional for most of those asked for."""
        self._inside = (self._place >= 0) & (self._place <= options.mark_grid)

        extra = curves.fit_at(trial.scale.to_unit(asked))
        errors = [fits.standard_errors(options.variance) for fits in (curves.fits, extra)]
        self.beta = np.concatenate((curves.fits.beta[shown], extra.beta))[order] / trial.design.scale
        self.se = np.concatenate((errors[0][shown], errors[1]))[order] / trial.design.scale
        self._windows = np.hstack((np.array(curves.fits.windows.reach)[:, shown], extra.windows.reach))[:, order]
        """Where each row's marks begin and end."""
        treated, shares = trial.along.design.failures.treated, trial.along.shares
        self._treated, self._controls = (
            np.diff(np.append(0, np.cumsum(shares.share * arm if shares else arm))[self._windows], axis=0)[0].round(9)
            for arm in (treated, ~treated)
        )
        self.notices = about_fits(trial, extra) + about_marks_beyond_the_data(trial, curves, self.marks)
        if not self._inside.all():
            message = "Some of marks lie outside test_range, where cumulative efficacy and its bands are not defined."
            self.notices.append(Notice("outside_test_range", message))

    def _integral_at_rows(self, values: Floats) -> Floats:
        """In the mark's units, interpolated between fitted marks."""
        place = np.where(self._inside, self._place, 0)
        below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        between = values[below] + (place - below) * (values[above] - values[below])
        return np.where(self._inside, between * self.trial.scale.span, np.nan)

    @cached_property
    def _treatment_margins(self) -> tuple[Floats, Floats]:
        """How far the limits of its coefficient lie below and above it, with windows by rank."""
        trial, weighting = self.trial, self.trial.missing.weighting
        margins = np.array(log_ratio_margins(self.se[:, 0], self._treated, self._controls, self.z))
        if weighting is not None:
            windows, treated = self.curves.rule.around(trial.scale.to_unit(self.marks)), trial.design.failures.treated
            weighted = weighted_margins(windows, weighting.weights.weight, treated, weighting.chances, self.z)
            # Taken whole, those cover 99% of the time, since they give no credit for the weights' being fitted.
            margins = (margins + np.maximum(margins, weighted)) / 2
        return margins[0], margins[1]

    @cached_property
    def _upper_limits_without_treated(self) -> Floats:
        """Of the log hazard ratio, exact for each window's failures. NaN for a window with none."""
        trial, limits = self.trial, np.full(len(self.marks), np.nan)
        offset = trial.overall.offset[np.isin(trial.whole.failures.row, trial.design.failures.row)][trial.along.owner]
        weights = np.isfinite(offset) * np.maximum(
            trial.along.weights(trial.weights.weight if trial.weights else None), 0
        )
        offset = np.where(np.isfinite(offset), offset, 0)
        drop = exact_drop(self.options.confidence) * trial.failures_a_cluster
        for at, window in enumerate(map(slice, *self._windows)):
            if weights[window].any():
                limits[at] = limit_without_treated(offset[window], weights[np.newaxis, window], drop).item()
        return limits

    def _limits(self, term: int) -> tuple[Floats, Floats]:
        """For a coefficient."""
        beta, se = self.beta[:, term], self.se[:, term]
        if term == 0 and not self.trial.has_treated_failures:
            return beta, self._upper_limits_without_treated
        below, above = self._treatment_margins if term == 0 and self.options.windows_by_rank else (self.z * se,) * 2
        return beta - below, beta + above

    def coefficients(self) -> list[Row]:
        rows = []
        for at, term in enumerate(self.trial.terms):
            if term.spline:
                continue
            cumulative, (lower, upper) = self.curves.cumulative(at), self._limits(at)
            rows += tidy(
                term=term.name,
                mark=self.marks,
                estimate=self.beta[:, at],
                se=self.se[:, at],
                lower=lower,
                upper=upper,
                cumulative=self._integral_at_rows(cumulative.estimate),
                cumulative_se=self._integral_at_rows(cumulative.se),
            )
        return rows

    def efficacy_with_limits(self) -> tuple[Floats, Floats, Floats]:
        if not self.trial.has_treated_failures:
            lowest = -np.expm1(self._upper_limits_without_treated)
            return 1 + 0 * lowest, lowest, 1 + 0 * lowest
        efficacy = -np.expm1(self.beta[:, 0])
        if self.options.calibration == "wiener":
            ratio, margin = np.exp(self.beta[:, 0]), self.z * self.se[:, 0]
            return efficacy, 1 - ratio * (1 + margin), 1 - ratio * (1 - margin)
        lower, upper = self._limits(0)
        if (upper > LARGEST_LOG).any():
            message = (
                "At some marks the lower confidence limit of efficacy is too far below zero to be represented. Widen "
                "bandwidth."
            )
            self.notices.append(Notice("limit_overflow", message))
        return efficacy, -np.expm1(unless_huge(upper)), -np.expm1(lower)

    def _half_widths(self, critical: float | None) -> Floats:
        if critical is None or self.curves.process is None:
            return np.full(len(self.marks), np.nan)
        return self._integral_at_rows(self.curves.process.half_widths(critical))

    def efficacy(self, critical: float | None, grid_critical: float | None) -> list[Row]:
        integral = self.curves.cumulative_efficacy
        cv, se = self._integral_at_rows(integral.estimate), self._integral_at_rows(integral.se)
        on_grid = np.isin(self._place, eight_points(self.options.mark_grid))
        band, grid_band = self._half_widths(critical), np.where(on_grid, self._half_widths(grid_critical), np.nan)
        below, above = np.ones((2, len(cv)))
        if self.options.windows_by_rank:
            below, above = integral_stretches(se, self.marks - self.trial.scale.grid[0] - cv, self.z)
        efficacy, lower, upper = self.efficacy_with_limits()
        marks, (begins, ends) = self.trial.marks_along, self._windows
        return tidy(
            mark=self.marks,
            ve=efficacy,
            ve_lower=lower,
            ve_upper=upper,
            cv=cv,
            cv_se=se,
            cv_lower=cv - below * self.z * se,
            cv_upper=cv + above * self.z * se,
            band_lower=cv - below * band,
            band_upper=cv + above * band,
            grid_band_lower=cv - below * grid_band,
            grid_band_upper=cv + above * grid_band,
            window_from=np.where(begins < ends, marks.take(begins, mode="clip"), np.nan),
            window_to=np.where(begins < ends, marks[ends - 1], np.nan),
            window_treated=self._treated,
            window_control=self._controls,
        )


def efficacy_by_value(trial: CurveTrial, curves: Curves, options: MarkRegressionOptions) -> list[Row]:
    """For a mark with few values: the curve at each, with its cases."""
    if (values := trial.few_values.get(trial.mark)) is None:
        return []
    tables = CurveTables(trial, curves, options.model_copy(update={"marks": values}))
    limits = np.array(tables.efficacy_with_limits())[:, tables.marks.searchsorted(values)]
    cases = cases_by_value(trial, trial.mark, values, trial.marked)
    return tidy(mark=trial.mark.name, value=values, **cases, ve=limits[0], ve_lower=limits[1], ve_upper=limits[2])
