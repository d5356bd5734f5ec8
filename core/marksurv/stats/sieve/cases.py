"""The failures whose arm could have been either, each with the odds of that arm among those at risk."""

from dataclasses import dataclass, field

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, SameRows
from marksurv.stats.variance.clusters import Clusters


@dataclass(frozen=True)
class Cases(SameRows):
    """In order of stratum and then time, with ties in an order that the table's does not affect."""

    time: Floats
    stratum: Ints
    treated: Bools
    mark: Floats
    """One number for each case, or a row of several. NaN where it is missing."""
    covariates: Floats
    """A row for each case, with the values in force when it failed."""
    offset: Floats
    """The log of the treated at risk over the controls at risk, in its stratum."""
    row: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Each case's place among the rows that it was found in."""
    clusters: Clusters | None = None
    """Of those rows."""

    def __len__(self) -> int:
        return len(self.time)

    @property
    def marked(self) -> Bools:
        return ~np.isnan(self.mark if self.mark.ndim == 1 else self.mark[:, 0])


def find_cases(start: Floats, stop: Floats, failed: Bools, mark: Floats, stratum: Ints, terms: Floats) -> Cases:
    """Rows cover (start, stop]. `terms` has a row for the treatment, and then one for each covariate.

    A failure at which one arm has nobody at risk says nothing about efficacy, and is left out.
    """
    treated, rows = terms[0] > 0, np.flatnonzero(failed)
    times = np.unique(stop[rows])
    # Each stratum has its own run of keys. A row is at risk for the failures with keys in (entries, exits].
    entries, exits = (stratum * (len(times) + 1) + times.searchsorted(ends, side="right") for ends in (start, stop))
    rows = rows[np.lexsort((*terms[:, rows], *np.atleast_2d(mark[rows].T), exits[rows]))]
    in_control, in_treated = (
        np.sort(entries[arm]).searchsorted(exits[rows]) - np.sort(exits[arm]).searchsorted(exits[rows])
        for arm in (~treated, treated)
    )
    both = (in_control > 0) & (in_treated > 0)
    rows, offset = rows[both], np.log(in_treated[both] / in_control[both])
    return Cases(stop[rows], stratum[rows], treated[rows], mark[rows], terms[1:, rows].T, offset, rows)


def allocated_cases(failed: Bools, mark: Floats, stratum: Ints, terms: Floats, allocation: float) -> Cases:
    """As `find_cases`, where there are no times, and the treated at risk are so many for each control."""
    rows = np.flatnonzero(failed)
    rows = rows[np.lexsort((*terms[:, rows], *np.atleast_2d(mark[rows].T), stratum[rows]))]
    offset = np.full(len(rows), np.log(allocation))
    return Cases(np.zeros(len(rows)), stratum[rows], terms[0, rows] > 0, mark[rows], terms[1:, rows].T, offset, rows)
