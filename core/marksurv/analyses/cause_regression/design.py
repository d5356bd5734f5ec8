"""From the table and the options to rows in order of time, the terms of the model, and the profiles to predict for."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common.rates import rate_rows
from marksurv.analyses.common.rows import Row
from marksurv.analyses.common.times import times_to_report
from marksurv.errors import listing, refusal
from marksurv.samples.groups.arms import ArmLevels, arm_levels, keep_arms
from marksurv.samples.groups.clusters import cluster_codes
from marksurv.samples.groups.subgroups import read_subgroups
from marksurv.samples.groups.weights import frequencies, read_case_weights
from marksurv.samples.outcomes.causes import causes_to_report, read_causes
from marksurv.samples.outcomes.landmark import keep_beyond
from marksurv.samples.outcomes.spans import SpanReader
from marksurv.samples.selection import LabelColumn, Selection
from marksurv.samples.terms.adjusters import Adjusters
from marksurv.samples.terms.covariates import Strata, check_not_outcomes
from marksurv.samples.terms.effects import Term
from marksurv.samples.terms.grammar import Factor, parse_entry
from marksurv.samples.terms.variables import check_level_count
from marksurv.stats.arrays import Bools, Ints
from marksurv.stats.variance.reference import Reference
from marksurv.tables.columns.cells import matches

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
    if options.names_arms and not options.treatment:
        raise refusal("treated and control need treatment: the covariate that holds the arms.", field="treatment")


def _with_arms_as_levels(options: CauseRegressionOptions) -> CauseRegressionOptions:
    """Arms that are named are levels, even if they are numbers."""
    if not options.names_arms:
        return options
    return options.model_copy(update={"categorical": [*(options.categorical or ()), options.treatment]})


def _check_treatment(selection: Selection, options: CauseRegressionOptions) -> None:
    if options.names_arms:
        name = selection.series("treatment", options.treatment or "").name
        if not any(Factor(name) in parse_entry(selection, text) for text in options.covariates):
            selection.fail(f"treatment: {name!r} is not among the covariates. Add it there.", "treatment")


def _subjects_of(subject: Ints, order: Ints) -> Ints:
    """For each row in order. Where a row is repeated for its frequency, each copy is another subject's."""
    places = np.arange(len(order))
    copy_number = places - np.maximum.accumulate(places * (np.diff(order, prepend=-1) != 0))
    return np.asarray(np.unique(subject[order] * len(order) + copy_number, return_inverse=True)[1])


