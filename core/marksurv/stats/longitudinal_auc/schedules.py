"""Whether two groups plainly have different visit schedules, which Theorem 2(b) rules out."""

import numpy as np

from marksurv.stats.longitudinal_auc.visits import Visits

_PERIODS = 20
_DEVIATE = 3.5
_RATIO_IN_A_PERIOD = 1.5
_RATIO_IN_ALL = 1.2


def schedules_differ(visits: Visits, start: float, end: float) -> bool:
    """With one schedule, a visit falls in a group in proportion to the subjects then followed.

    The visits are cut into periods of equal numbers. A departure must be both large and beyond chance.
    """
    inside = (visits.time >= start) & (visits.time <= end)
    order = np.flatnonzero(inside)[np.argsort(visits.time[inside])]  # Searches are much quicker in order.
    time, second = visits.time[order], visits.group[visits.subject[order]]
    if len(time) == 0:
        return False
    ends = [np.sort(visits.follow_up[visits.group == group]) for group in (0, 1)]
    followed = [len(times) - times.searchsorted(time) for times in ends]
    share = followed[1] / (followed[0] + followed[1])
    period = time.searchsorted(time) * _PERIODS // len(time)
    sums = np.array(
        [np.bincount(period, terms) for terms in (second, 1 - second, share, 1 - share, share * (1 - share))]
    )
    for counts, ratio in ((sums, _RATIO_IN_A_PERIOD), (sums.sum(axis=1), _RATIO_IN_ALL)):
        seen, others_seen, expected, others_expected, variance = counts
        rates = np.array([seen * others_expected, others_seen * expected])
        if np.any((np.abs(seen - expected) > _DEVIATE * np.sqrt(variance)) & (rates.max(0) > ratio * rates.min(0))):
            return True
    return False
