"""The compiled suprema against the paper's definitions, evaluated literally."""

import itertools

import numpy as np
import pytest

from marksurv.stats.mark_dependence.failures import weigh_failures
from marksurv.stats.mark_dependence.suprema import Suprema


def literal_process(time, failed, mark, weight, points):
    """Equation (4) at time 0- and every observed time, with H from both Kaplan–Meier estimators."""
    n, survival, uncensored = len(time), 1.0, 1.0
    rows = [np.zeros(len(points))]
    for t in np.unique(time):
        at_risk, failing = np.sum(time >= t), (time == t) & failed
        survival *= 1 - failing.sum() / at_risk
        h = 1.0 if weight == "unit" else uncensored * np.sqrt(survival)
        jump = np.array([np.sum(mark[failing] <= v) - v * failing.sum() for v in points]) / at_risk
        rows.append(rows[-1] + np.sqrt(n) * h * jump)
        if at_risk > failing.sum():
            uncensored *= 1 - np.sum((time == t) & ~failed) / (at_risk - failing.sum())
    return np.array(rows)


def literal_suprema(process, sign=1):
    """Equations (5) to (7) over equally spaced points."""
    pairs = np.array([pair for pair in itertools.combinations(range(process.shape[1]), 2) if sum(pair) % 2 == 0])
    delta = sign * (process[:, pairs[:, 0]] + process[:, pairs[:, 1]] - 2 * process[:, pairs.sum(axis=1) // 2])
    return delta.max(), max((delta[s:] - delta[s]).max() for s in range(len(delta))), np.ptp(process, axis=1).max()


def sample(seed, steps, largest=40):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, largest)
    failed = rng.random(n) < 0.75
    failed[0] = True
    time = rng.integers(rng.choice([2, 8, 1000]), size=n).astype(float)
    return time, failed, rng.integers(steps + 1, size=n) / steps, ["unit", "distribution_free"][seed % 2]


def compiled(time, failed, mark, weight, intervals, decreasing=False):
    failures = weigh_failures(time, failed, mark, weight)
    return Suprema(failures, intervals, decreasing=decreasing)(failures.mark[np.newaxis])[0]


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_supremum_is_that_over_the_continuum(seed):
    # With marks on steps of 1/16, points six times as fine reach every set of marks that Delta can weigh.
    time, failed, mark, weight = sample(seed, 16)
    u1, u2, _ = literal_suprema(literal_process(time, failed, mark, weight, np.arange(97) / 96))
    with_left_limits = np.concatenate([np.arange(17) / 16, np.arange(1, 17) / 16 - 1e-13])
    u3 = np.ptp(literal_process(time, failed, mark, weight, with_left_limits), axis=1).max()
    assert compiled(time, failed, mark, weight, None) == pytest.approx([u1, u2, u3], abs=1e-10)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("decreasing", [False, True])
def test_the_grid_supremum_is_that_over_its_points(seed, decreasing):
    time, failed, mark, weight = sample(seed, 20, largest=[40, 40, 600][seed % 3])
    intervals = [2, 5, 10, 20, 33][seed % 5]
    in_lowest_bin = np.maximum(mark, 1e-12)
    process = literal_process(time, failed, in_lowest_bin, weight, np.arange(intervals + 1) / intervals)
    expected = literal_suprema(process, -1 if decreasing else 1)
    assert compiled(time, failed, mark, weight, intervals, decreasing) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_bounds_over_many_chunks_of_time_lose_nothing(seed):
    rng = np.random.default_rng(seed)
    time, failed, mark = rng.random(400), rng.random(400) < 0.8, rng.integers(17, size=400) / 16
    process = literal_process(time, failed, mark, "distribution_free", np.arange(97) / 96)
    assert compiled(time, failed, mark, "distribution_free", None)[:2] == pytest.approx(literal_suprema(process)[:2])


@pytest.mark.parametrize("seed", range(20))
def test_rounding_does_not_decide_whether_a_mark_is_below_its_mirror(seed):
    time, failed, mark, weight = sample(seed, 10)
    noisy = np.clip(mark * (1 + np.random.default_rng(seed).normal(size=len(mark)) * 1e-15), 0, 1)
    u1, u2, _ = literal_suprema(literal_process(time, failed, mark, weight, np.arange(61) / 60))
    assert compiled(time, failed, noisy, weight, None)[:2] == pytest.approx([u1, u2], abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_the_decreasing_direction_mirrors_the_marks(seed):
    time, failed, mark, weight = sample(seed, 16)
    assert compiled(time, failed, mark, weight, None, True) == pytest.approx(
        compiled(time, failed, 1 - mark, weight, None)
    )
