"""A trial with one or a few marks, on which the treatment's effect may depend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.trials.mark_columns import MarkColumns
from marksurv.analyses.trials.missing import MissingMarks, count_failures
from marksurv.analyses.trials.overall import OverallFit, overall_fit
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.analyses.trials.trial import Trial, read_columns, trial_of
from marksurv.analyses.trials.weighting import Weighting
from marksurv.errors import listing, refusal, set_to
from marksurv.samples.groups.subgroups import check_subgroups, read_subgroups
from marksurv.samples.selection import LabelColumn, Selection
from marksurv.samples.sequences import SequenceSelection
from marksurv.samples.terms.covariates import Strata, check_not_outcomes, read_covariates
from marksurv.samples.terms.effects import main_effect
from marksurv.samples.terms.functions import derived_column
from marksurv.samples.terms.grammar import parse_factor
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cox.design import Design, arrange
from marksurv.stats.missingness.weights import MarkWeights
from marksurv.stats.shares import Shares

_MOST_TERMS = 60
_MOST_VALUES_SHOWN_APART = 5


@dataclass(frozen=True)
class MarkedTrial(Trial):
    marks: Sequence[Variable]
    modifiers: Terms
    """What the treatment's effect may depend on: the marks, then the partners, and then time if it may wane."""
    mark_terms: int
    """How many of those terms are the marks'."""
    whole: Design
    """With every failure."""
    design: Design
    """With the marked failures alone, in order of their marks."""
    missing: MissingMarks
    subgroups: Sequence[LabelColumn]
    sequences: SequenceSelection | None
    """If the marks came from a join with `many`."""

    @property
    def weights(self) -> MarkWeights | None:
        """For the failures of `design`, if weighting was asked for and some marks are missing."""
        return self.missing.weighting.weights if self.missing.weighting else None

    @property
    def has_one_number(self) -> bool:
        return len(self.marks) == 1 and self.marks[0].labels is None

    @cached_property
    def failure_terms(self) -> Floats:
        """A row of the modifiers' terms for each failure of `design`, averaged over any variants."""
        shares, terms = self.variants
        return terms if shares is None else shares.means(terms)

    @cached_property
    def variants(self) -> tuple[Shares | None, Floats]:
        """The shares of those failures' marks, if any has several; and a row of the modifiers' terms for each mark."""
        return self.modifiers.by_variant(self.design.failures.row)

    @property
    def shares(self) -> Shares | None:
        return self.variants[0]

    @cached_property
    def few_values(self) -> dict[Variable, list[float]]:
        """The values of each numeric mark that has too few to be shown as a continuum."""
        distinct = {mark: np.unique(mark.seen(self.marked).values) for mark in self.marks if mark.labels is None}
        most = min(_MOST_VALUES_SHOWN_APART, len(self.design.failures) // 2)
        return {mark: values.tolist() for mark, values in distinct.items() if len(values) <= most}

    def rates_by_mark(self, confidence: float) -> list[Row]:
        levels = {mark: [*np.arange(len(mark.labels.levels))] for mark in self.marks if mark.labels}
        return self.rates(confidence, levels | self.few_values)

    @cached_property
    def overall(self) -> OverallFit:
        return overall_fit(self, self.whole)

    def marks_by_row(self) -> Floats:
        """As the conditional tests take them: NaN without a mark, and in one dimension if there is one number."""
        marks = np.full((len(self.marked), self.mark_terms), np.nan)
        marks[self.design.failures.row] = self.failure_terms[:, : self.mark_terms]
        return marks[:, 0] if self.has_one_number else marks


def read_marked_trial(
    selection: Selection,
    options: MarkedTrialOptions,
    names: Sequence[str],
    mark_range: Sequence[float] | None,
    *,
    is_model: bool = False,
    waning: bool = False,
    subgroups: Sequence[str] = (),
) -> MarkedTrial:
    """`names` are the marks' columns.

    Only if it `is_model` may they be categorical, and the treatment have products with covariates.
    """
    sources = [factor.column if (factor := parse_factor(name, selection.find)) else name for name in names]
    may_be_labels = [*(names if is_model else ()), *(options.auxiliaries or ()), *subgroups]
    columns = read_columns(selection, options, sources, may_be_labels, allow_products=is_model)
    reader, adjusters, declared = columns.reader, columns.adjusters, columns.adjusters.declared
    if options.auxiliaries and not options.weighs:
        message = "auxiliaries serve only the weights for missing marks. Set missing_marks to 'ipw', or leave them out."
        selection.fail(message, "auxiliaries", remedies=set_to("missing_marks", "ipw"))
    needed = reader.counts_as_failure
    found = MarkColumns(reader, names, sources)
    helpers = [derived_column(selection, "auxiliaries", name, needed) for name in options.auxiliaries or ()]
    auxiliaries = read_covariates(selection, "auxiliaries", helpers, declared, needed)
    check_not_outcomes(
        auxiliaries,
        [reader.follow_up.event_column.name, *(cells.name for cells in found.cells), *map(selection.find, sources)],
    )
    subgroup_columns = read_subgroups(selection, subgroups)
    check_not_outcomes(subgroup_columns, [*reader.follow_up.column_names, *sources])
    failing = needed & selection.kept
    found.read(options, mark_range, declared if is_model else None)

    trial = trial_of(columns, [*found.columns, *auxiliaries])
    check_subgroups(subgroup_columns, trial.arms.column)
    counts = count_failures(trial, columns.treatment, failing, reader.follow_up.unmarked)
    marked = trial.marked
    for name, arm, failures in zip(trial.arms.names, trial.arms.rows, counts[0].sum(axis=0), strict=True):
        if failures and not marked[arm].any():
            message = f"No failure in arm {name!r} has a mark, so nothing can make up for them. Check the marks."
            raise refusal(message, field="mark")
    marks = found.variables(marked)
    adjusters.check_all_apply(marks if is_model else ())
    taken = {variable.name for variable in (*marks, *trial.partners.variables)}
    name = next(name for name in ("time", "time since enrolment", "time (for waning)", "waning") if name not in taken)
    time = [main_effect(Variable(name, trial.spans.stop))] if waning else []
    modifiers = Terms([*map(adjusters.effect_of, marks), *trial.partners.effects, *time])
    mark_terms = len(modifiers) - len(trial.partners) - len(time)
    _check_modifiers(modifiers, marks, trial.partners, mark_terms, marked)

    order = np.zeros(len(marked))
    order[marked] = _ranks(modifiers.means(np.flatnonzero(marked)).T)
    whole = trial.arranged(order)
    design = replace(whole, failures=whole.failures.only(known := marked[whole.failures.row]))
    weighting = None
    if not known.all():
        seen = modifiers.means(design.failures.row)[:, :mark_terms]
        weighting = Weighting(trial, auxiliaries, whole.failures, known, seen, options.missing_marks == "aipw")
    missing = MissingMarks(trial.arms, selection.names, *counts, weighting)
    resolved = {"missing_marks": options.missing_mark_rule, "auxiliaries": [each.name for each in auxiliaries] or None}
    parts = vars(replace(trial, settings=trial.settings | resolved))
    return MarkedTrial(
        **parts,
        marks=marks,
        modifiers=modifiers,
        mark_terms=mark_terms,
        whole=whole,
        design=design,
        missing=missing,
        subgroups=subgroup_columns,
        sequences=found.sequences,
    )


def within_strata_of(trial: MarkedTrial, column: LabelColumn) -> dict[str, Any]:
    """The fields that change if the column is a stratum too, and so no covariate. Rows that lack it are left out."""
    is_known, stop = column.values.codes >= 0, trial.at_risk[1]
    start = np.where(is_known, trial.at_risk[0], stop)
    spans, marked = replace(trial.spans, failed=trial.spans.failed & is_known), trial.marked & is_known
    if not marked.any() or any((spans.failed & arm).any() and not (marked & arm).any() for arm in trial.arms.rows):
        message = f"subgroups: in some arm, no failure has both a mark and a value in column {column.name!r}."
        raise refusal(f"{message} Leave that column out.", field="subgroups", column=column.name)
    strata = Strata.of(
        [*(each for each in trial.strata.columns if each.name != column.name), column], len(trial.marked)
    )
    terms = Terms(effect for effect in trial.terms.effects if [each.name for each in effect.variables] != [column.name])
    order, values = np.zeros(len(trial.marked)), terms.values()
    order[trial.whole.failures.row] = np.arange(len(trial.whole.failures))
    whole = arrange(start, stop, spans.failed, order, strata.codes, values)
    design = replace(whole, failures=whole.failures.only(known := trial.marked[whole.failures.row]))
    fields: dict[str, Any] = {"spans": spans, "at_risk": (start, stop)}
    fields |= {"strata": strata, "terms": terms, "values": values, "whole": whole, "design": design}
    if before := trial.missing.weighting:
        marks = trial.modifiers.means(design.failures.row)[:, : trial.mark_terms]
        weighting = Weighting(
            replace(trial, **fields), before.auxiliaries, whole.failures, known, marks, before.is_augmented
        )
        fields["missing"] = replace(trial.missing, weighting=weighting)
    return fields


def _check_modifiers(
    modifiers: Terms, marks: Sequence[Variable], partners: Terms, mark_terms: int, marked: Bools
) -> None:
    def field_of(variable: Variable) -> str:
        return "mark" if variable in marks else "covariates" if variable in partners.variables else "waning"

    for variable in modifiers.variables:
        values, field = variable.seen(marked).values, field_of(variable)
        if np.ptp(values) <= 1e-9 * np.abs(values).max() + 1e-100:
            message = f"Every failure has the same value of {variable.name!r}, so nothing can depend on it."
            raise refusal(f"{message} Check it, or leave it out of {field}.", field=field, column=variable.name)
        levels = variable.labels.levels if variable.labels else ()
        if unseen := [level for at, level in enumerate(levels) if at not in values]:
            message = (
                f"No failure with a mark has {listing(unseen)} in column {variable.name!r}, so it has no efficacy."
            )
            raise refusal(f"{message} Merge it with another level.", field=field, column=variable.name)
    if mark_terms > _MOST_TERMS:
        message = f"The marks make {mark_terms} terms, and {_MOST_TERMS} is the most. Use fewer, or merge levels."
        raise refusal(message, field="mark")
    x, names, unexplained = modifiers.by_variant(np.flatnonzero(marked))[1], modifiers.names, np.zeros(len(modifiers))
    triangle = np.linalg.qr((x - x.mean(axis=0)) / (x.std(axis=0) * np.sqrt(len(x)))).R
    unexplained[: len(triangle)] = np.abs(triangle.diagonal())
    if (unexplained < 1e-6).any():
        at = int(np.argmax(unexplained < 1e-6))
        message = f"Among the failures, {names[at]!r} is determined by {listing(names[:at])}. Leave one of them out."
        raise refusal(message, field="covariates" if names[at] in partners.names else "mark")


def _ranks(terms: Floats) -> Floats:
    """Of each failure, by its first term, then its second, and so on. One term serves as its own rank."""
    return np.asarray(terms[0] if len(terms) == 1 else np.unique(terms.T, axis=0, return_inverse=True)[1], np.float64)
