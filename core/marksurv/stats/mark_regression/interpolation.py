"""What depends on beta at a failure's own mark: its risk set's total and J, the baseline (5), and the residuals (15).

A fit at every failure's mark would take quadratic time. Each failure is instead shared between the two
fitted marks on either side of it, in proportion to nearness, which is linear interpolation.
"""

from typing import NamedTuple

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, batches, kernel
from marksurv.stats.cox.design import Design, Failures
from marksurv.stats.cox.risk_sums import Sweep, add_expected, fill_moments
from marksurv.stats.mark_regression.windows import pick_between


def between(failures: Failures, low: float, high: float) -> tuple[int, int]:
    """Where the failures with marks in [low, high] begin and end, allowing for rounding."""
    return int(failures.mark.searchsorted(low - 1e-12)), int(failures.mark.searchsorted(high + 1e-12, side="right"))


class AtFailures(NamedTuple):
    log_totals: Floats
    """The log of the total risk at each failure."""
    steps: Floats
    """Each failure's step in the baseline (5), where all covariates are 0. It may have overflowed or underflowed."""
    covariances: Floats
    """Each failure's J."""
    expected: Floats
    """For each of the design's patterns, the failures expected between the first mark and the last."""


class _Sharing(NamedTuple):
    slot: Ints
    by_slot: Ints
    place: Floats
    """Each failure's position among the marks."""
    counted: Bools
    """Whether it lies between the first and the last."""
    begins: Ints
    """For each mark, where the failures that have a share in it begin and end."""
    ends: Ints
    beta: Floats
    at_zero: Floats
    """Each mark's log risk where all covariates are 0."""


def at_failures(
    design: Design, marks: Floats, beta: Floats, *, only: Ints | None = None, expect: bool = False
) -> AtFailures:
    """From beta at two or more marks. Failures beyond the first or last go wholly to it.

    With `only`, the failures at other positions get 0. `expected` is empty unless `expect` is set.
    """
    failures, count, numbers = design.failures, len(design.failures), np.arange(len(marks))
    place, counted = np.interp(failures.mark, marks, numbers), np.zeros(count, bool)
    counted[slice(*between(failures, marks[0], marks[-1]))] = True
    begins, ends = place.searchsorted(numbers - 1, "right"), place.searchsorted(numbers + 1)
    by_slot = failures.by_slot(0, count)
    if only is not None:
        by_slot = by_slot[np.isin(by_slot, only)]
    at_zero = -beta @ (design.centre / design.scale)
    sharing = _Sharing(failures.slot, by_slot, place, counted, begins, ends, beta, at_zero)
    covariances = np.zeros((count, design.size, design.size))
    sums = AtFailures(np.zeros(count), np.zeros(count), covariances, np.zeros(len(design.joins) * expect))
    for first, last in batches(len(marks), design.sweep.terms.size):
        _add_shares(design.sweep, design.terms, design.joins, design.leaves, sharing, first, last, sums)
    return sums


@kernel
def _add_shares(
    sweep: Sweep, terms: Floats, joins: Ints, leaves: Ints, sharing: _Sharing, first: int, last: int, sums: AtFailures
) -> None:
    """Those of the marks from `first` up to `last`."""
    room, size = np.empty(len(sharing.slot), np.int64), len(terms)
    for at in range(first, last):
        near, beta = pick_between(sharing.by_slot, sharing.begins[at], sharing.ends[at], room), sharing.beta[at]
        if len(near) == 0:
            continue
        slots, log_totals, log_steps = np.empty(len(near), np.int64), np.empty(len(near)), np.empty(len(near))
        for k, failure in enumerate(near):
            slots[k] = sharing.slot[failure]
        covariances = np.empty((size, size, len(near)))
        fill_moments(sweep, beta, slots, log_totals, np.empty((size, len(near))), covariances)
        for k, failure in enumerate(near):
            share = 1 - abs(sharing.place[failure] - at)
            sums.log_totals[failure] += share * log_totals[k]
            sums.steps[failure] += share * np.exp(sharing.at_zero[at] - log_totals[k])
            log_steps[k] = np.log(share * sharing.counted[failure]) - log_totals[k]
            for a in range(size):
                for b in range(size):
                    sums.covariances[failure, a, b] += share * covariances[a, b, k]
        if len(sums.expected):
            add_expected(terms, sweep.spread, joins, leaves, beta, slots, log_steps, sums.expected)
