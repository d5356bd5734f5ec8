"""From the table and the options to a two-arm trial that a regression can be fitted to, or to a refusal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from marksurv.analyses.common.rates import rate_rows
from marksurv.analyses.common.rows import Row, event_counts
from marksurv.analyses.trials.request import CasesOnlyOptions, TrialOptions
from marksurv.errors import counted, refusal
from marksurv.samples.groups.arms import Arms, keep_arms, read_arms
from marksurv.samples.groups.clusters import cluster_codes
from marksurv.samples.outcomes.calendar import on_calendar, read_enrolled, since_first_enrolment
from marksurv.samples.outcomes.follow_up import all_failures
from marksurv.samples.outcomes.spans import SpanReader, Spans
from marksurv.samples.selection import LabelColumn, NumberColumn, Selection
from marksurv.samples.terms.adjusters import Adjusters
from marksurv.samples.terms.covariates import Covariate, Strata, check_not_outcomes, refuse_redundant
from marksurv.samples.terms.effects import Effect, Term
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cox.design import Design, arrange, first_redundant_term
from marksurv.stats.sieve.cases import Cases, allocated_cases, find_cases
from marksurv.stats.variance.clusters import Clusters
from marksurv.stats.variance.reference import Reference
from marksurv.tables.columns.cells import label_of


@dataclass(frozen=True)
class Trial:
    """Arrays have a value for each row in use."""

    selection: Selection
    spans: Spans
    """In time since enrolment, to which `tau` and waning refer."""
    at_risk: tuple[Floats, Floats]
    """The span (start, stop] in which each row is at risk, on the clock by which risk sets are formed."""
    enrolled: Floats | None
    """If that clock is the calendar: each row's time zero on it."""
    allocation: float | None
    """For a table of failures alone: the ratio in which the treated and the controls are taken to be at risk."""
    subject: LabelColumn | None
    clusters: Clusters | None
    lacks_mark: Bools
    """The failures without a mark, even those that were censored for that."""
    arms: Arms
    strata: Strata
    covariates: Sequence[Covariate]
    terms: Terms
    """The treatment's, and then the covariates'."""
    values: Floats
    """A row for each of the terms."""
    partners: Terms
    """The covariates' and strata's terms that the treatment has products with. Those are not among `terms`."""
    settings: dict[str, object]
    """The options that name columns and levels, as the table spells them."""

    @property
    def has_treated_failures(self) -> bool:
        return bool(self.arms.treated[self.spans.failed].any())

    @property
    def has_staggered_entry(self) -> bool:
        """Whether risk sets are formed on the calendar, and that differs from the time since enrolment."""
        return self.enrolled is not None and bool(self.enrolled.any())

    @property
    def fitted_terms(self) -> Terms:
        """Of a Cox model. Nothing is known of the covariates of those at risk if there are only failures."""
        return Terms(self.terms.effects[:1]) if self.allocation else self.terms

    @property
    def reference(self) -> Reference:
        return Reference.of_clusters(self.clusters.count if self.clusters else None)

    @property
    def failures_a_cluster(self) -> float:
        return self.clusters.mean_failures(self.spans.failed) if self.clusters else 1.0

    def idle_options(self) -> dict[str, str]:
        """Without those at risk, covariates have no coefficients; but a mark or a product may have."""
        if not self.allocation or self.partners.effects:
            return {}
        covariates = {column.name for column in self.covariates}
        named = {name: self.settings[name] for name in ("per", "reference_levels")}
        idle = [name for name, given in named.items() if isinstance(given, dict) and given.keys() <= covariates]
        return dict.fromkeys(idle, "with failures_only, covariates bear only on the conditional tests")

    def arranged(self, order: Floats) -> Design:
        """The risk sets and all the failures, in order of these numbers, which has one for each row."""
        design = arrange(*self.at_risk, self.spans.failed, order, self.strata.codes, self.values)
        if (redundant := first_redundant_term(design)) is None:
            return design
        if redundant[0] > 0:
            refuse_redundant(self.terms, *redundant, among=self.strata.risk_sets)
        message = (
            f"The arms of column {self.arms.column!r} are never at risk together when someone fails. "
            "Check the times, and that no column in strata determines the arm."
        )
        raise refusal(message, field="treatment", column=self.arms.column)

    def cases(self, marks: Floats) -> Cases:
        """The failures as the conditional tests take them. `marks` has a number, or several, for each row."""
        if self.allocation:
            return allocated_cases(self.spans.failed, marks, self.strata.codes, self.values, self.allocation)
        cases = find_cases(*self.at_risk, self.spans.failed, marks, self.strata.codes, self.values)
        return replace(cases, clusters=self.clusters)

    @property
    def marked(self) -> Bools:
        """The rows that are failures with every one of their marks."""
        return self.spans.failed & ~self.lacks_mark

    def rates(self, confidence: float, causes: Mapping[Variable, Sequence[float]] | None = None) -> list[Row]:
        """`causes` are marks, each with its values or levels. A table of failures alone has no person-time."""
        if self.allocation:
            return []
        spans, causes = self.spans, causes or {}
        failures: dict[str | None, Bools | Floats] = {None: spans.failed}
        for mark, values in causes.items():
            for value in values:
                level, is_alone = label_of(mark.shown(value)), len(causes) == 1 and mark.labels
                name = level if is_alone else self.selection.names.define(mark.name, level)
                failures[name] = self.marked * mark.has(value)
        return rate_rows(self.arms.names[::-1], 1 - self.arms.treated, (spans.start, spans.stop), failures, confidence)

    def summary(self, tested: int, informative: int) -> dict[str, int]:
        """The fields of a TrialSummary."""
        controls, treated = np.bincount(self.arms.treated[self.spans.failed], minlength=2).tolist()
        counts = event_counts(len(self.spans.last_rows), controls + treated, self.selection.excluded)
        counts |= {"events_treated": treated, "events_control": controls}
        return counts | {"events_tested": tested, "events_informative": informative}