class CauseSample:
    """Its arrays are in order of stratum and then of time.

    `order` takes the table's rows to that, and repeats any that have frequency weights.
    """

    arms: ArmLevels | None

    def __init__(self, selection: Selection, options: CauseRegressionOptions, *, is_alone: bool = False) -> None:
        """If it `is_alone`, it has one covariate of a larger model, and options about the others are passed over."""
        _check_method(options)
        self.is_alone = is_alone
        self.selection, self.options, self.is_fine_gray = selection, options, options.method == "fine_gray"
        if options.treatment and options.treated is not None and options.control is not None:
            keep_arms(selection, options.treatment, options.treated, options.control)
        self.follow_up = options.read_follow_up(selection, one_row_each=False)
        if options.landmark:
            keep_beyond(self.follow_up, options.landmark, None)
        self.reader = SpanReader(self.follow_up, options.start, options.subject, None)
        weights = read_case_weights(selection, options.case_weights)
        self.cause_column = read_causes(self.follow_up, options.cause)
        if not is_alone:
            _check_treatment(selection, options)
        request = _with_arms_as_levels(options)
        adjusters = Adjusters.read(selection, request, (request.categorical if is_alone else options.subgroups) or ())
        censoring, cluster = (
            selection.labels(field, options[field]) if options[field] else None
            for field in ("censoring_groups", "cluster")
        )
        self.subgroups = read_subgroups(selection, options.subgroups or ())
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
        copies = frequencies(weights) if weights and options.variance == "model" else None
        self.adjusters = adjusters = replace(self._with_named_arms(adjusters), frequencies=copies)
        self.causes = causes_to_report(self.cause_column, self.follow_up, options.causes)
        self.terms = adjusters.terms(spans.failed)
        if not is_alone:
            adjusters.check_all_apply()
        self.strata = Strata.of(adjusters.strata, len(codes))
        if self.is_fine_gray and self.strata.codes.max() >= _MOST_FINE_GRAY_STRATA:
            message = f"The method fine_gray takes at most {_MOST_FINE_GRAY_STRATA:,} strata."
            raise refusal(f"{message} Merge some, or give the column as cluster.", field="strata")

        order = np.argsort(spans.stop)
        order = order[np.argsort(self.strata.codes[order], kind="stable")] if adjusters.strata else order
        self.order = order = order if copies is None else order.repeat(copies[order])
        self.start, self.stop = spans.start[order], spans.stop[order]
        self.cause, self.stratum = codes[order], self.strata.codes[order]
        self.subject = _subjects_of(spans.subject, order) if self.reader.subject or selection.pieces else None
        self.unit = cluster_codes(cluster, spans)[order] if cluster else self.subject
        """Each row's cluster, or else its subject; or None if every row is independent."""
        self.reference = Reference.of_clusters(len(cluster.values.levels) if cluster else None)
        raw = weights.values[order] if weights and copies is None else np.ones(len(order))
        self.weight_unit, self.weights = float(raw.mean()), raw / raw.mean()
        self.fitted = self._causes_to_fit()
        self.censoring_levels = len(censoring.values.levels) if censoring else 1
        self.censoring_group = self.stratum * self.censoring_levels + (
            censoring.values.codes[order] if censoring else 0
        )
        self.ties = options.ties or ("breslow" if self.is_fine_gray else "efron")
        self.variance = options.variance or ("robust" if self.is_fine_gray or weights or cluster else "model")

        typical = self.terms.typical_point() if options.predict else []
        self.profiles = [self.terms.read_point(given, typical, "predict") for given in options.predict or ()]
        self.profile_strata = [self._stratum_of(profile) for profile in self.profiles]
        self.times = times_to_report(options.times, float(self.stop.max()), self.follow_up, options.landmark)

    def _with_named_arms(self, adjusters: Adjusters) -> Adjusters:
        """The treatment then has two levels, of which the controls' is the reference."""
        options, self.arms = self.options, None
        name = self.selection.find(options.treatment or "")
        if not options.names_arms or all(each.name != name for each in adjusters.covariates):
            return adjusters
        column = next(each for each in adjusters.covariates if each.name == name and isinstance(each, LabelColumn))
        self.arms = arms = arm_levels(column.values, column, options.treated, options.control)
        references = dict(adjusters.references)
        if self.is_alone:
            references.pop(name or "", None)
        if name in references and not matches(column.values.named(references.pop(name)), arms.control):
            message = f"reference_levels: the reference of {name!r} is the control, {arms.names[0]!r}. Leave it out."
            raise refusal(message, field="reference_levels", column=name)
        pooled = [arms.pooled(each) if each is column else each for each in adjusters.covariates]
        return replace(adjusters, covariates=pooled, references=references)

    @property
    def subjects(self) -> int:
        return self.count(np.ones(len(self.order), bool))

    @property
    def events(self) -> Ints:
        """Of each cause, by its code."""
        return np.bincount(self.cause[self.cause >= 0], minlength=max(self.causes.values()) + 1)

    def rates(self) -> list[Row]:
        """By the levels of the treatment, if it has any."""
        arms = self.adjusters.variables.get(self.selection.find(self.options.treatment or "") or "")
        if arms is None or arms.labels is None:
            return []
        failures: dict[str | None, Bools] = {label: self.cause == code for label, code in self.causes.items()}
        group, spans = arms.labels.codes[self.order], (self.start, self.stop)
        return rate_rows(arms.labels.levels, group, spans, failures, self.options.confidence, self.options.landmark)

    def only(self, kept: Bools) -> Self:
        """With the same terms, for some of its rows."""
        some = copy(self)
        for name in ("order", "start", "stop", "cause", "stratum", "subject", "unit", "weights", "censoring_group"):
            if (values := getattr(self, name)) is not None:
                setattr(some, name, values[kept])
        if some.unit is not None and self.options.cluster:
            some.reference = Reference.of_clusters(len(np.unique(some.unit)))
        return some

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
        """The subjects of these rows who have the term's levels, if it has any."""
        for variable, level in term.levels if term else ():
            rows = rows & (variable.values == level)[self.order]
        return int(rows.sum()) if self.subject is None else len(np.unique(self.subject[rows]))

    def _stratum_of(self, profile: list[float]) -> int:
        rows, shown = np.ones(len(self.strata.codes), bool), self.terms.shown(profile)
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
            **(self.arms.as_read() if self.arms else {}),
            "cause": self.cause_column.column.name if self.options.cause else None,
            "causes": list(self.causes),
            "subgroups": [column.name for column in self.subgroups] or None,
            "predict": list(map(self.terms.shown, self.profiles)) or None,
            "times": self.times.tolist() if self.profiles else None,
            "ties": self.ties,
            "variance": self.variance,
            "draws": 0,
        }
