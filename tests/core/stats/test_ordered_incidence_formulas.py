"""The restricted estimate against its optimality conditions, and the weights against Appendix D."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import optimize, special, stats

from marksurv.stats.ordered_incidence.chi_bar_square import (
    ChiBarSquare,
    Cone,
    equal_vs_ordered_bound,
    ordered_vs_any_bound,
)
from marksurv.stats.ordered_incidence.estimates import OrderedFit, draw_equal_vs_ordered


def constraints(causes, intervals):
    """The x of (2.5), a row for each (u, s)."""
    x = np.zeros((causes - 1, intervals, causes, intervals))
    for u, s in product(range(causes - 1), range(intervals)):
        x[u, s, u, : s + 1], x[u, s, u + 1, : s + 1] = 1, -1
    return x.reshape(-1, causes * intervals)


def random_tables(count):
    rng = np.random.default_rng(2006)
    while count:
        shape = rng.integers(2, 7), rng.integers(1, 9)
        mean = rng.choice([0.3, 1, 4, 100]) * 10 ** rng.uniform(0, rng.choice([0, 3]), shape)
        counts = rng.poisson(mean) * (rng.random(shape) > 0.25)
        if counts.any():
            count -= 1
            yield counts[:, counts.any(axis=0)]


def test_the_ordered_estimate_meets_the_optimality_conditions():
    """Multipliers for the constraints that bind, p >= 0 among them, must account for the whole gradient."""
    moved = 0
    for counts in random_tables(1500):
        fit, x = OrderedFit.of(counts), constraints(*counts.shape)
        p, shares = fit.ordered.ravel(), fit.unrestricted.ravel()
        assert p.sum() == pytest.approx(1, abs=1e-12)
        assert p.min() >= 0
        assert (x @ p).max() <= 1e-12
        gradient = np.divide(shares, p, out=np.zeros(len(p)), where=shares > 0) - 1
        binding = np.vstack([x[x @ p > -1e-9], -np.eye(len(p))[p < 1e-9], np.zeros(len(p))])
        assert optimize.nnls(binding.T, gradient, maxiter=10_000)[1] < 1e-7
        likelihoods = [2 * special.xlogy(counts, one).sum() for one in (fit.equal, fit.ordered, fit.unrestricted)]
        assert [fit.equal_vs_ordered, fit.ordered_vs_any] == pytest.approx(np.diff(likelihoods), abs=1e-7)
        moved += p[shares == 0].any()
    assert moved > 500


def test_mass_that_several_empty_cells_could_hold_goes_in_the_latest():
    assert OrderedFit.of(np.array([[0, 6], [0, 0], [4, 9]])).ordered * 19 == pytest.approx(
        np.array([[0, 3], [0, 3], [4, 9]])
    )


@pytest.mark.parametrize("scale", [1, 10**7])
def test_statistics_are_exactly_zero_at_the_extremes(scale):
    assert OrderedFit.of(scale * np.array([[3, 4], [5, 2]])).ordered_vs_any == 0
    assert OrderedFit.of(scale * np.array([[6, 7], [3, 7]])).equal_vs_ordered == 0
    assert OrderedFit.of(scale * np.array([[6, 7], [3, 8]])).equal_vs_ordered > 0


def orthant(covariance):
    """Q of (3.11). Up to three dimensions it has a closed form."""
    size = len(covariance)
    if size > 3:
        return stats.multivariate_normal.cdf(np.zeros(size), cov=covariance, abseps=1e-4, rng=np.random.default_rng(0))
    angles = [
        np.arcsin(covariance[a, b] / np.sqrt(covariance[a, a] * covariance[b, b]))
        for a, b in combinations(range(size), 2)
    ]
    return 0.5**size * (1 + 2 / np.pi * sum(angles))


def appendix_d(totals, causes):
    """The weights (3.12), from B of (3.5) and a sweep for each set of constraints."""
    p, x = np.tile(totals / totals.sum() / causes, causes), constraints(causes, len(totals))
    whole = x @ (np.diag(p) - np.outer(p, p)) @ x.T
    weights = np.zeros(len(x) + 1)
    for chosen in map(np.array, product([False, True], repeat=len(x))):
        inverse, between = np.linalg.inv(whole[chosen][:, chosen]), whole[chosen][:, ~chosen]
        weights[chosen.sum()] += orthant(inverse) * orthant(whole[~chosen][:, ~chosen] - between.T @ inverse @ between)
    return weights


@pytest.mark.parametrize(
    ("totals", "causes"),
    [([7], 2), ([7], 4), ([1, 30, 4], 2), ([40, 3], 3), ([19, 15, 11], 3), ([33, 13, 10, 26, 14, 3], 2)],
)
def test_simulated_weights_agree_with_appendix_d(totals, causes):
    expected, draws = appendix_d(np.array(totals), causes), 20_000
    active = Cone(np.array(totals), causes).draw_active(np.random.default_rng(1), draws)
    weights = np.bincount(active.astype(int), minlength=len(expected)) / draws
    assert expected[::2].sum() == pytest.approx(0.5, abs=1e-3)
    assert (np.abs(weights - expected) <= 3.5 * np.sqrt(expected * (1 - expected) / draws) + 2e-4).all()


def test_the_binding_constraints_are_those_that_scipy_finds():
    lopsided = [np.array([[10**9, 1, 1, 10**6, 1], [0] * 5, [0] * 5]), np.full((8, 25), 3)]
    for counts in [*random_tables(30), *lopsided]:
        cone = Cone(counts.sum(axis=0), len(counts))
        errors = np.random.default_rng(1).standard_normal((100, len(cone.normals)))
        expected = [np.count_nonzero(optimize.nnls(cone.normals, error, maxiter=10**5)[0]) for error in errors]
        assert cone.draw_active(np.random.default_rng(1), 100).tolist() == expected


def test_a_mixtures_p_value_error_and_critical_value():
    mixture, tail = ChiBarSquare(np.array([0.5, 0.5]), 100), stats.chi2.sf(2, 1)
    assert vars(mixture.p_value(2)) == pytest.approx({"value": tail / 2, "standard_error": tail / 20})
    assert vars(mixture.p_value(0)) == {"value": 1, "standard_error": 0}
    assert mixture.critical_value(0.95) == pytest.approx(stats.norm.ppf(0.95) ** 2)


def test_the_bounds():
    one, two, three = stats.chi2.sf(4, [1, 2, 3])
    assert equal_vs_ordered_bound(4, 3) == pytest.approx((two + three) / 2)
    assert ordered_vs_any_bound(4, 3) == pytest.approx((3 * one + 3 * two + three) / 8)
    assert equal_vs_ordered_bound(0, 1) == ordered_vs_any_bound(0, 3) == 1


def test_exact_draws_follow_the_distribution_over_all_tables():
    totals = np.array([3, 5])
    firsts = np.array(list(product(range(4), range(6))))
    statistics = np.array([OrderedFit.of(np.array([first, totals - first])).equal_vs_ordered for first in firsts])
    chances = stats.binom.pmf(firsts, totals, 0.5).prod(axis=1)
    draws = draw_equal_vs_ordered(np.random.default_rng(0), totals, 2, 20_000)
    for statistic in statistics * (1 - 1e-9):
        assert (draws >= statistic).mean() == pytest.approx(chances[statistics >= statistic].sum(), abs=0.012)
