"""From the table and the options to rows in order of time, each cause's likelihood, and the profiles to predict for."""

from typing import Any

import numpy as np

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common.times import times_to_report
from marksurv.errors import listing, refusal
from marksurv.samples.causes import causes_to_report, read_causes
from marksurv.samples.covariates import Adjusters, Strata, check_not_outcomes, refuse_redundant
from marksurv.samples.selection import LabelColumn, Selection
from marksurv.samples.spans import SpanReader
from marksurv.samples.terms.variables import check_level_count
from marksurv.samples.weights import read_case_weights
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cause_regression.fine_gray import SubdistributionRiskSets
from marksurv.stats.cox.design import first_redundant
from marksurv.stats.cox.rows import RiskSets, RowLikelihood

MOST_FITS = 50
_NOT_FOR_FINE_GRAY = {
    "strata": None,
    "start": None,
    "subject": None,
    "case_weights": None,
    "ties": "breslow",
    "variance": "robust",
}
"""Each with the one value that it may have."""


def _check_method(options: CauseRegressionOptions) -> None:
    if options.method == "cause_specific" and options.censoring_groups:
        message = "The method cause_specific needs no model of censoring. Leave censoring_groups out."
        raise refusal(message, field="censoring_groups")
    for field, allowed in _NOT_FOR_FINE_GRAY.items():
        if options.method == "fine_gray" and options[field] and options[field] != allowed:
            what = f"{field}: {options[field]!r}" if allowed else field
            message = f"The method fine_gray cannot take {what}. Leave it out, or use the method cause_specific."
            raise refusal(message, field=field)
    if options.times and not options.predict:
        raise refusal("times serves only for predictions. Give predict too, or leave times out.", field="times")


