"""A trial with many marks, or a table of its cases alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import polars as pl

from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.trials.overall import OverallFit, overall_fit
from marksurv.analyses.trials.trial import Trial, read_columns, trial_of
from marksurv.errors import listing, refusal
from marksurv.samples.many_marks import ManyMarks, check_search_is_bounded, columns_matching, read_many_marks
from marksurv.samples.selection import Selection
from marksurv.samples.sequences import SequenceSelection
from marksurv.samples.terms.functions import derived_column
from marksurv.samples.terms.grammar import parse_factor
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Design
from marksurv.stats.shares import Shares
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve_model.omitted_terms import FailureRisks

ONE_FAMILY, OTHER_FAMILY = "all", "other"


def _families(
    selection: Selection, options: SieveScreenOptions, derived: dict[str, tuple[Selection, pl.Series]]
) -> dict[str, list[str]]:
    """The marks of each. Those in `mark` that no family has form one more. Any such as log(x) join `derived`."""

    def columns_of(field: str, patterns: Sequence[str]) -> list[str]:
        factors = {each: parse_factor(each, selection.find) for each in patterns if each.endswith(")")}
        made = {}
        for each, factor in factors.items():
            if factor and factor.function:
                source = SequenceSelection.of(selection, field, [factor.column]) or selection
                made[each] = (cells := derived_column(source, field, each)).name
                derived[cells.name] = source, cells
        in_table = columns_matching(selection, field, [each for each in patterns if each not in made])
        return [*in_table, *dict.fromkeys(made.values())]

    sought = chain(options.mark or (), *(options.families or {}).values())
    check_search_is_bounded(selection, "families" if options.families else "mark", sought)
    families = {name: columns_of("families", own) for name, own in (options.families or {}).items()}
    placed = {column for columns in families.values() for column in columns}
    if rest := [column for column in columns_of("mark", options.mark or ()) if column not in placed]:
        if OTHER_FAMILY in families:
            raise refusal(
                f"No family has {listing(rest)}. Add them to one, or leave them out of mark.", field="families"
            )
        families[OTHER_FAMILY if families else ONE_FAMILY] = rest
    return families


@dataclass(frozen=True)
class ScreenTrial(Trial):
    families: dict[str, list[str]]
    own_columns: set[str]
    """Those that describe the trial, which a pattern may match but which are no marks."""
    design: Design
    marks: ManyMarks
    sequenced: Bools
    """For each failure, in the order of the rows: whether it has any mark."""
    tested: Cases
    """The failures with any mark, at which both arms had someone at risk."""
    known: Floats
    """A row for each mark, and a column for each of those."""
    mixtures: dict[int, tuple[Shares, Floats]]
    """Those of `marks`, for the same failures."""

    @cached_property
    def overall(self) -> OverallFit:
        return overall_fit(self, self.design)

    @property
    def design_effect(self) -> float:
        return self.overall.design_effect if self.clusters else 1.0

    @property
    def _places(self) -> Ints:
        """Of the tested failures among those of `design`."""
        place = np.empty(len(self.spans.failed), np.int64)
        place[self.design.failures.row] = np.arange(len(self.design.failures))
        return place[self.tested.row]

    def failure_risks(self) -> FailureRisks | None:
        """For the failures that are tested. None if the Cox fit lacks estimates."""
        tested = replace(self.design, failures=self.design.failures.only(self._places))
        return self.overall.failure_risks(tested) if self.overall.exists else None

    @property
    def offset(self) -> Floats:
        """For the estimates: the log of the treated arm's risk over the controls', with covariates as Cox fits them."""
        return self.overall.offset[self._places] if self.covariates else self.tested.offset


def read_trial(selection: Selection, options: SieveScreenOptions) -> ScreenTrial:
    derived: dict[str, tuple[Selection, pl.Series]] = {}
    families = _families(selection, options, derived)
    asked = list(dict.fromkeys(column for columns in families.values() for column in columns))
    labelled = set(map(selection.find, options.categorical or ())).intersection(asked)
    columns = read_columns(selection, options, (), [name for name in asked if name in labelled])
    trial = trial_of(columns)
    columns.adjusters.check_all_apply()
    failed = trial.spans.failed
    design = trial.arranged(np.zeros(len(failed)))
    own_columns = {column.name for column in (columns.treatment, *trial.covariates, *trial.strata.columns)}
    own_columns |= {
        selection.find(name) or name
        for name in (options.start_date, options.start, options.subject, options.enrolled, options.cluster)
        if name
    }
    own_columns |= set(columns.reader.follow_up.column_names)
    names = [name for name in asked if name not in own_columns]
    marks = read_many_marks(selection, names, derived, columns.adjusters.declared, failed)
    sequenced = ~np.asarray(np.isnan(marks.values).all(axis=0))
    if not sequenced.any():
        raise refusal(f"No failure has a value in {listing(asked)}. Check the marks, and any join.", field="mark")

    order, failure_number = _tie_breaker(marks.values, failed), np.cumsum(failed) - 1
    cases = trial.cases(order)
    tested = cases.only(sequenced[failure_number[cases.row]])
    if len(tested) == 0:
        message = "At every failure with a mark, one arm had nobody at risk. Check the times and the strata."
        raise refusal(message, field="treatment")
    chosen = {at: (*shares.of(failure_number[tested.row]), values) for at, (shares, values) in marks.mixtures.items()}
    return ScreenTrial(
        **vars(trial),
        families=families,
        own_columns=own_columns,
        design=design,
        marks=marks,
        sequenced=sequenced,
        tested=replace(tested, mark=np.empty((len(tested), 0))),
        known=marks.values[:, failure_number[tested.row]],
        mixtures={at: (shares, values[places]) for at, (shares, places, values) in chosen.items()},
    )


def _tie_breaker(marks: Floats, failed: Bools) -> Floats:
    """A number for each row that follows from its marks, so that the table's order changes no draw."""
    order, weights = np.zeros(len(failed)), np.sqrt(np.arange(2, len(marks) + 2))[:, np.newaxis]
    order[failed] = np.sum(np.nan_to_num(marks, nan=-np.pi) * weights, axis=0)
    return order
