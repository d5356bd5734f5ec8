"""The terms, and their names, by which strata enter the models of which marks are missing."""

from dataclasses import dataclass

import numpy as np

from marksurv.samples.naming import Quote
from marksurv.samples.terms.covariates import Strata
from marksurv.samples.terms.effects import Term
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.missingness.strata import filled_in, large_strata, mean_marks, standardised
from marksurv.stats.missingness.weights import MARKED_FOR_EACH_COLUMN


@dataclass(frozen=True)
class GroupedFailures:
    """Failures of which some lack their mark, among the rows of a sample whose groups, or arms, are counted from 0."""

    names: tuple[str, ...]
    """Of the groups."""
    quote: Quote
    """For those."""
    groups: Ints
    """For each row of the sample, as are the codes of the strata."""
    strata: Strata
    subjects: Ints | slice
    """One row for each subject."""
    rows: Ints
    """Those of the failures."""
    marked: Bools
    """For each failure: whether its mark is known."""
    marks: Floats
    """A row of terms for each marked failure."""


class StratumTerms:
    """Indicators of the large strata, and summaries of the small. Without strata there are neither."""

    def __init__(self, failures: GroupedFailures, predictors: Floats) -> None:
        """`predictors` has a row for every failure."""
        self._failures, self._marked, self._others = failures, failures.marked, predictors.shape[1]
        self._group, self._stratum = failures.groups[failures.rows], failures.strata.codes[failures.rows]
        self.members = [self._group == group for group in range(len(failures.names))]
        """For each group, which of the failures are in it."""
        self._large = [large_strata(self._stratum[rows], self._marked[rows]) for rows in self.members]
        self._names: list[str] = []
        self._summaries = np.empty((len(self._group), 0))
        if np.ptp(self._stratum) > 0:
            later_groups = np.transpose(self.members)[:, 1:]
            self._summarise(mean_marks(self._stratum, later_groups, self._marked, failures.marks, predictors))

    def _allocation(self) -> Floats:
        """In each failure's stratum: the log odds of being in the second of two groups, or else in its own."""
        failures = self._failures
        counts = np.zeros((failures.strata.codes.max() + 1, len(failures.names)))
        np.add.at(counts, (failures.strata.codes[failures.subjects], failures.groups[failures.subjects]), 1)
        own = counts[self._stratum, 1 if len(failures.names) == 2 else self._group]
        return np.asarray(np.log((own + 0.5) / (counts.sum(axis=1)[self._stratum] - own + 0.5)))

    def _summarise(self, means: Floats) -> None:
        """In the order in which they are used as a group's marks allow."""
        first, *rest = means.T
        columns = {
            "mean mark": first,
            "allocation": self._allocation(),
            **{f"mean mark, component {at}": column for at, column in enumerate(rest, 2)},
            "mean mark, squared": first**2,
        }
        self._names, self._summaries = [f"stratum's {name}" for name in columns], np.column_stack([*columns.values()])
        for rows in self.members:
            if rows.any():
                self._summaries[rows] = filled_in(self._summaries[rows], self._marked[rows])

    def _chosen(self, rows: Bools, large: Ints) -> tuple[Ints, int]:
        """For these failures: the strata that have indicators, and how many summaries are used."""
        if np.isin(self._stratum[rows], large).all():
            return large[1:], 0
        room = int(self._marked[rows].sum()) // MARKED_FOR_EACH_COLUMN - self._others - len(large)
        return large, min(max(room, 1), len(self._names))

    def in_group(self, group: int, *, intercepts: bool) -> tuple[list[Term], Floats, Floats]:
        """The terms; and for the group's failures the indicators, and then the standardised summaries."""
        rows, strata = self.members[group], self._failures.strata
        large, count = self._chosen(rows, self._large[group][: None if intercepts else 0])
        indicators = self._stratum[rows, np.newaxis] == large
        terms = [Term.of(strata.name, strata.label_at(self._failures.rows[rows][own.argmax()])) for own in indicators.T]
        terms += map(Term.of, self._names[:count])
        summaries = self._summaries[rows, :count]
        return terms, 1.0 * indicators, standardised(summaries) if count else summaries

    def in_both_arms(self) -> Floats:
        """For a model that two arms share: a row of terms for each arm and stratum, in that order of axes."""
        large, count = self._chosen(np.ones(len(self._group), bool), np.intersect1d(self._large[0], self._large[1]))
        terms = np.zeros((2, self._stratum.max() + 1, len(large) + count))
        terms[self._group, self._stratum] = np.hstack(
            (self._stratum[:, np.newaxis] == large, self._summaries[:, :count])
        )
        return terms
