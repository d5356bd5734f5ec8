"""The search's arithmetic, on tests whose power is known."""

from collections import Counter

import numpy as np
import pytest
from scipy import optimize, special, stats

from marksurv.simulation.power_curve import NextRound, PowerCurve, round_size


def normal(answer):
    return lambda size: special.ndtr((1.96 + 0.8416) * np.sqrt(size / answer) - 1.96)


def omnibus(size):
    return stats.ncx2.sf(stats.chi2.isf(0.05, 20), 20, size / 100)


def search(power, seed, first=100, most=200_000):
    rng, tried, hits, wanted = np.random.default_rng(seed), Counter(), Counter(), NextRound([first], True)
    for _ in range(20):
        for size in wanted.sizes if tried.total() < 3000 else ():
            tried[size] += (count := 40 if wanted.is_scouting else 66)
            hits[size] += rng.binomial(count, power(size))
        curve = PowerCurve(*np.array([(size, tried[size], hits[size]) for size in sorted(tried)], float).T, 0.8)
        wanted = curve.next_round(0.05, most)
    return curve


@pytest.mark.parametrize("power", [normal(30), normal(700), normal(90_000), omnibus])
def test_the_size_has_the_power_and_its_interval_covers(power):
    truth = optimize.brentq(lambda size: power(size) - 0.8, 2, 1e6)
    curves = [search(power, seed) for seed in range(80)]
    found = [curve.solve(0.95) for curve in curves]
    powers = np.array([power(each.size) for each in found])
    assert abs(powers.mean() - 0.8) < 0.004
    assert powers.std() < 0.011
    assert np.mean([each.lower < truth < each.upper for each in found]) > 0.88
    near = [curve.data_sets[abs(np.log(curve.sizes / truth)) < 0.5].sum() / curve.data_sets.sum() for curve in curves]
    assert np.mean(near) > 0.8


@pytest.mark.parametrize("ceiling", [0.05, 0.7])
def test_a_power_that_levels_off_is_given_up_at_the_largest_size_after_few_data_sets_there(ceiling):
    for seed in range(20):
        curve = search(lambda size: min(normal(500)(size), ceiling), seed, most=20_000)
        assert curve.solve(0.95) is None
        assert curve.sizes[-1] == 20_000 or (ceiling > 0.05 and curve.sizes[-1] > 2000)
        assert ceiling > 0.05 or curve.data_sets.sum() < 300


def test_the_line_and_its_limits_are_those_of_a_general_optimiser_and_a_root_finder():
    sizes, n, y = np.array([[320, 400, 500, 630], [200, 900, 800, 100], [130, 690, 672, 93]], float)
    design = np.column_stack([np.ones(4), np.sqrt(sizes) - 20])
    line = optimize.minimize(lambda b: -stats.binom.logpmf(y, n, special.ndtr(design @ b)).sum(), [0, 0]).x
    p = special.ndtr(design @ line)
    covariance = np.linalg.inv(design.T * (n * stats.norm.pdf(design @ line) ** 2 / (p * (1 - p))) @ design)

    def meets(multiple):
        def gap(size):
            at = np.array([1, size**0.5 - 20])
            return at @ line + multiple * np.sqrt(at @ covariance @ at) - special.ndtri(0.8)

        return optimize.brentq(gap, 300, 700)

    found = PowerCurve(sizes, n, y, 0.8).solve(0.95)
    assert (found.size, found.lower, found.upper) == pytest.approx([meets(0), meets(1.96), meets(-1.96)], rel=3e-4)


def test_sizes_are_round_and_within_bounds():
    assert [round_size(size, 5000) for size in (0.6, 7.4, 97, 3390, 4800, 1e6)] == [2, 7, 100, 3200, 5000, 5000]
