"""Compiled running sums over the subjects' straight lines: once for the estimates, and then for each draw."""

import numpy as np

from marksurv.stats.arrays import Bools, Floats, Ints, kernel, larger, raised
from marksurv.stats.compensated import add_compensated

LANES = 32
"""Draws advance side by side, this many at a time, which lets the compiler use vector instructions."""
SUMS = 12
FOLLOWED, WEIGHTED, MOVED, W, WA, WB, WW, WWA, WWB, WWAA, WWAB, WWBB = range(SUMS)
"""Three counts, and sums of products of the weight w, the intercept a and the slope b."""
COEFFICIENTS = 15
MAXIMA = 7
SUPREMUM, L2, DIFFERENCE_BAND, ONE_SAMPLE, GROUP_BAND = 0, 1, 2, 3, 5
"""The columns of a draw. The last two each have the second group's after them."""


@kernel
def intercepts_of(opens: Bools, time: Floats, value: Floats) -> Floats:
    """Where the line of (2.1) after each visit meets time 0. `opens` marks each subject's value at that time."""
    intercepts, area = np.zeros(len(time)), 0.0
    for at in range(len(time)):
        area = 0.0 if opens[at] else area + (value[at - 1] + value[at]) * (time[at] - time[at - 1]) / 2
        intercepts[at] = area - value[at] * time[at]
    return intercepts


@kernel
def _fill_terms(line: Floats, terms: Floats) -> None:
    followed, w, a, b = line[0], line[1], line[2], line[3]
    terms[FOLLOWED], terms[WEIGHTED], terms[MOVED] = followed, w > 0, w > 0 and (a != 0 or b != 0)
    terms[W], terms[WA], terms[WB] = w, w * a, w * b
    terms[WW], terms[WWA], terms[WWB] = w * w, w * w * a, w * w * b
    terms[WWAA], terms[WWAB], terms[WWBB] = w * w * a * a, w * w * a * b, w * w * b * b


@kernel
def running_sums(lines: Floats, opens: Bools, order: Ints, ends: Ints) -> Floats:
    """The `SUMS` once each of `ends` lines in `order` have begun. A line replaces the one before, unless it opens."""
    sums, highs, lows, terms = np.empty((SUMS, len(ends))), np.zeros(SUMS), np.zeros(SUMS), np.empty(SUMS)
    done = 0
    for piece in range(len(ends)):
        for line in order[done : ends[piece]]:
            for back in range(1 if opens[line] else 2):
                _fill_terms(lines[line - back], terms)
                for k in range(SUMS):
                    highs[k], lows[k] = add_compensated(highs[k], lows[k], (1 - 2 * back) * terms[k])
        done = ends[piece]
        for k in range(SUMS):
            sums[k, piece] = highs[k] + lows[k]
    return sums


@kernel
def fill_estimates(sums: Floats, traces: Floats, pieces: Ints, times: Floats, small_sample: bool, out: Floats) -> None:
    """A row of `out` for each field of `means.Estimates`, and a column for each of the pieces, at its time.

    The estimate lacks the group's centre. A spread that is within the rounding of its terms counts as none.
    """
    for at in range(len(pieces)):
        piece, t = pieces[at], times[at]
        known, w, ww = sums[WEIGHTED, piece] > 1, max(sums[W, piece], 1), max(sums[WW, piece], 1)
        mean = (sums[WA, piece] + sums[WB, piece] * t) / w
        squares = sums[WWAA, piece] + sums[WWBB, piece] * t**2 + ww * mean**2
        spread = squares + 2 * (sums[WWAB, piece] * t - mean * (sums[WWA, piece] + sums[WWB, piece] * t))
        if not (known and spread > 1e-13 * squares + traces[0, piece] + traces[1, piece] * t**2 + 1e-200):
            spread = 0.0
        out[0, at], out[1, at] = mean if known else np.nan, spread / w**2
        out[2, at] = spread / max(w**2 - small_sample * ww, 1)
        out[3, at] = max(min(w**2 / ww - 1, sums[MOVED, piece]), 1) if small_sample else np.inf


@kernel
def multiplier_maxima(
    subjects: Ints, groups: Ints, changes: Floats, ends: Ints, coefficients: Floats, normals: Floats
) -> Floats:
    """The suprema and the integral of (3.4), with a row for each of `MAXIMA` and a column for each lane.

    Each group carries the sums of Z w a, Z w b and Z w, which `changes` updates. A piece's coefficients are its
    two ends in time; for each group 1 / sum(w), then that times the mean at both ends, then 1 / se at both; and
    for the difference 1 / se at both, then whether it is defined.
    """
    sums, found = np.zeros(6 * LANES), np.zeros(MAXIMA * LANES)
    done = 0
    for piece in range(len(ends)):
        for at in range(done, ends[piece]):
            subject, first = np.uint64(subjects[at]), np.uint64(3 * LANES * groups[at])
            intercept, slope, weight = changes[at, 0], changes[at, 1], changes[at, 2]
            for lane in range(normals.shape[1]):
                z, cell = normals[subject, lane], first + np.uint64(lane)
                sums[cell] += z * intercept
                sums[cell + np.uint64(LANES)] += z * slope
                sums[cell + np.uint64(2 * LANES)] += z * weight
        done = ends[piece]
        t0, t1, f, fm0, fm1, fs0, fs1, g, gm0, gm1, gs0, gs1, ds0, ds1, defined = coefficients[piece]
        third = (t1 - t0) / 3
        for j in range(normals.shape[1]):
            x0 = (sums[j] + sums[LANES + j] * t0) * f - sums[2 * LANES + j] * fm0
            x1 = (sums[j] + sums[LANES + j] * t1) * f - sums[2 * LANES + j] * fm1
            y0 = (sums[3 * LANES + j] + sums[4 * LANES + j] * t0) * g - sums[5 * LANES + j] * gm0
            y1 = (sums[3 * LANES + j] + sums[4 * LANES + j] * t1) * g - sums[5 * LANES + j] * gm1
            d0, d1 = (x0 - y0) * defined, (x1 - y1) * defined
            found[j] = raised(found[j], larger(abs(d0), abs(d1)))
            found[LANES + j] += (d0 * d0 + d0 * d1 + d1 * d1) * third
            found[2 * LANES + j] = raised(found[2 * LANES + j], larger(abs(d0) * ds0, abs(d1) * ds1))
            found[3 * LANES + j] = raised(found[3 * LANES + j], larger(abs(x0), abs(x1)))
            found[4 * LANES + j] = raised(found[4 * LANES + j], larger(abs(y0), abs(y1)))
            found[5 * LANES + j] = raised(found[5 * LANES + j], larger(abs(x0) * fs0, abs(x1) * fs1))
            found[6 * LANES + j] = raised(found[6 * LANES + j], larger(abs(y0) * gs0, abs(y1) * gs1))
    return found.reshape(MAXIMA, LANES)