@dataclass(frozen=True)
class TrialColumns:
    """The columns of a trial, whose rows may yet be dropped for want of a mark."""

    selection: Selection
    options: TrialOptions
    reader: SpanReader
    allocation: float | None
    treatment: LabelColumn
    adjusters: Adjusters
    enrolled: NumberColumn | None
    cluster: LabelColumn | None


def read_columns(
    selection: Selection,
    options: TrialOptions,
    marks: Sequence[str],
    may_be_labels: Sequence[str],
    *,
    allow_products: bool = False,
) -> TrialColumns:
    """`may_be_labels` are the columns besides the covariates that `categorical` may list."""
    if options.named_treated is not None and options.control is not None:
        keep_arms(selection, options.treatment, options.treated, options.control)
    allocation = options.allocation if isinstance(options, CasesOnlyOptions) else None
    follow_up = all_failures(selection) if allocation else options.read_follow_up(selection, one_row_each=False)
    reader = SpanReader(follow_up, options.start, options.subject, options.tau)
    outcomes = [*map(selection.find, marks), *follow_up.column_names]
    treatment = selection.labels("treatment", options.treatment)
    adjusters = Adjusters.read(selection, options, may_be_labels, treatment.name)
    if adjusters.modifiers and not allow_products:
        message = f"Only sieve-model can let efficacy differ with {adjusters.modifiers[0].name!r}."
        selection.fail(f"{message} Use that, or analyse each level apart, with where.", "covariates")
    enrolled = read_enrolled(follow_up, options.enrolled) if options.enrolled else None
    cluster = selection.labels("cluster", options.cluster) if options.cluster else None
    check_not_outcomes(
        [treatment, *adjusters.covariates, *adjusters.strata, *filter(None, [enrolled, cluster])], outcomes
    )
    return TrialColumns(selection, options, reader, allocation, treatment, adjusters, enrolled, cluster)


