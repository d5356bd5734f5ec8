"""From the table and the options to rows in order of time, the terms of the model, and the profiles to predict for."""

from typing import Any

import numpy as np

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common.times import times_to_report
from marksurv.errors import listing, refusal
from marksurv.samples.causes import causes_to_report, read_causes
from marksurv.samples.clusters import cluster_codes
from marksurv.samples.covariates import Strata, check_not_outcomes
from marksurv.samples.selection import Selection
from marksurv.samples.spans import SpanReader
from marksurv.samples.terms.adjusters import Adjusters
from marksurv.samples.terms.effects import Term
from marksurv.samples.terms.variables import check_level_count
from marksurv.samples.weights import read_case_weights
from marksurv.stats.arrays import Bools
from marksurv.stats.p_values import Reference

MOST_FITS = 50
_MOST_FINE_GRAY_STRATA = 1000
_NOT_FOR_FINE_GRAY = {"start": None, "subject": None, "ties": "breslow", "variance": "robust"}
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
    if options.cluster and options.variance == "model":
        raise refusal("The model's variance cannot allow for cluster. Leave variance out.", field="variance")
    if options.times and not options.predict:
        raise refusal("times serves only for predictions. Give predict too, or leave times out.", field="times")
    if options.subgroups and not options.treatment:
        raise refusal("subgroups needs treatment: the covariate whose ratio is wanted in each.", field="treatment")


class CauseSample:
    """Its arrays are in order of stratum and then of time. `order` takes the table's rows to that."""

    def __init__(self, selection: Selection, options: CauseRegressionOptions) -> None:
        _check_method(options)
        self.selection, self.options, self.is_fine_gray = selection, options, options.method == "fine_gray"
        self.follow_up = options.read_follow_up(selection, one_row_each=False)
        self.reader = SpanReader(self.follow_up, options.start, options.subject, None)
        weights = read_case_weights(selection, options.case_weights)
        self.cause_column = read_causes(self.follow_up, options.cause)
        self.adjusters = adjusters = Adjusters.read(selection, options, options.subgroups or ())
        censoring, cluster = (
            selection.labels(field, options[field]) if options[field] else None
            for field in ("censoring_groups", "cluster")
        )
        self.subgroups = [selection.labels("subgroups", name) for name in options.subgroups or ()]
        self._named = {"case_weights": weights, "censoring_groups": censoring, "cluster": cluster}
        outcomes = [*self.follow_up.column_names, self.cause_column.column.name]
        described = [*adjusters.covariates, *adjusters.strata, *self.subgroups, *filter(None, [censoring, cluster])]
        check_not_outcomes(described, outcomes)
        if censoring:
            check_level_count(censoring, len(censoring.values.levels))

        spans, codes = self.reader.read(), self.cause_column.values.codes
        if not spans.failed.any():
            name = self.follow_up.event_column.name
            raise refusal(f"Nobody fails. Check the codes of column {name!r}.", field="event", column=name)
        self.subjects = len(spans.last_rows)
        self.causes = causes_to_report(self.cause_column, self.follow_up, options.causes)
        self.events = np.bincount(codes[spans.failed], minlength=max(self.causes.values()) + 1)
        """Of each cause, by its code."""
        self.fitted = self._causes_to_fit()
        self.terms = adjusters.terms(spans.failed)
        adjusters.check_all_apply()
        self.strata = Strata.of(adjusters.strata, len(codes))
        if self.is_fine_gray and self.strata.codes.max() >= _MOST_FINE_GRAY_STRATA:
            message = f"The method fine_gray takes at most {_MOST_FINE_GRAY_STRATA:,} strata."
            raise refusal(f"{message} Merge some, or give the column as cluster.", field="strata")

        order = np.argsort(spans.stop)
        self.order = order = order[np.argsort(self.strata.codes[order], kind="stable")] if adjusters.strata else order
        self.start, self.stop = spans.start[order], spans.stop[order]
        self.cause, self.stratum = codes[order], self.strata.codes[order]
        units = cluster_codes(cluster, spans) if cluster else spans.subject if self.reader.subject else None
        self.unit = None if units is None else units[order]
        """Each row's cluster, or else its subject; or None if every row is independent."""
        self.reference = Reference(len(cluster.values.levels) if cluster else None)
        raw = weights.values[order] if weights else np.ones(len(order))
        self.weight_unit, self.weights = float(raw.mean()), raw / raw.mean()
        self.censoring_levels = len(censoring.values.levels) if censoring else 1
        self.censoring_group = self.stratum * self.censoring_levels + (
            censoring.values.codes[order] if censoring else 0
        )
        self.ties = options.ties or ("breslow" if self.is_fine_gray else "efron")
        self.variance = options.variance or ("robust" if self.is_fine_gray or weights or cluster else "model")

        typical = self.terms.typical_point() if options.predict else []
        self.profiles = [self.terms.read_point(given, typical, "predict") for given in options.predict or ()]
        self.profile_strata = [self._stratum_of(profile) for profile in self.profiles]
        self.times = times_to_report(options.times, float(self.stop.max()))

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

    def count(self, rows: Bools, term: Term | None = None) -> int:
        """The subjects of these rows, in the table's order, who have the term's levels if it has any."""
        for variable, level in term.levels if term else ():
            rows = rows & (variable.values == level)
        return len(np.unique(self.reader.subject.values.codes[rows])) if self.reader.subject else int(rows.sum())

    def _stratum_of(self, profile: list[float]) -> int:
        rows, shown = np.ones(len(self.stop), bool), self.terms.shown(profile)
        for column in self.strata.columns:
            rows &= column.values.codes == profile[list(shown).index(column.name)]
        if not rows.any():
            levels = [shown[column.name] for column in self.strata.columns]
            raise refusal(
                f"predict: nobody is in the stratum {listing(levels)}. Name one that occurs.", field="predict"
            )
        return int(self.strata.codes[rows.argmax()])

    def settings(self) -> dict[str, Any]:
        return {
            **self.options.as_read(self.follow_up),
            **self.reader.as_read(),
            **self.adjusters.as_read(),
            **{field: column and column.name for field, column in self._named.items()},
            "cause": self.cause_column.column.name if self.options.cause else None,
            "causes": list(self.causes),
            "subgroups": [column.name for column in self.subgroups] or None,
            "predict": list(map(self.terms.shown, self.profiles)) or None,
            "times": self.times.tolist() if self.profiles else None,
            "ties": self.ties,
            "variance": self.variance,
            "draws": 0,
        }
