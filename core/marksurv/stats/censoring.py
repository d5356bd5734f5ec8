"""Whether censoring depends on covariates."""

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, sums_before


def censoring_scores(time: Floats, censored: Bools, stratum: Ints, x: Floats) -> tuple[Floats, Floats]:
    """The logrank scores of the hazard of censoring for each column of x, and their hypergeometric covariance.

    Rows are subjects, in order of stratum and then of time. A score is positive if those with higher values are
    censored sooner. Those who fail at a time cannot be censored then, so censoring that takes everyone else who is
    left, as at a trial's end, counts for nothing.
    """
    opens = np.append(True, (time[1:] != time[:-1]) | (stratum[1:] != stratum[:-1]))
    turns = 2 * np.cumsum(opens) + censored
    order = np.argsort(turns, kind="stable")
    censored, x = censored[order], x[order]
    firsts = np.flatnonzero((np.diff(turns[order], prepend=-1) != 0) & censored)
    losses = np.bincount(turns)[turns[order[firsts]]]
    ends = stratum.searchsorted(stratum[firsts], side="right")
    at_risk = ends - firsts
    x -= x.mean(axis=0)
    so_far = sums_before(x)
    means = (so_far[ends] - so_far[firsts]) / at_risk[:, np.newaxis]
    spreads = losses * (at_risk - losses) / np.maximum(at_risk - 1, 1)
    steps = np.bincount(firsts, spreads / at_risk, len(x) + 1) - np.bincount(ends, spreads / at_risk, len(x) + 1)
    return censored @ x - losses @ means, x.T * np.cumsum(steps)[:-1] @ x - means.T * spreads @ means
