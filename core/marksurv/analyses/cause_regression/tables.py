"""The hazard ratios, the tests and the predictions, as rows of the result."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from marksurv.analyses.cause_regression.estimates import CauseEstimates
from marksurv.analyses.cause_regression.model import CauseModel, Coefficient
from marksurv.analyses.cause_regression.splines import spline_rows
from marksurv.analyses.common.rows import NO_TEST, Row, quadratic_test, thinned, tidy
from marksurv.analyses.common.term_rows import term_fields
from marksurv.samples.terms.effects import Effect
from marksurv.stats.arrays import Floats
from marksurv.stats.cause_regression.prediction import FromCauseHazards, FromSubdistributions, Hazard
from marksurv.stats.cox.fit import CoxFit, kaplan_meier_clock
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.cumulative_incidence.samples import step_at
from marksurv.stats.risk_sets import snap_to_times


class Tables:
    def __init__(self, model: CauseModel, fits: dict[int, CoxFit]) -> None:
        self.model, self.design, self.fits = model, model.sample, fits
        self._z = self.design.reference.multiple(self.design.options.confidence)
        self._estimates = {label: CauseEstimates(model, fits.get(code)) for label, code in self.design.causes.items()}
        self._shown = [each for each in model.coefficients if not each.term.spline]
        self._of_shown = self._where(lambda each: not each.term.spline)

    def _where(self, holds: Callable[[Coefficient], object]) -> Floats:
        """A contrast for each coefficient of which this holds."""
        return np.eye(len(self.model.coefficients))[[bool(holds(each)) for each in self.model.coefficients]]

    def coefficients(self) -> Iterator[Row]:
        design, times, last = self.design, self.design.stop, float(self.design.stop.max())
        subjects = [design.count(times > each.start, each.term) for each in self._shown]
        for label, code in design.causes.items():
            estimates, failed = self._estimates[label], design.cause == code
            ratios = estimates.ratios(self._of_shown)
            found = tidy(cause=label, **ratios, p_value=estimates.p_values(ratios), subjects=subjects)
            for row, each in zip(found, self._shown, strict=True):
                row["events"] = design.count(failed & (each.start < times) & (times <= each.end), each.term)
                if each.period:
                    row |= {
                        "period": each.period,
                        "period_start": max(each.start, 0),
                        "period_end": min(each.end, last),
                    }
                yield row | term_fields(each.term)

    def references(self) -> Iterator[Row]:
        design, is_univariable = self.design, self.model.terms is not self.design.terms or self.design.is_alone
        for (label, code), effect in product(design.causes.items(), self.model.terms.effects):
            if (level := effect.terms[0].reference) is not None and (labels := effect.variables[0].labels):
                rows = (labels.codes == labels.levels.index(level))[design.order]
                counts = {"subjects": design.count(rows), "events": design.count(rows & (design.cause == code))}
                yield {
                    "cause": label,
                    "covariate": effect.name,
                    "level": level,
                    "is_univariable": is_univariable,
                } | counts

    def univariable_tests(self) -> Iterator[Row]:
        """Of a model with one effect."""
        (effect,) = self.model.terms.effects
        for label, estimates in self._estimates.items():
            null = (
                f"Ignoring the other covariates, the {self._modelled} of {label!r} does not depend on {effect.name!r}."
            )
            test = {
                "name": "univariable_wald",
                "cause": label,
                "covariate": effect.name,
                "null": null,
                "alternative": "It does.",
            }
            yield test | estimates.test(self._of_effect(effect), few_decide=effect.function == "spline")

    @property
    def _modelled(self) -> str:
        if np.count_nonzero(self.design.events) == 1:
            return "hazard"
        return "cumulative incidence" if self.design.is_fine_gray else "cause-specific hazard"

    def covariance(self) -> Iterator[Row]:
        names = np.array([each.term.name for each in self._shown], object)
        periods = np.array([each.period for each in self._shown], object)
        for label, estimates in self._estimates.items():
            values = estimates.covariance(self._of_shown)
            yield from tidy(
                cause=label,
                term=names[:, np.newaxis],
                other=names,
                period=periods[:, np.newaxis],
                other_period=periods,
                value=values,
            )

    def splines(self) -> Iterator[Row]:
        for label, estimates in self._estimates.items():
            yield from spline_rows(self.model, estimates, label)

    def _of_effect(self, effect: Effect) -> Floats:
        return self._where(lambda each: each.term.effect == effect.name)

    def tests(self) -> Iterator[Row]:
        design, effects = self.design, self.model.terms.effects
        for (label, estimates), effect in product(self._estimates.items(), effects):
            null = f"Given the other covariates, the {self._modelled} of {label!r} does not depend on {effect.name!r}"
            if effect.terms[0].is_product:
                null = f"For {label!r}, the ratio of each factor of {effect.name!r} is the same whatever the other is"
            elif effect.terms[0].given:
                null += f" where {effect.terms[0].given}"
            alternative = "It is not." if effect.terms[0].is_product else "It does."
            test = {"name": "covariate_wald", "cause": label, "covariate": effect.name, "primary": True}
            test["is_product"] = effect.terms[0].is_product
            wald = estimates.test_of_product if effect.terms[0].is_product else estimates.test
            numbers = wald(self._of_effect(effect), few_decide=effect.terms[0].spline is not None)
            yield test | {"null": f"{null}.", "alternative": alternative} | numbers
        for label, code in design.causes.items():
            yield from self._proportional_hazards(label, code)
        for label, effect in product(self._estimates, effects):
            yield from self._tests_of_shape(label, effect)

    def _proportional_hazards(self, label: str, code: int) -> Iterator[Row]:
        design, scores = self.design, None
        if (fit := self.fits.get(code)) and not fit.unknown.any():
            scores = fit.trend_scores(kaplan_meier_clock(design.start, design.stop, fit.likelihood.risk_sets.time))
        for effect in (*self.model.terms.effects, None):
            whose = "Every hazard ratio" if effect is None else f"The hazard ratio of {effect.name!r}"
            own = [
                at for at, each in enumerate(self.model.coefficients) if not effect or each.term.effect == effect.name
            ]
            when = "throughout each period" if any(self.model.coefficients[at].period for at in own) else "at all times"
            test = {"name": "proportional_hazards", "cause": label, "covariate": effect and effect.name}
            test |= {"null": f"{whose} for {label!r} is the same {when}.", "alternative": "It rises or falls."}
            yield test | (
                quadratic_test(scores[0][own], scores[1][np.ix_(own, own)], design.reference) if scores else NO_TEST
            )

    def _tests_of_shape(self, label: str, effect: Effect) -> Iterator[Row]:
        estimates, about = self._estimates[label], {"cause": label, "covariate": effect.name}
        if effect.function == "spline":
            curved = self._where(lambda each: each.term.is_curved and each.term.spline == effect.name)
            null = f"For {label!r}, the log hazard is linear in {effect.variables[0].name!r}."
            test = about | {"name": "nonlinearity", "null": null, "alternative": "It is not."}
            yield test | estimates.test(curved, few_decide=True)
        later = self._where(lambda each: each.term.effect == effect.name and (each.period or 1) > 1)
        if len(later):
            null = f"For {label!r}, the ratio of {effect.name!r} is the same in every period."
            test = about | {"name": "same_ratio_in_periods", "null": null, "alternative": "It differs."}
            yield test | estimates.test_of_equality(later - np.roll(later, -1, axis=1))

    def predictions(self) -> tuple[list[Row], list[Row]]:
        """At `times`, and as curves."""
        design, at_times, curves = self.design, list[Row](), list[Row]()
        usable = {code: fit for code, fit in self.fits.items() if fit.maximum.is_highest}
        if not design.is_fine_gray and len(usable) < len(self.fits):
            usable = {}
        for profile, stratum in enumerate(design.profile_strata):
            hazards = [Hazard(fit, self.model.terms_of(profile), self.model.breaks, stratum) for fit in usable.values()]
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
