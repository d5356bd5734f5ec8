"""A trial with one or more marks, and the terms by which they and time modify the treatment's effect."""

from dataclasses import replace

import numpy as np

from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.missing import MissingMarks
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import listing, refusal
from marksurv.samples.covariates import (
    Covariate,
    check_level_count,
    is_categorical,
)
from marksurv.samples.profiles import Variable, read_point
from marksurv.samples.selection import LabelColumn, Selection
from marksurv.stats.arrays import Floats

TIME = "time"
_MOST_TERMS = 60


class ModelTrial(Trial):
    def __init__(self, selection: Selection, options: SieveModelOptions) -> None:
        _check_method(options)
        super().__init__(selection, options, options.mark, [*options.mark, *(options.auxiliaries or ())])
        self.missing = MissingMarks(self, options)
        self.mark_columns = self._read_marks(options)
        self.settle()
        self.marked = self.spans.failed.copy()
        """For each row: whether it is a failure with every one of its marks."""
        for column in self.mark_columns:
            self.marked &= column.values.codes >= 0 if isinstance(column, LabelColumn) else ~np.isnan(column.values)
        self.missing.check_each_arm_has_some(self.marked)
        self.marks = [self._modifier(column) for column in self.mark_columns]
        self.modifiers = self.marks + [Variable(TIME, self.spans.stop)] * options.waning
        """What the treatment's effect may depend on. Their values matter only for the marked failures."""
        self.mark_terms = sum(len(mark.term_names) for mark in self.marks)
        self.x = self._checked_terms()
        """For each marked failure, in the order of the rows: the values of the marks' terms, and then of time's."""

        order = np.zeros(len(self.marked))
        order[self.marked] = np.unique(self.x, axis=0, return_inverse=True)[1]
        self.whole = self.arranged(order)
        """With every failure. Those of `design` are the ones with marks."""
        marked = self.marked[self.whole.failures.row]
        self.design = replace(self.whole, failures=self.whole.failures.only(marked))
        self.failure_terms = self.x[(np.cumsum(self.marked) - 1)[self.design.failures.row]]
        """The rows of `x`, in the order of the failures of `design`."""
        self.missing.weigh(self.whole.failures, marked, self.failure_terms[:, : self.mark_terms])
        self.typical = [modifier.typical(self.marked) for modifier in self.modifiers]
        self.points = [read_point(given, self.modifiers, self.typical, "at") for given in options.at or ()]

    @property
    def has_one_number(self) -> bool:
        return len(self.marks) == 1 and self.marks[0].labels is None

    def _read_marks(self, options: SieveModelOptions) -> list[Covariate]:
        selection, rule = self.selection, options.missing_mark_rule
        found = [selection.series("mark", name) for name in options.mark]
        if len({series.name for series in found}) < len(found):
            selection.fail("mark lists a column twice. List each once.", "mark")
        failing = selection.kept & self.reader.counts_as_failure
        are_labels = [is_categorical(selection, series, self.declared, failing, selection.parsed) for series in found]
        for field in ("marks", "mark_range") if are_labels != [False] else ():
            if options[field]:
                selection.fail(f"{field} is for one numeric mark. Leave it out, and give any points in at.", field)
        return [
            self.reader.read_mark_labels(series.name, rule)
            if is_labels
            else self.reader.read_marks(series.name, rule, options.mark_range)
            for series, is_labels in zip(found, are_labels, strict=True)
        ]

    def _modifier(self, column: Covariate) -> Variable:
        if not isinstance(column, LabelColumn):
            return Variable(column.name, column.values)
        seen = column.values.only(self.marked)
        check_level_count(column, len(seen.levels))
        codes = np.full(len(self.marked), -1)
        codes[self.marked] = seen.codes
        return Variable(column.name, labels=replace(seen, codes=codes))

    def _checked_terms(self) -> Floats:
        for modifier in self.modifiers:
            values = modifier.values[self.marked]
            if np.ptp(values) <= 1e-9 * np.abs(values).max() + 1e-100:
                field = "mark" if any(modifier is mark for mark in self.marks) else "waning"
                message = f"Every failure has the same value of {modifier.name!r}, so nothing can depend on it."
                raise refusal(f"{message} Check it, or leave it out of {field}.", field=field, column=modifier.name)
        if self.mark_terms > _MOST_TERMS:
            message = (
                f"The marks make {self.mark_terms} terms, and {_MOST_TERMS} is the most. Use fewer, or merge levels."
            )
            raise refusal(message, field="mark")
        x = np.hstack([modifier.terms(modifier.values[self.marked]) for modifier in self.modifiers])
        names = [name for modifier in self.modifiers for name in modifier.term_names]
        left = np.zeros(len(names))
        triangle = np.linalg.qr((x - x.mean(axis=0)) / (x.std(axis=0) * np.sqrt(len(x)))).R
        left[: len(triangle)] = np.abs(triangle.diagonal())
        if (left < 1e-6).any():
            at = int(np.argmax(left < 1e-6))
            message = (
                f"Among the failures, {names[at]!r} is determined by {listing(names[:at])}. Leave one of them out."
            )
            raise refusal(message, field="mark")
        return x

    def terms_at(self, points: Floats) -> Floats:
        """From a row of values, one for each modifier, to a row of terms, the treatment's 1 first."""
        terms = [modifier.terms(values) for modifier, values in zip(self.modifiers, points.T, strict=True)]
        return np.column_stack((np.ones(len(points)), *terms))

    def marks_by_row(self) -> Floats:
        """As the conditional tests take them: NaN without a mark, and in one dimension if there is one number."""
        marks = np.full((len(self.marked), self.mark_terms), np.nan)
        marks[self.marked] = self.x[:, : self.mark_terms]
        return marks[:, 0] if self.has_one_number else marks


def _check_method(options: SieveModelOptions) -> None:
    for field in ("covariates", "waning") if options.method == "density_ratio" else ():
        if options[field]:
            hint = " Columns that only predict missing marks go in auxiliaries." * (field == "covariates")
            message = f"The density ratio cannot take {field}. Leave it out, or use the method partial_likelihood."
            raise refusal(message + hint, field=field)
