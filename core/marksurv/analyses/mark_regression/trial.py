"""From the table and the options to a model that can be fitted, or to a refusal."""

import numpy as np

from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.scale import MarkScale
from marksurv.errors import listing, refusal
from marksurv.samples.covariates import Strata, model_terms, read_arms, read_covariates
from marksurv.samples.selection import Column, LabelColumn, Selection
from marksurv.samples.spans import SpanReader
from marksurv.stats.cox.design import arrange, first_redundant_term
from marksurv.stats.sieve.cases import Cases, find_cases


class Trial:
    def __init__(self, selection: Selection, options: MarkRegressionOptions) -> None:
        self.selection = selection
        self.follow_up = options.read_follow_up(selection, one_row_each=False)
        self.reader = SpanReader(self.follow_up, options.start, options.subject, options.tau)
        treatment = selection.labels("treatment", options.treatment)
        self.covariates = read_covariates(selection, options.covariates or (), options.categorical or ())
        strata = [selection.labels("strata", name) for name in options.strata or ()]
        self._check_not_outcomes([treatment, *self.covariates, *strata], options.mark)
        self.marks = self.reader.read_marks(options.mark, options.missing_mark_rule, options.mark_range)

        self.spans = spans = self.reader.read()
        if not spans.failed.any():
            name, by_tau = self.follow_up.event_column.name, " by tau" if options.tau else ""
            message = f"There are no failures with a mark{by_tau}. Check the codes of column {name!r}."
            raise refusal(message, field="event", column=name)
        by_default = "treated" not in options.model_fields_set
        self.arms = read_arms(treatment, options.treated, spans.failed, by_default=by_default)
        self.terms, self._values = model_terms(self.arms, self.covariates, spans.failed)
        self.strata = Strata.of(strata, len(spans.stop))
        self.scale = MarkScale(self.marks.values[spans.failed], self.marks.name, options)
        marks = self.scale.to_unit(np.where(spans.failed, self.marks.values, self.scale.low))
        self.design = arrange(spans.start, spans.stop, spans.failed, marks, self.strata.codes, self._values)
        self._check_terms()
        switched = self.arms.treated != self.arms.treated[spans.last_rows][spans.subject]
        if switched.any():
            message = f"Column {treatment.name!r} changes within some subjects. Each row counts in its own arm."
            selection.warn("treatment_changes", message)

    def _check_not_outcomes(self, columns: list[Column], mark: str) -> None:
        outcomes = (self.follow_up.time_column.name, self.follow_up.event_column.name, self.selection.find(mark))
        for column in columns:
            if column.name in outcomes:
                message = f"Column {column.name!r} is part of the outcome. Take it out of {column.field}."
                self.selection.fail(message, column.field, column.name)

    def _check_terms(self) -> None:
        if (redundant := first_redundant_term(self.design)) is None:
            return
        term, others = self.terms[redundant[0]], [self.terms[at].name for at in redundant[1]]
        if redundant[0] == 0:
            message = (
                f"The arms of column {term.column!r} are never at risk together when someone fails. "
                "Check the times, and that no column in strata determines the arm."
            )
            raise refusal(message, field="treatment", column=term.column)
        fault = f"is collinear with {listing(others)}" if others else "is constant"
        message = (
            f"The term {term.name!r} {fault} among those at risk{' in a stratum' if self.strata.columns else ''}, "
            f"so its effect cannot be estimated. Take column {term.column!r} out of covariates."
        )
        raise refusal(message, field="covariates", column=term.column)

    def cases(self) -> Cases:
        """The failures as the conditional tests take them."""
        spans = self.spans
        return find_cases(spans.start, spans.stop, spans.failed, self.marks.values, self.strata.codes, self._values)

    def columns_as_read(self) -> dict[str, object]:
        """The options that name columns and levels, as the table spells them."""
        return {
            "mark": self.marks.name,
            "treatment": self.arms.column,
            "control": self.arms.labels[0],
            "treated": self.arms.labels[1],
            "covariates": [column.name for column in self.covariates] or None,
            "categorical": [column.name for column in self.covariates if isinstance(column, LabelColumn)] or None,
            "strata": [column.name for column in self.strata.columns] or None,
            "start": self.reader.start and self.reader.start.name,
            "subject": self.reader.subject and self.reader.subject.name,
        }