def trial_of(columns: TrialColumns, others: Sequence[Covariate] = ()) -> Trial:
    """This fixes the rows. `others` are any marks and auxiliaries, which may be categorical too."""
    selection, options, reader, adjusters = columns.selection, columns.options, columns.reader, columns.adjusters
    spans = _spans(reader)
    arms = read_arms(columns.treatment, options.named_treated, options.control, spans.failed)
    fitted_levels, spared = _levels_with_failures(adjusters.covariates, spans.failed)
    treated = Variable(arms.column, arms.treated.astype(float))
    treatment = Effect(arms.column, [Term.of(arms.column, reference=arms.names[0])], [treated], lambda values: [values])
    terms = adjusters.terms(spans.failed, [treatment], fitted_levels)
    if columns.allocation and not arms.treated[spans.failed].any():
        message = f"No failure in arm {arms.names[1]!r} has a mark, and a table of failures_only needs both arms."
        raise refusal(f"{message} Check the marks.", field="mark")
    if (arms.treated != arms.treated[spans.last_rows][spans.subject]).any():
        message = f"Column {columns.treatment.quoted} changes within some subjects. Each row counts in its own arm."
        selection.warn("treatment_changes", message)
    follow_up = {} if columns.allocation else options.as_read(reader.follow_up) | reader.as_read()
    enrolled = since_first_enrolment(columns.enrolled, spans) if columns.enrolled else None
    start, stop = (spans.start, spans.stop) if enrolled is None else on_calendar(spans, enrolled)
    named = {"enrolled": columns.enrolled, "cluster": columns.cluster, "treatment": columns.treatment}
    return Trial(
        selection=selection,
        spans=spans,
        at_risk=(np.where(spared, stop, start), stop),
        enrolled=enrolled,
        clusters=Clusters(cluster_codes(columns.cluster, spans)) if columns.cluster else None,
        allocation=columns.allocation,
        subject=reader.subject,
        lacks_mark=reader.follow_up.at_the_end(reader.follow_up.unmarked),
        arms=arms,
        strata=Strata.of(adjusters.strata, len(spans.stop)),
        covariates=adjusters.covariates,
        terms=terms,
        values=terms.values(),
        partners=Terms(adjusters.factor_effect(factor, {}) for factor in adjusters.modifiers),
        settings={**follow_up, **arms.levels.as_read(), **adjusters.as_read(others)}
        | {field: column and column.name for field, column in named.items()},
    )


def _spans(reader: SpanReader) -> Spans:
    spans = reader.read()
    if not spans.failed.any():
        name, by_tau = reader.follow_up.event_column.name, " by tau" if reader.tau else ""
        message = f"There are no failures with a mark{by_tau}. Check the codes of column {name!r}."
        raise refusal(message, field="event", column=name)
    return spans


def _levels_with_failures(covariates: Sequence[Covariate], failed: Bools) -> tuple[dict[str, list[int]], Bools]:
    """For covariates with a level in which nobody fails, the other levels; and the rows of the spared levels.

    Such a level's hazard is estimated as 0, which is the same as leaving its rows out of every risk set.
    """
    fitted, spared = {}, np.zeros(len(failed), bool)
    for column in (each for each in covariates if isinstance(each, LabelColumn)):
        labels = column.values
        if len(failing := np.unique(labels.codes[failed]).tolist()) < len(labels.levels):
            fitted[column.name], rows = failing, ~labels.among(failing)
            spared |= rows
            column.selection.warn(
                "separation",
                f"Nobody with {column.quote(*labels.only(rows).levels)} in column {column.quoted} fails, so there is "
                f"no coefficient for that, and the fit learns nothing from its {counted(rows.sum(), 'row')}. The "
                "other estimates hold. To use those rows, merge the level with another.",
            )
    return fitted, spared
