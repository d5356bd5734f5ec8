"""Whether subjects' values foretell their leaving, which biases the mean area of those who stay."""

import numpy as np

from marksurv.stats.longitudinal_auc.visits import Visits
from marksurv.stats.ranks import scaled_ranks
from marksurv.stats.sieve.blocks import Blocks

_PERIODS = 20
_FEWEST_LEAVERS = 5


def dropout_z(visits: Visits, group: int, start: float, end: float) -> float:
    """The score test of whether a visit is the last of a subject who leaves before `end`, against its value's rank.

    Visits are compared within periods that hold equal numbers of them, and allowing for a trend within each. It is
    positive if those with higher values leave, and NaN if too few do.
    """
    is_last = np.append(visits.subject[1:] != visits.subject[:-1], True)
    leaves = is_last & (visits.follow_up < end)[visits.subject]
    rows = np.flatnonzero((visits.group[visits.subject] == group) & (visits.time >= start) & (visits.time < end))
    if leaves[rows].sum() < _FEWEST_LEAVERS:
        return np.nan
    rows = rows[np.argsort(visits.time[rows], kind="stable")]
    time, left = visits.time[rows], 1.0 * leaves[rows]
    periods = Blocks.of_runs(time.searchsorted(time) * _PERIODS // len(time))
    columns = np.column_stack((left, scaled_ranks(visits.value[rows]), (time - start) / (end - start)))
    left, ranks, time = periods.centred(columns, np.ones(len(rows))).T
    ranks = ranks - time * periods.spread(periods.sums(ranks * time) / np.maximum(periods.sums(time**2), 1e-20))
    variance = periods.sums(left**2) / np.maximum(periods.sizes - 1, 1) @ periods.sums(ranks**2)
    return float(left @ ranks / np.sqrt(variance)) if variance > 1e-12 else np.nan
