"""What the curves allow for, besides the groups: covariates, failures of unknown or shared cause, and clusters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from marksurv.analyses.common.missingness.models import (
    AbsencePredictors,
    GroupModel,
    about_the_models,
    coefficient_rows,
    fit_groups,
    weight_ranges,
)
from marksurv.analyses.common.missingness.strata import GroupedFailures, StratumTerms
from marksurv.analyses.common.rows import Row
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.errors import Notice, counted, refusal, set_to
from marksurv.samples.groups.clusters import cluster_codes
from marksurv.samples.naming import Quote
from marksurv.samples.outcomes.causes import Causes
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.samples.outcomes.spans import Spans
from marksurv.samples.selection import LabelColumn
from marksurv.samples.terms.adjusters import Adjusters
from marksurv.samples.terms.covariates import Covariate, Strata, check_not_outcomes, read_covariates, refuse_redundant
from marksurv.samples.terms.effects import main_effect
from marksurv.samples.terms.functions import derived_column
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import check_level_count
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cox.design import first_redundant
from marksurv.stats.cumulative_incidence.contributions import AdjustedSample, CauseWeights
from marksurv.stats.cumulative_incidence.samples import Subjects
from marksurv.stats.missingness.strata import standardised, stratum_means
from marksurv.stats.missingness.weights import effect_on_weights
from marksurv.stats.variance.clusters import Clusters
from marksurv.tables.columns.cells import Labels

MOST_GROUPS, MOST_CAUSES, MOST_TIMES = 12, 20, 100
_ORDINARY = {"start": None, "case_weights": None, "variance": "jackknife", "band_method": "small_sample"}
"""Options that adjusted curves cannot take, each with the one value that it may have."""


def refuse_what_adjusted_curves_lack(options: CumulativeIncidenceOptions, reason: str) -> None:
    for field, allowed in _ORDINARY.items():
        if options[field] not in (None, allowed):
            what = f"{field}: {options[field]!r}" if allowed else field
            raise refusal(f"{what} cannot be combined with {reason}. Leave one of them out.", field=field)


def check_adjustment(options: CumulativeIncidenceOptions) -> None:
    asked = [field for field in ("covariates", "cluster") if options[field]]
    if options.missing_causes == "ipw":
        asked.append("missing_causes")
    if asked:
        refuse_what_adjusted_curves_lack(options, asked[0])
    if options.auxiliaries and options.missing_causes != "ipw":
        message = (
            "auxiliaries serve only the weights for missing causes. Set missing_causes to 'ipw', or leave them out."
        )
        raise refusal(message, field="auxiliaries", remedies=set_to("missing_causes", "ipw"))


@dataclass(frozen=True)
class AdjustingColumns:
    """Read while the selection is open."""

    adjusters: Adjusters
    auxiliaries: Sequence[Covariate]
    cluster: LabelColumn | None

    @classmethod
    def read(cls, follow_up: FollowUp, causes: Causes, options: CumulativeIncidenceOptions) -> "AdjustingColumns":
        selection, failed = follow_up.time_column.selection, follow_up.raw_failed
        adjusters = Adjusters.read(selection, options, options.auxiliaries or ())
        helpers = [derived_column(selection, "auxiliaries", name, failed) for name in options.auxiliaries or ()]
        auxiliaries = read_covariates(selection, "auxiliaries", helpers, adjusters.declared, failed)
        cluster = selection.labels("cluster", options.cluster) if options.cluster else None
        outcomes = [*follow_up.column_names, causes.column.name]
        described = [*adjusters.covariates, *(adjusters.strata if options.covariates else ()), *filter(None, [cluster])]
        check_not_outcomes(described, outcomes)
        check_not_outcomes(auxiliaries, outcomes[1:])
        for column in adjusters.covariates:
            if options.group and column.name == selection.find(options.group):
                message = f"Column {column.name!r} holds the groups, which each have curves of their own already."
                selection.fail(f"{message} Take it out of covariates.", "covariates", column.name)
        return cls(adjusters, auxiliaries, cluster)

    def as_read(self) -> dict[str, object]:
        return self.adjusters.as_read(self.auxiliaries) | {
            "auxiliaries": [column.name for column in self.auxiliaries] or None,
            "cluster": self.cluster and self.cluster.name,
        }


class Adjustment:
    """Arrays have a value for each row in use, in the table's order."""

    def __init__(
        self, columns: AdjustingColumns, follow_up: FollowUp, causes: Causes, groups: Labels, quote: Quote
    ) -> None:
        """`quote` is for the groups."""
        self._quote = quote
        self._columns, self._follow_up, self._causes, self._groups = columns, follow_up, causes, groups
        selection, failed = follow_up.time_column.selection, follow_up.failed
        self._covariates = columns.adjusters.terms(failed)
        self.terms = self._with_strata() if len(self._covariates) else self._covariates
        """Those that the curves are standardised over."""
        self.x = standardised(self.terms.values().reshape(-1, len(failed)).T)
        self._check_terms()
        rows = np.arange(len(failed))
        spans = Spans(np.zeros(len(failed)), follow_up.time, failed, rows, rows)
        self.clusters = Clusters(cluster_codes(columns.cluster, spans)) if columns.cluster else None
        self.unknown = causes.unknown[selection.settled]
        self.models = self._models_of_absence() if self.unknown.any() else []
        """Of which failures have a cause: one for each group, or none."""

    def _with_strata(self) -> Terms:
        adjusters, effects = self._columns.adjusters, self._covariates.effects
        strata = {column.name: column for column in adjusters.strata if len(column.values.levels) > 1}
        for column in strata.values():
            check_level_count(column, len(column.values.levels))
        added = [main_effect(adjusters.variables[name]) for name in strata if name not in (e.name for e in effects)]
        return adjusters.terms(self._follow_up.failed, added)

    def _check_terms(self) -> None:
        codes = self._groups.codes
        within = self.x - stratum_means(self.x, codes, len(self._groups.levels))[codes]
        if redundant := first_redundant(within.T @ within, np.sum(self.x**2, axis=0)):
            refuse_redundant(self.terms, *redundant, among="within each group")

    def _models_of_absence(self) -> list[GroupModel]:
        failed, groups, causes = self._follow_up.failed, self._groups, self._causes
        rows, name = np.flatnonzero(failed), causes.column.name
        for group in set(groups.codes[rows].tolist()) - set(groups.codes[failed & ~self.unknown].tolist()):
            message = f"No failure in {groups.levels[group]!r} has a cause, so nothing can make up for them."
            raise refusal(f"{message} Check column {name!r}.", field="cause", column=name)
        known, strata = ~self.unknown[rows], Strata.of(self._columns.adjusters.strata, len(failed))
        kinds = causes.values.codes[rows[known], np.newaxis] == np.arange(max(len(causes.values.levels) - 1, 1))
        if causes.shares is not None:
            kinds = causes.shares[rows[known], : kinds.shape[1]]
        failures = GroupedFailures(
            groups.levels, self._quote, groups.codes, strata, slice(None), rows, known, 1.0 * kinds
        )
        effects, auxiliaries = self._covariates.effects, self._columns.auxiliaries
        predictors = AbsencePredictors.of({"time": self._follow_up.time}, effects, auxiliaries, rows)
        models = fit_groups(failures, predictors, StratumTerms(failures, predictors.values))
        for model in models:
            if fault := model.hopeless(causes.column.selection, "a known cause"):
                raise refusal(f"In {model.name!r}, {fault}.", field="auxiliaries" if auxiliaries else "missing_causes")
        return models

    def _weights(self, order: Ints) -> CauseWeights:
        incomplete = [model for model in self.models if not model.marked.all()]
        rows, chance = np.concatenate([model.rows for model in incomplete]), self._follow_up.failed.astype(np.float64)
        chance[rows] = np.concatenate([model.absence.probability for model in incomplete])
        weight = (self._follow_up.failed & ~self.unknown) / np.where(chance > 0, chance, 1)
        by_group = [effect_on_weights(each.marked, each.absence.probability, each.predictors) for each in incomplete]

        def for_everyone(blocks: Sequence[Floats]) -> Floats:
            found = np.zeros((len(order), sum(block.shape[1] for block in blocks)))
            found[np.argsort(order)[rows]] = linalg.block_diag(*blocks)
            return found

        return CauseWeights(chance[order], weight[order], *map(for_everyone, zip(*by_group, strict=True)))

    def sample(self, subjects: Subjects, *, standardise: bool) -> AdjustedSample:
        order = subjects.row
        assert order is not None
        return AdjustedSample(
            subjects=subjects,
            causes=max(len(self._causes.values.levels), 1),
            x=self.x[order, : None if standardise else 0],
            weights=self._weights(order) if self.models else None,
            cluster=self.clusters.codes[order] if self.clusters else None,
        )

    def _counts(self) -> list[Row]:
        return [
            {"arm": model.name, "failures": len(model.marked), "missing": np.count_nonzero(~model.marked)}
            | weight_ranges(model, 1 / model.absence.probability[model.marked])
            for model in self.models
        ]

    def tables(self) -> dict[str, list[Row]]:
        names = self._columns.adjusters.selection.names
        return {"missing_causes": self._counts(), "absence": coefficient_rows(self.models, names)}

    def warnings(self) -> Iterator[Notice]:
        return about_the_models(self.models, self._counts(), "cause")


def check_size(groups: int, causes: int, times: int) -> None:
    """The covariance of adjusted curves grows as the square of their steps."""
    for field, count, most, noun, remedy in (
        ("group", groups, MOST_GROUPS, "group", "Merge some, or pick some with groups"),
        ("cause", causes, MOST_CAUSES, "cause", "Merge the rare ones"),
        ("times", times, MOST_TIMES, "time", "Give fewer"),
    ):
        if count > most:
            message = f"With covariates, cluster, or unknown or shared causes, the most is {counted(most, noun)}"
            raise refusal(f"{message}, and there are {count:,}. {remedy}.", field=field)
