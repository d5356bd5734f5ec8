"""What depends on beta at a failure's own mark: the baseline's steps (5), J, and the residuals (15).

A fit at every failure's mark would take quadratic time. Each failure is instead shared between the two
fitted marks on either side of it, in proportion to nearness, which is linear interpolation.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cox.design import Design, Failures
from marksurv.stats.cox.risk_sums import add_expected, risk_moments


def shares(failures: Failures, marks: Floats, low: int, high: int) -> Iterator[tuple[int, Ints, Floats]]:
    """For each of two or more marks: its position, its failures among low..high by slot, and their shares.

    Failures beyond the first or last mark go wholly to it.
    """
    place = np.interp(failures.mark, marks, np.arange(len(marks)))
    begins = np.clip(place.searchsorted(np.arange(len(marks)) - 1, side="right"), low, high).tolist()
    ends = np.clip(place.searchsorted(np.arange(len(marks)) + 1), low, high).tolist()
    for at, (begin, end) in enumerate(zip(begins, ends, strict=True)):
        if begin < end:
            near = failures.by_slot(begin, end)
            yield at, near, 1 - np.abs(place[near] - at)


def between(failures: Failures, low: float, high: float) -> tuple[int, int]:
    """Where the failures with marks in [low, high] begin and end, allowing for rounding."""
    return int(failures.mark.searchsorted(low - 1e-12)), int(failures.mark.searchsorted(high + 1e-12, side="right"))


@dataclass(frozen=True)
class AtFailures:
    steps: Floats
    """Each failure's step in the baseline (5), where all covariates are 0. It may have overflowed or underflowed."""
    covariances: Floats
    """Each failure's J."""
    expected: Floats
    """For each row of the design, the number of failures expected between the first mark and the last."""


def at_failures(design: Design, marks: Floats, beta: Floats) -> AtFailures:
    failures = design.failures
    steps, covariances = np.zeros(len(failures)), np.zeros((len(failures), design.size, design.size))
    expected = np.zeros(len(design.joins))
    counted = np.zeros(len(failures), bool)
    counted[slice(*between(failures, marks[0], marks[-1]))] = True
    at_zero = -beta @ (design.centre / design.scale)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        for at, near, share in shares(failures, marks, 0, len(failures)):
            slots = failures.slot[near]
            log_totals, _, local = risk_moments(design.sweep, beta[at], slots)
            covariances[near] += (local * share).T
            steps[near] += share * np.exp(at_zero[at] - log_totals)
            log_steps = np.log(share * counted[near]) - log_totals
            add_expected(
                design.terms, design.sweep.spread, design.joins, design.leaves, beta[at], slots, log_steps, expected
            )
    return AtFailures(steps, covariances, expected[design.patterns])


def baseline_steps(design: Design, marks: Floats, beta: Floats, low: int, high: int) -> Floats:
    """The steps alone, for the failures from `low` up to `high`."""
    steps = np.zeros(len(design.failures))
    at_zero = -beta @ (design.centre / design.scale)
    with np.errstate(over="ignore", invalid="ignore"):
        for at, near, share in shares(design.failures, marks, low, high):
            log_totals = risk_moments(design.sweep, beta[at], design.failures.slot[near])[0]
            steps[near] += share * np.exp(at_zero[at] - log_totals)
    return steps[low:high]
