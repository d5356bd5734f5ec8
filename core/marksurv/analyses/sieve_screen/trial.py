"""A trial with many marks, or a table of its cases alone."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.trials.estimates import Estimates, cox_table, fit_cox
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import listing, refusal
from marksurv.samples.many_marks import check_search_is_bounded, columns_matching, read_many_marks
from marksurv.samples.selection import Selection
from marksurv.samples.spans import Spans
from marksurv.samples.subjects import check_one_row_each
from marksurv.stats.arrays import Floats
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve_model.fit import Fit
from marksurv.stats.sieve_model.likelihood import fixed_risks
from marksurv.stats.sieve_model.omitted_terms import FailureRisks

ONE_FAMILY, OTHER_FAMILY = "all", "other"


def _families(selection: Selection, options: SieveScreenOptions) -> dict[str, list[str]]:
    """The columns of each. Those in `mark` that no family has form one more."""
    sought = chain(options.mark or (), *(options.families or {}).values())
    check_search_is_bounded(selection, "families" if options.families else "mark", sought)
    families = {name: columns_matching(selection, "families", own) for name, own in (options.families or {}).items()}
    placed = {column for columns in families.values() for column in columns}
    if rest := [column for column in columns_matching(selection, "mark", options.mark or ()) if column not in placed]:
        if OTHER_FAMILY in families:
            raise refusal(
                f"No family has {listing(rest)}. Add them to one, or leave them out of mark.", field="families"
            )
        families[OTHER_FAMILY if families else ONE_FAMILY] = rest
    return families


class ScreenTrial(Trial):
    def __init__(self, selection: Selection, options: SieveScreenOptions) -> None:
        self.families = _families(selection, options)
        asked = list(dict.fromkeys(column for columns in self.families.values() for column in columns))
        labelled = {selection.find(name) for name in options.categorical or ()}
        super().__init__(selection, options, (), [name for name in asked if name in labelled])
        self.settle()
        others = (selection.find(name) for name in (options.start_date, options.start, options.subject) if name)
        described = (column.name for column in (self.treatment, *self.covariates, *self.strata.columns))
        self.own_columns = {*self.outcomes, *filter(None, others), *described}
        """Those that describe the trial, which a pattern may match but which are no marks."""
        self.design = self.arranged(np.zeros(len(self.spans.stop)))
        names = [name for name in asked if name not in self.own_columns]
        self.marks = read_many_marks(selection, names, self.declared, self.spans.failed)
        self.sequenced = ~np.asarray(np.isnan(self.marks.values).all(axis=0))
        """For each failure, in the order of the rows: whether it has any mark."""
        if not self.sequenced.any():
            raise refusal(f"No failure has a value in {listing(asked)}. Check the marks, and any join.", field="mark")
        self._failure = np.cumsum(self.spans.failed) - 1
        """Each row's place among the failures."""
        cases = self.cases(self._tie_breaker())
        self.tested = cases.only(self.sequenced[self._failure[cases.row]])
        self.tested = replace(self.tested, mark=np.empty((len(self.tested), 0)))
        """The failures with any mark, at which both arms had someone at risk."""
        self.known = self.marks.values[:, self._failure[self.tested.row]]
        """A row for each mark, and a column for each of those."""

    def _tie_breaker(self) -> Floats:
        """A number for each row that follows from its marks, so that the table's order changes no draw."""
        values, order = self.marks.values, np.zeros(len(self.spans.failed))
        weights = np.sqrt(np.arange(2, len(values) + 2))[:, np.newaxis]
        order[self.spans.failed] = np.sum(np.nan_to_num(values, nan=-np.pi) * weights, axis=0)
        return order

    @cached_property
    def cox_fit(self) -> Fit:
        return fit_cox(self.design)

    def cox_rows(self, confidence: float) -> list[Row]:
        return cox_table(self.cox_fit, self.design, self.terms, confidence)

    def failure_risks(self) -> FailureRisks | None:
        """For the failures that are tested. None if the Cox fit lacks estimates."""
        if not self.cox_fit.exists:
            return None
        failures, place = self.design.failures, np.empty(len(self.spans.failed), np.int64)
        place[failures.row] = np.arange(len(failures))
        tested = replace(self.design, failures=failures.only(place[self.tested.row]))
        return FailureRisks.of(tested, self.cox_fit.point.coefficients[1:])

    @property
    def offset(self) -> Floats:
        """For the estimates: the log of the treated arm's risk over the controls', with covariates as Cox fits them."""
        if not self.covariates:
            return self.tested.offset
        by_row = np.empty(len(self.spans.failed))
        by_row[self.design.failures.row] = self.cox_fit.offset
        return by_row[self.tested.row]


class CasesOnly(ScreenTrial):
    """Every row is a failure, and the arms at risk are taken to have stayed in the ratio of their allocation."""

    def __init__(self, selection: Selection, options: SieveScreenOptions) -> None:
        assert options.allocation is not None
        self._log_allocation = np.log(options.allocation)
        super().__init__(selection, options)

    def _read_follow_up(self) -> list[str]:
        check_one_row_each(self.selection, [])
        return []

    def _read_spans(self) -> Spans:
        rows = np.arange(self.selection.settled.sum())
        return Spans(np.full(len(rows), -np.inf), np.zeros(len(rows)), np.ones(len(rows), bool), rows, rows)

    def _follow_up_as_read(self) -> dict[str, object]:
        return {}

    def cases(self, marks: Floats) -> Cases:
        rows, stratum = np.lexsort((*self.values, marks, self.strata.codes)), self.strata.codes
        offset = np.full(len(rows), self._log_allocation)
        return Cases(
            self.spans.stop, stratum[rows], self.arms.treated[rows], marks[rows], self.values[1:, rows].T, offset, rows
        )

    def cox_rows(self, confidence: float) -> list[Row]:
        counts = np.bincount(self.arms.treated)
        log_ratio = np.diff(np.log(counts)) - self._log_allocation
        found = Estimates([self.arms.column], log_ratio, np.array([[np.sum(1 / counts)]]), np.eye(1), np.empty((1, 0)))
        return found.cox_rows(self.terms, confidence)

    def failure_risks(self) -> FailureRisks:
        """Nothing is known of the covariates of those at risk, so it has none."""
        cases = self.tested
        return FailureRisks(
            cases.treated, cases.stratum, cases.covariates[:, :0], fixed_risks(cases.offset)(np.empty(0))
        )

    @property
    def offset(self) -> Floats:
        return self.tested.offset