class CauseSample:
    def __init__(self, selection: Selection, options: CauseRegressionOptions) -> None:
        _check_method(options)
        self.selection, self.options, self.is_fine_gray = selection, options, options.method == "fine_gray"
        self._read_columns()
        spans, codes = self.reader.read(), self.cause_column.values.codes
        if not spans.failed.any():
            name = self.follow_up.event_column.name
            raise refusal(f"Nobody fails. Check the codes of column {name!r}.", field="event", column=name)
        self.subjects, self.causes = (
            len(spans.last_rows),
            causes_to_report(self.cause_column, self.follow_up, options.causes),
        )
        self.events = np.bincount(codes[spans.failed], minlength=max(self.causes.values()) + 1)
        """Of each cause, by its code."""
        self.fitted = self._causes_to_fit()
        self.terms = self._adjusters.terms(spans.failed)
        self.strata = Strata.of(self._strata, len(codes))

        order = np.argsort(spans.stop)
        order = order[np.argsort(self.strata.codes[order], kind="stable")] if self._strata else order
        self.start, self.stop = spans.start[order], spans.stop[order]
        self.cause, self.stratum = codes[order], self.strata.codes[order]
        self.subject = spans.subject[order] if self.reader.subject else None
        weights = self._weights.values[order] if self._weights else np.ones(len(order))
        self.weight_unit, self.weights = float(weights.mean()), weights / weights.mean()
        self.censoring_group = self._censoring.values.codes[order] if self._censoring else self.stratum
        self.censoring_levels = len(self._censoring.values.levels) if self._censoring else 1
        self._order = order
        self._standardise(self.terms.values(order))
        self._check_terms()
        typical = self.terms.typical_point() if options.predict else []
        self.profiles = [self.terms.read_point(given, typical, "predict") for given in options.predict or ()]
        self.profile_strata = [self._stratum_of(profile) for profile in self.profiles]
        self.times = times_to_report(options.times, float(self.stop.max()))

    def _read_columns(self) -> None:
        selection, options = self.selection, self.options
        self.follow_up = options.read_follow_up(selection, one_row_each=False)
        self.reader = SpanReader(self.follow_up, options.start, options.subject, None)
        self._weights = read_case_weights(selection, options.case_weights)
        self.cause_column = read_causes(self.follow_up, options.cause)
        self._adjusters = Adjusters.read(selection, options.covariates, options.categorical, options.strata)
        self.covariates, self._strata = self._adjusters.covariates, self._adjusters.strata
        self._censoring = (
            selection.labels("censoring_groups", options.censoring_groups) if options.censoring_groups else None
        )
        outcomes = [*self.follow_up.column_names, self.cause_column.column.name]
        check_not_outcomes([*self.covariates, *self._strata, *filter(None, [self._censoring])], outcomes)
        if self._censoring:
            check_level_count(self._censoring, len(self._censoring.values.levels))

    def _causes_to_fit(self) -> list[int]:
        """To predict one cause from cause-specific hazards takes them all."""
        needs_all = bool(self.options.predict) and not self.is_fine_gray
        codes = [
            code for code, count in enumerate(self.events) if count and (needs_all or code in self.causes.values())
        ]
        if max(len(codes), len(self.causes)) > MOST_FITS:
            remedy = "Merge the rare ones." if needs_all else "List those to report in causes."
            raise refusal(
                f"There are {max(len(codes), len(self.causes)):,} causes to fit, and {MOST_FITS} is the most. {remedy}",
                field="causes",
            )
        return codes

    def _standardise(self, values: Floats) -> None:
        """Within strata, whose own levels the baselines absorb."""
        sizes = np.bincount(self.stratum)
        self._centres = np.add.reduceat(values, np.cumsum(sizes) - sizes, axis=1) / sizes
        largest = np.maximum(values.max(axis=1), -values.min(axis=1))
        values -= self._centres.repeat(sizes, axis=1)
        self.scale = np.sqrt(np.einsum("ij,ij->i", values, values) / len(self.stop))
        self.scale[self.scale <= 1e-12 * largest + 1e-100] = np.inf
        self.x = np.divide(values.T, self.scale, order="C")

    def _check_terms(self) -> None:
        """Fine and Gray's risk sets are nested in the first, which holds every subject but those censored before it."""
        if self.is_fine_gray:
            x = self.x[np.searchsorted(self.stop, self.stop[np.argmax(self.cause >= 0)]) :]
            mean = x.mean(axis=0)
            information, squares = x.T @ x - len(x) * np.outer(mean, mean), len(x) * mean**2
        else:
            likelihood = RowLikelihood(self._cox_risk_sets(self.cause >= 0, efron=False), self.x, self.weights)
            point = likelihood.at(np.zeros(len(self.terms)))
            information, squares = likelihood.information(point), likelihood.mean_weights @ point.means**2
        if (redundant := first_redundant(information, squares)) is not None:
            refuse_redundant(self.terms, *redundant, has_strata=bool(self._strata))

    def _cox_risk_sets(self, failed: Bools, *, efron: bool) -> RiskSets:
        return RiskSets(self.start, self.stop, failed, self.stratum, efron=efron)

    def likelihood(self, cause: int) -> RowLikelihood:
        failed = self.cause == cause
        if self.is_fine_gray:
            risk_sets: RiskSets = SubdistributionRiskSets(
                self.stop, failed, (self.cause >= 0) & ~failed, self.censoring_group
            )
        else:
            risk_sets = self._cox_risk_sets(failed, efron=self.ties == "efron")
        return RowLikelihood(risk_sets, self.x, self.weights)

    @property
    def ties(self) -> str:
        return self.options.ties or ("breslow" if self.is_fine_gray else "efron")

    @property
    def variance(self) -> str:
        return self.options.variance or ("robust" if self.is_fine_gray or self._weights else "model")

    def count_by_term(self, rows: Bools | slice) -> list[int]:
        """Among these rows of the table, the subjects who have each term's level; or all, for a numeric term."""
        who, counts = self.reader.subject.values.codes[rows] if self.reader.subject else None, []
        for column in self.covariates:
            size = len(column.values.levels) if isinstance(column, LabelColumn) else 1
            codes = column.values.codes[rows] if isinstance(column, LabelColumn) else np.zeros_like(self.cause[rows])
            by_level = np.bincount(codes if who is None else np.unique(who * size + codes) % size, minlength=size)
            counts += by_level[size > 1 :].tolist()
        return counts

    def bends(self) -> dict[str, Floats]:
        """For each numeric covariate, a standardised term that lets its slope change at its median."""
        found = {}
        for column in (each for each in self.covariates if not isinstance(each, LabelColumn)):
            values = column.values[self._order]
            low, middle, high = values.min(), np.median(values), values.max()
            if low < middle < high and ((low < values) & (values < high)).any():
                below = np.minimum(values - middle, 0)
                found[column.name] = (below - below.mean()) / below.std()
        return found

    def _stratum_of(self, profile: list[float]) -> int:
        rows = np.ones(len(self.stop), bool)
        for column, code in zip(self._strata, profile[len(self.covariates) :], strict=True):
            rows &= column.values.codes == code
        if not rows.any():
            levels = list(self.terms.shown(profile).values())[len(self.covariates) :]
            raise refusal(
                f"predict: nobody is in the stratum {listing(levels)}. Name one that occurs.", field="predict"
            )
        return int(self.strata.codes[rows.argmax()])

    def terms_of(self, profile: int) -> Floats:
        """As `x` has them."""
        (terms,) = self.terms.at(np.array([self.profiles[profile]]))
        return np.asarray((terms - self._centres[:, self.profile_strata[profile]]) / self.scale)

    def settings(self) -> dict[str, Any]:
        return {
            **self.options.as_read(self.follow_up),
            **self.reader.as_read(),
            **self._adjusters.as_read(),
            "case_weights": self._weights and self._weights.name,
            "censoring_groups": self._censoring and self._censoring.name,
            "cause": self.cause_column.column.name if self.options.cause else None,
            "causes": list(self.causes),
            "predict": list(map(self.terms.shown, self.profiles)) or None,
            "times": self.times.tolist() if self.profiles else None,
            "ties": self.ties,
            "variance": self.variance,
            "draws": 0,
        }
