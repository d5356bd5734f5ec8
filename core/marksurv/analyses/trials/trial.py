"""From the table and the options to a two-arm trial that a regression can be fitted to, or to a refusal."""

from collections.abc import Sequence

import numpy as np

from marksurv.analyses.common.rows import event_counts
from marksurv.analyses.trials.request import TrialOptions
from marksurv.errors import counted, listing, refusal
from marksurv.samples.arms import keep_arms, read_arms
from marksurv.samples.covariates import (
    Strata,
    check_declared_are_used,
    check_not_outcomes,
    covariate_terms,
    declared_categorical,
    read_covariates,
    refuse_redundant,
)
from marksurv.samples.selection import Column, LabelColumn, Selection
from marksurv.samples.spans import SpanReader, Spans
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cox.design import Design, arrange, first_redundant_term
from marksurv.stats.sieve.cases import Cases, find_cases


class Trial:
    """Make it, then read the marks through `reader`, then call `settle`."""

    def __init__(
        self, selection: Selection, options: TrialOptions, marks: Sequence[str], others: Sequence[str]
    ) -> None:
        """`others` are further columns that `categorical` may list."""
        self.selection, self._options = selection, options
        self._treated = options.treated if "treated" in options.model_fields_set else None
        if self._treated is not None and options.control is not None:
            keep_arms(selection, options.treatment, self._treated, options.control)
        follow_up_columns = self._read_follow_up()
        self.treatment = selection.labels("treatment", options.treatment)
        self.declared = declared_categorical(selection, options.categorical)
        self.covariates = read_covariates(selection, "covariates", options.covariates or (), self.declared)
        allowed = {column.name for column in self.covariates} | set(map(selection.find, others))
        check_declared_are_used(selection, self.declared, allowed)
        self._strata = [selection.labels("strata", name) for name in options.strata or ()]
        self.outcomes = {*follow_up_columns, *filter(None, map(selection.find, marks))}
        """The names of the columns of times, events and marks."""
        check_not_outcomes([self.treatment, *self.covariates, *self._strata], self.outcomes)

    def _read_follow_up(self) -> list[str]:
        """Returns the names of the columns of times and events."""
        options = self._options
        self.follow_up = options.read_follow_up(self.selection, one_row_each=False)
        self.reader = SpanReader(self.follow_up, options.start, options.subject, options.tau)
        return self.follow_up.column_names

    def _read_spans(self) -> Spans:
        spans = self.reader.read()
        if not spans.failed.any():
            name, by_tau = self.follow_up.event_column.name, " by tau" if self._options.tau else ""
            message = f"There are no failures with a mark{by_tau}. Check the codes of column {name!r}."
            raise refusal(message, field="event", column=name)
        return spans

    def _follow_up_as_read(self) -> dict[str, object]:
        return {
            **self._options.as_read(self.follow_up),
            "start": self.reader.start and self.reader.start.name,
            "subject": self.reader.subject and self.reader.subject.name,
        }

    def settle(self) -> None:
        self.spans = spans = self._read_spans()
        self.arms = read_arms(self.treatment, self._treated, self._options.control, spans.failed)
        fitted, spared = self._spared_levels()
        self._starts = np.where(spared, spans.stop, spans.start) if fitted else spans.start
        self.terms, self.values = covariate_terms(self.covariates, spans.failed, self.arms, fitted)
        """The treatment's and the covariates', with a row of values for each."""
        self.strata = Strata.of(self._strata, len(spans.stop))
        if (self.arms.treated != self.arms.treated[spans.last_rows][spans.subject]).any():
            message = f"Column {self.treatment.name!r} changes within some subjects. Each row counts in its own arm."
            self.selection.warn("treatment_changes", message)

    def _spared_levels(self) -> tuple[dict[str, list[int]], Bools]:
        """For covariates with a level in which nobody fails, the other levels; and the rows of the spared ones.

        Such a level's hazard is estimated as 0, which is the same as leaving its rows out of every risk set.
        """
        fitted, spared = {}, np.zeros(len(self.spans.stop), bool)
        for column in (each for each in self.covariates if isinstance(each, LabelColumn)):
            labels = column.values
            if len(failing := np.unique(labels.codes[self.spans.failed]).tolist()) < len(labels.levels):
                fitted[column.name], rows = failing, ~labels.among(failing)
                spared |= rows
                self.selection.warn(
                    "separation",
                    f"Nobody with {listing(labels.only(rows).levels)} in column {column.name!r} fails, so there is no "
                    f"coefficient for that, and the fit learns nothing from its {counted(rows.sum(), 'row')}. The "
                    "other estimates hold. To use those rows, merge the level with another.",
                )
        return fitted, spared

    @property
    def has_treated_failures(self) -> bool:
        return bool(self.arms.treated[self.spans.failed].any())

    def arranged(self, order: Floats) -> Design:
        """With all the failures, in order of these numbers, which has one for each row."""
        spans = self.spans
        design = arrange(self._starts, spans.stop, spans.failed, order, self.strata.codes, self.values)
        if (redundant := first_redundant_term(design)) is None:
            return design
        if redundant[0] > 0:
            refuse_redundant(self.terms, *redundant, has_strata=bool(self.strata.columns))
        message = (
            f"The arms of column {self.arms.column!r} are never at risk together when someone fails. "
            "Check the times, and that no column in strata determines the arm."
        )
        raise refusal(message, field="treatment", column=self.arms.column)

    def cases(self, marks: Floats) -> Cases:
        """The failures as the conditional tests take them. `marks` has a number, or several, for each row."""
        spans = self.spans
        return find_cases(self._starts, spans.stop, spans.failed, marks, self.strata.codes, self.values)

    def summary(self, tested: int, informative: int) -> dict[str, int]:
        """The fields of a TrialSummary."""
        controls, treated = np.bincount(self.arms.treated[self.spans.failed], minlength=2).tolist()
        counts = event_counts(len(self.spans.last_rows), controls + treated, self.selection.excluded)
        counts |= {"events_treated": treated, "events_control": controls}
        return counts | {"events_tested": tested, "events_informative": informative}

    def as_read(self, others: Sequence[Column] = ()) -> dict[str, object]:
        """The options that name columns and levels, as the table spells them. `others` may be categorical too."""
        categorical = [column.name for column in (*self.covariates, *others) if isinstance(column, LabelColumn)]
        return {
            **self._follow_up_as_read(),
            **self.arms.levels.as_read(),
            "treatment": self.arms.column,
            "covariates": [column.name for column in self.covariates] or None,
            "categorical": list(dict.fromkeys([*categorical, *self.declared])) or None,
            "strata": [column.name for column in self.strata.columns] or None,
        }
