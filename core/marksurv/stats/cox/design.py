"""The rows and the failures, arranged once for the many fits."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, SameRows
from marksurv.stats.cox.newton import SINGULAR
from marksurv.stats.cox.risk_sums import Sweep


@dataclass(frozen=True)
class Failures(SameRows):
    """In order of mark, with ties in an order that the table's does not affect."""

    mark: Floats
    time: Floats
    stratum: Ints
    treated: Bools
    terms: Floats
    """A row for each failure."""
    slot: Ints
    row: Ints

    def __len__(self) -> int:
        return len(self.mark)

    def by_slot(self, low: int, high: int) -> Ints:
        """The positions from `low` up to `high`, in the order that `risk_moments` needs."""
        return low + self.slot[low:high].argsort(kind="stable")


@dataclass(frozen=True)
class Design:
    """Rows with the same terms that are at risk for the same failures are one *pattern*, and are summed once."""

    sweep: Sweep
    failures: Failures
    rows: Ints
    """Those that are at risk for some failure. The others play no part."""
    patterns: Ints
    """The pattern of each of `rows`."""
    terms: Floats
    """(Z - centre) / scale, with a row for each term and a column for each pattern."""
    joins: Ints
    leaves: Ints
    """A pattern is at risk for the slots from `joins` up to, but not including, `leaves`."""
    centre: Floats
    scale: Floats

    @property
    def size(self) -> int:
        """p, the number of terms."""
        return len(self.scale)


def arrange(start: Floats, stop: Floats, failed: Bools, mark: Floats, stratum: Ints, terms: Floats) -> Design:
    """Rows cover (start, stop]. `terms` has a row for each term, and there is at least one failure."""
    times = np.unique(stop[failed])
    first, last = (stratum * len(times) + np.searchsorted(times, ends, side="right") for ends in (start, stop))
    keys = np.unique(last[failed] - 1)
    joins, leaves = (len(keys) - np.searchsorted(keys, ends) for ends in (last, first))
    rows = np.flatnonzero(joins < leaves)
    spans = joins * (len(keys) + 1) + leaves
    rows = rows[np.lexsort((*terms[:, rows], spans[rows]))]
    new = np.diff(spans[rows], prepend=-1) != 0
    for values in terms:
        new[1:] |= np.diff(values[rows]) != 0
    patterns, leaders = np.cumsum(new) - 1, rows[new]
    standard, centre, scale = _standardised(np.ascontiguousarray(terms[:, leaders]))
    sweep = _sweep(standard, np.bincount(patterns), joins[leaders], leaves[leaders], len(keys))

    at = np.flatnonzero(failed[rows])
    at = at[np.argsort(mark[rows[at]], kind="stable")]
    row, own = rows[at], standard[:, patterns[at]].T.copy()
    failures = Failures(mark[row], stop[row], stratum[row], terms[0, row] > 0, own, joins[row], row)
    return Design(sweep, failures, rows, patterns, standard, joins[leaders], leaves[leaders], centre, scale)


def _standardised(terms: Floats) -> tuple[Floats, Floats, Floats]:
    """In place. The centre is the median, so that one wild value does not cost the others their digits."""
    centre = np.median(terms, axis=1)
    terms -= centre[:, np.newaxis]
    scale = np.sqrt(np.mean(terms**2, axis=1))
    terms[scale < 1e-100] = 0
    scale[scale < 1e-100] = 1
    terms /= scale[:, np.newaxis]
    return terms, centre, scale


def _sweep(terms: Floats, counts: Ints, joins: Ints, leaves: Ints, slots: int) -> Sweep:
    """Where the risk set empties, as it does between strata, the sums restart and nobody need be subtracted."""
    joining, leaving = (np.bincount(at, minlength=slots + 1) for at in (joins, leaves))
    emptied = np.cumsum(joining - leaving) == joining
    leavers = np.flatnonzero(~emptied[leaves])
    moves = (joining + np.where(emptied, 0, leaving))[:slots]
    end = np.cumsum(moves)
    begin = np.maximum.accumulate(np.where(emptied[:slots], end - moves, 0))
    spread = np.ptp(terms, axis=1)
    if len(leavers) == 0:
        return Sweep(terms, counts.astype(np.float64), begin, end, spread, subtracts=False)
    order = np.argsort(np.concatenate((leaves[leavers], joins)), kind="stable")
    movers = np.concatenate((leavers, np.arange(len(joins))))[order]
    signed = np.where(order < len(leavers), -counts[movers], counts[movers]).astype(np.float64)
    return Sweep(np.ascontiguousarray(terms[:, movers]), signed, begin, end, spread, subtracts=True)


def _information_at_zero(design: Design) -> tuple[Floats, Floats]:
    """The sums over slots of J and of the squared mean, at beta = 0. One matrix product keeps it cheap to check."""
    counts, slots = np.bincount(design.patterns), len(design.sweep.end)

    def over_risk_sets(values: Floats | Ints) -> Floats:
        joining, leaving = (np.bincount(at, values, slots + 1) for at in (design.joins, design.leaves))
        return np.cumsum(joining - leaving, dtype=np.float64)[:slots]

    sizes = over_risk_sets(counts)
    means = np.array([over_risk_sets(counts * values) / sizes for values in design.terms])
    exposure = np.append(0, np.cumsum(1 / sizes))
    weights = counts * (exposure[design.leaves] - exposure[design.joins])
    return (design.terms * weights) @ design.terms.T - means @ means.T, np.sum(means**2, axis=1)


def first_redundant_term(design: Design) -> tuple[int, list[int]] | None:
    return first_redundant(*_information_at_zero(design))


def first_redundant(information: Floats, squares: Floats) -> tuple[int, list[int]] | None:
    """The first term that earlier ones determine within every risk set, and those; none if it is constant.

    `squares` sums each term's squared mean over the risk sets, by which rounding error is judged.
    """
    variances = information.diagonal()
    for term in range(len(variances)):
        floor = 10 * SINGULAR * (variances[term] + squares[term]) + 1e-20
        if variances[term] <= floor:
            return term, []
        slopes = np.linalg.solve(information[:term, :term], information[:term, term])
        if variances[term] - slopes @ information[:term, term] <= floor:
            return term, np.flatnonzero(slopes**2 * variances[:term] > 1e-8 * variances[term]).tolist()
    return None
