"""The hazard ratios, the tests and the predictions, as rows of the result."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.stats.arrays import Bools, Floats, unless_huge
from marksurv.stats.cause_regression.prediction import FromCauseHazards, FromSubdistributions, Hazard
from marksurv.stats.cox.fit import CoxFit, kaplan_meier_clock
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.cumulative_incidence.samples import step_at
from marksurv.stats.p_values import chi_square, normal_multiple
from marksurv.stats.risk_sets import snap_to_times

_NO_TEST = {"statistic": None, "p_value": None}


def _quadratic_test(values: Floats, covariance: Floats, terms: Bools) -> Row:
    errors = np.sqrt(np.maximum(covariance.diagonal()[terms], 0))
    if not (errors > 1e-7).all():
        return _NO_TEST
    test = chi_square(values[terms] / errors, covariance[np.ix_(terms, terms)] / np.outer(errors, errors))
    return vars(test) if test else _NO_TEST


class Tables:
    def __init__(self, design: CauseSample, fits: dict[int, CoxFit]) -> None:
        self.design, self.fits = design, fits
        self._z = normal_multiple(design.options.confidence)
        columns = np.array([term.column for term in design.terms], object)
        self._covariates = {column: columns == column for column in dict.fromkeys(columns)}
        """The terms of each."""

    def _estimates(self, code: int) -> tuple[Floats, Floats]:
        """Of the standardised terms, with NaN for those that are not known, and their covariance."""
        size = len(self.design.terms)
        if (fit := self.fits.get(code)) is None or fit.unknown.all():
            return np.full(size, np.nan), np.full((size, size), np.nan)
        gaps = np.where(fit.unknown, np.nan, 0)
        return fit.point.coefficients + gaps, fit.covariance + gaps + gaps[:, np.newaxis]

    def coefficients(self) -> Iterator[Row]:
        design = self.design
        names = {"term": np.array([term.name for term in design.terms], object)}
        names["reference"] = np.array([term.reference for term in design.terms], object)
        subjects = design.count_by_term(slice(None))
        for label, code in design.causes.items():
            values, covariance = self._estimates(code)
            estimate, se = values / design.scale, np.sqrt(np.maximum(covariance.diagonal(), 0)) / design.scale
            se[se * design.scale < 1e-7] = np.nan  # A sandwich is 0 if too few fail.
            logs = {"ratio": estimate, "ratio_lower": estimate - self._z * se, "ratio_upper": estimate + self._z * se}
            yield from tidy(
                cause=label,
                **names,
                estimate=estimate,
                se=se,
                lower=logs["ratio_lower"],
                upper=logs["ratio_upper"],
                **{name: np.exp(unless_huge(log)) for name, log in logs.items()},
                p_value=2 * special.ndtr(-np.abs(estimate) / se),
                subjects=subjects,
                events=design.count_by_term(design.cause_column.values.codes == code),
            )

    def tests(self) -> Iterator[Row]:
        design = self.design
        what = "cumulative incidence" if design.is_fine_gray else "cause-specific hazard"
        for label, code in design.causes.items():
            estimates = self._estimates(code)
            for column, terms in self._covariates.items():
                null = f"Given the other covariates, the {what} of {label!r} does not depend on {column!r}."
                test = {"name": "covariate_wald", "cause": label, "covariate": column, "primary": True, "null": null}
                yield test | {"alternative": "It does."} | _quadratic_test(*estimates, terms)
        for label, code in design.causes.items():
            scores = None
            if (fit := self.fits.get(code)) and not fit.unknown.any():
                scores = fit.trend_scores(kaplan_meier_clock(design.start, design.stop, fit.likelihood.risk_sets.time))
            for column, terms in (*self._covariates.items(), (None, np.ones(len(design.terms), bool))):
                whose = "Every hazard ratio" if column is None else f"The hazard ratio of {column!r}"
                null, alternative = f"{whose} for {label!r} is the same at all times.", "It rises or falls."
                test = {"name": "proportional_hazards", "cause": label, "covariate": column, "null": null}
                yield test | {"alternative": alternative} | (_quadratic_test(*scores, terms) if scores else _NO_TEST)

    def predictions(self) -> tuple[list[Row], list[Row]]:
        """At `times`, and as curves."""
        design, at_times, curves = self.design, list[Row](), list[Row]()
        usable = {code: fit for code, fit in self.fits.items() if fit.maximum.is_highest}
        if not design.is_fine_gray and len(usable) < len(self.fits):
            usable = {}
        for profile, stratum in enumerate(design.profile_strata):
            hazards = [Hazard(fit, design.terms_of(profile), stratum) for fit in usable.values()]
            # A rival cause whose ratios are infinite has no hazard for some profiles, and an absurd one for others.
            is_absurd = not design.is_fine_gray and any(
                own.fit.unknown.any() and (own.steps > 2).any() for own in hazards
            )
            kind = FromSubdistributions if design.is_fine_gray else FromCauseHazards
            found = kind(hazards) if usable and not is_absurd else None
            followed = design.stop[design.stratum == stratum]
            times = snap_to_times(design.times, followed)
            for label, code in design.causes.items():
                labels: Row = {"profile": profile + 1, "cause": label}
                estimate, se = np.full((2, len(times)), np.nan)
                if found and code in usable and not usable[code].unknown.any():
                    cause, seen = list(usable).index(code), times <= followed[-1]
                    steps, curve = step_at(found.times, times[seen]), found.curves[cause]
                    estimate[seen], se[seen] = curve[steps], [found.standard_error(cause, step) for step in steps]
                    rises = found.times[1:][np.diff(curve) > 0]
                    shown = np.union1d(rises[thinned(len(rises), design.options.max_points - 2)], [0, followed[-1]])
                    curves += tidy(**labels, time=shown, estimate=curve[step_at(found.times, shown)])
                lower, upper = log_log(estimate, self._z * se)
                at_times += tidy(**labels, time=design.times, estimate=estimate, se=se, lower=lower, upper=upper)
        return at_times, curves
