"""Compiled sums over risk sets.

A *slot* is a distinct failure time within a stratum. Slots are numbered from the latest back, so that a
row joins the risk set at its end and leaves at its start. Each joining or leaving is a *move*, and a
slot's sums are running sums over the moves.
"""

from typing import NamedTuple

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel


class Sweep(NamedTuple):
    terms: Floats
    """Z, with a row for each term and a column for each move."""
    counts: Floats
    """How many identical rows a move stands for: positive if they join, and negative if they leave."""
    begin: Ints
    """For each slot, the first move since the risk set was last empty."""
    end: Ints
    """For each slot, the number of moves made before it is read."""
    spread: Floats
    """The range of each term."""
    subtracts: bool
    """Whether any move leaves."""


@kernel
def _add(high: float, low: float, value: float) -> tuple[float, float]:
    """Add to a sum held in two parts, so that a row with a huge risk leaves no trace once it is subtracted."""
    total = high + value
    taken = total - high
    return total, low + ((high - (total - taken)) + (value - taken))


@kernel
def _running_sums(sweep: Sweep, first: Floats, second: Floats, slots: Ints, out: Floats) -> None:
    """The sum of first * second over the risk set of each slot. Indices are unsigned, which saves a check on each."""
    begins, ends, subtracts = sweep.begin, sweep.end, sweep.subtracts
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    high = low = 0.0
    move = np.uint64(0)
    for k in range(len(slots)):
        begin, end = np.uint64(begins[slots[k]]), np.uint64(ends[slots[k]])
        if begin >= move:
            high, low, move = 0.0, 0.0, begin
        while move + four <= end and not subtracts:
            high += first[move] * second[move] + first[move + one] * second[move + one]
            low += first[move + two] * second[move + two] + first[move + three] * second[move + three]
            move += four
        while move < end:
            high, low = _add(high, low, first[move] * second[move])
            move += one
        out[k] = high + low


@kernel
def _multiply(first: Floats, second: Floats, out: Floats) -> None:
    for at in range(len(out)):
        out[at] = first[at] * second[at]


@kernel
def _relative_risks(terms: Floats, beta: Floats) -> tuple[Floats, float]:
    """exp(beta Z) over its largest value, and the logarithm of that value."""
    risks = np.zeros(terms.shape[1])
    for term in range(len(beta)):
        slope, values = beta[term], terms[term]
        for at in range(len(risks)):
            risks[at] += slope * values[at]
    shift = -np.inf
    for at in range(len(risks)):
        shift = max(shift, risks[at])
    for at in range(len(risks)):
        risks[at] = np.exp(risks[at] - shift)
    return risks, shift


@kernel
def _blank_lost_totals(sweep: Sweep, risks: Floats, slots: Ints, totals: Floats) -> None:
    """NaN for a total that underflowed, or that is too far below an earlier risk for even two parts to hold."""
    done, peak = 0, 0.0
    for k in range(len(slots)):
        if sweep.begin[slots[k]] >= done:
            done, peak = sweep.begin[slots[k]], 0.0
        for move in range(done, sweep.end[slots[k]] if sweep.subtracts else done):
            peak = max(peak, risks[move])
        done = sweep.end[slots[k]]
        if not totals[k] > 1e-20 * peak + 1e-280:
            totals[k] = np.nan


@kernel
def risk_moments(sweep: Sweep, beta: Floats, slots: Ints) -> tuple[Floats, Floats, Floats]:
    """log(n S0), the mean S1 / S0 and the covariance J of section 2.1. Slots ascend, and are the last axis."""
    size, count = len(beta), len(slots)
    risks, shift = _relative_risks(sweep.terms, beta)
    totals, means, covariances = np.empty(count), np.empty((size, count)), np.empty((size, size, count))
    _running_sums(sweep, risks, sweep.counts, slots, totals)
    _blank_lost_totals(sweep, risks, slots, totals)
    signed, weighted = np.empty(len(risks)), np.empty(len(risks))
    _multiply(risks, sweep.counts, signed)
    for a in range(size):
        _running_sums(sweep, signed, sweep.terms[a], slots, means[a])
        _multiply(signed, sweep.terms[a], weighted)
        for k in range(count):
            means[a, k] /= totals[k]
        for b in range(a + 1):
            _running_sums(sweep, weighted, sweep.terms[b], slots, covariances[a, b])
            for k in range(count):
                covariances[a, b, k] = covariances[a, b, k] / totals[k] - means[a, k] * means[b, k]
                covariances[b, a, k] = covariances[a, b, k]
    for k in range(count):
        totals[k] = np.log(totals[k]) + shift
    return totals, means, covariances


@kernel
def add_expected(
    terms: Floats, joins: Ints, leaves: Ints, beta: Floats, slots: Ints, log_steps: Floats, out: Floats
) -> None:
    """Add to each row its risk times the baseline's steps at those of `slots` for which it is at risk."""
    risks, shift = _relative_risks(terms, beta)
    size = 1
    for row in range(len(leaves)):
        size = max(size, leaves[row] + 1)
    highs, lows = np.empty(size), np.empty(size)
    high = low = 0.0
    k = 0
    for slot in range(size):
        highs[slot], lows[slot] = high, low
        while k < len(slots) and slots[k] == slot:
            high, low = _add(high, low, np.exp(log_steps[k] + shift))
            k += 1
    for row in range(len(out)):
        out[row] += risks[row] * ((highs[leaves[row]] - highs[joins[row]]) + (lows[leaves[row]] - lows[joins[row]]))
