"""The local partial likelihood (3), maximised in one window after another. It is compiled, since the fits are many."""

from typing import NamedTuple

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cox.newton import CONVERGED, STALLED, maximise
from marksurv.stats.cox.risk_sums import Sweep
from marksurv.stats.mark_regression.shrinkage import shrink
from marksurv.stats.mark_regression.smoothing import Shape, weight_within
from marksurv.stats.mark_regression.windows import pick_between

_SMOOTH_CHANGE = 0.1


class Windowed(NamedTuple):
    """Arrays with a row for each failure, and then those with a value for each window."""

    slot: Ints
    by_slot: Ints
    """The failures' positions, in order of slot."""
    terms: Floats
    imagined: Floats
    """Of `shrinkage`. It has no rows if there is no imagined failure."""
    using: Floats
    positions: Floats
    centres: Floats
    half_widths: Floats
    lows: Ints
    highs: Ints
    averaged: Floats
    """Of `Windows`. If it has any rows, they take the place of the positions."""


class Found(NamedTuple):
    """Filled in place. The fields are those of `Fits`."""

    beta: Floats
    inverse: Floats
    meat: Floats
    outcome: Ints
    blamed: Ints


@kernel
def fit_windows(sweep: Sweep, shape: Shape, data: Windowed, chosen: Ints, trend: Floats, found: Found) -> None:
    """`trend` has two rows, which carry over between calls: the last estimate, and where to start the next fit."""
    count, size = data.terms.shape
    room = np.empty(count, np.int64)
    slots = np.empty(count, np.int64)
    weights = np.empty(count)
    observed = np.empty(size)
    for at in chosen:
        window, total, beta = pick_between(data.by_slot, data.lows[at], data.highs[at], room), 0.0, found.beta[at]
        observed.fill(0)
        for k, failure in enumerate(window):
            if len(data.averaged):
                weight = data.averaged[at, failure]
            else:
                weight = weight_within(shape, data.positions[failure] - data.centres[at], data.half_widths[at])
            slots[k], weights[k] = data.slot[failure], weight * data.using[failure]
            total += weights[k]
            for term in range(size):
                observed[term] += weights[k] * data.terms[failure, term]
        found.outcome[at] = STALLED
        if not total > 0:  # Only augmented weights can be negative.
            continue
        own_slots, own_weights = slots[: len(window)], weights[: len(window)]
        if len(data.imagined):
            shrink(observed, data.imagined, window, own_weights)
        for from_trend in (1.0, 0.0):
            for term in range(size):
                beta[term] = from_trend * trend[1, term]
            verdict = maximise(sweep, own_slots, own_weights, observed, beta, found.inverse[at], found.meat[at])
            found.outcome[at], found.blamed[at] = verdict
            if found.outcome[at] != STALLED:
                break
        if found.outcome[at] == CONVERGED:
            _extend(trend, beta)


@kernel
def _extend(trend: Floats, beta: Floats) -> None:
    """The next fit starts a like step further on, unless this step was a jump."""
    squares = 0.0
    for term in range(len(beta)):
        squares += (beta[term] - trend[0, term]) ** 2
    for term in range(len(beta)):
        trend[1, term] = beta[term] + (beta[term] - trend[0, term]) * (squares < _SMOOTH_CHANGE**2)
        trend[0, term] = beta[term]
