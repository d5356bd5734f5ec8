"""Each kernel against R, or against its formula written out slowly."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from marksurv.stats.cumulative_incidence.bands import bands_of
from marksurv.stats.cumulative_incidence.curves import Incidence, event_free
from marksurv.stats.cumulative_incidence.differences import Difference, kolmogorov_smirnov
from marksurv.stats.cumulative_incidence.gray import gray_scores
from marksurv.stats.cumulative_incidence.influence import AALEN, LIN, MULTINOMIAL
from marksurv.stats.cumulative_incidence.logrank import logrank_scores
from marksurv.stats.cumulative_incidence.multipliers import Cells, FailureDraws
from marksurv.stats.cumulative_incidence.ordering import sort_times
from marksurv.stats.cumulative_incidence.pepe_mori import PepeMori
from marksurv.stats.cumulative_incidence.samples import Group, Subjects
from marksurv.stats.p_values import chi_square, holm
from marksurv.stats.risk_sets import merge_near_ties

FROM_R = json.loads((Path(__file__).parent / "reference" / "cmprsk.json").read_text())
ALWAYS = (0.0, np.inf)


def sample(seed, size=60, *, tied=True):
    """Times and causes, with -1 for censored. The last subject is censored, so that S stays above 0."""
    rng = np.random.default_rng(seed)
    time = rng.integers(0, 9, size).astype(float) if tied else rng.uniform(0, 9, size)
    return np.append(time, 9.0 + seed), np.append(rng.integers(-1, 3, size), -1)


def group_of(time, cause):
    return Group.of(Subjects.in_order(time, cause, np.zeros(len(time), np.int64)), 0)


def literal(time, cause):
    """The failure times, Y, the hazards of cause 0 and of the rest, and F1 and F2."""
    times = np.unique(time[cause >= 0])
    at_risk = np.array([(time >= t).sum() for t in times])
    hazards = np.array([[(kind & (time == t)).sum() for t in times] for kind in (cause == 0, cause > 0)]) / at_risk
    return times, at_risk, hazards, incidences(hazards)


def incidences(hazards):
    return np.cumsum(np.append(1, np.cumprod(1 - hazards.sum(axis=0))[:-1]) * hazards, axis=1)


def delta_method(function, at_risk, hazards):
    """The variance of a function of the hazards, which are independent multinomials; derivatives are numerical."""
    variance = 0
    for at, size in enumerate(at_risk):
        nudges = np.zeros((2, *hazards.shape), complex)
        nudges[0, 0, at] = nudges[1, 1, at] = 1e-30j
        slopes = np.array([function(hazards + nudge).imag * 1e30 for nudge in nudges])
        covariance = (np.diag(hazards[:, at]) - np.outer(hazards[:, at], hazards[:, at])) / (size - 1)
        variance += np.einsum("i...,ij,j...->...", slopes, covariance, slopes)
    return variance


@pytest.mark.parametrize("case", FROM_R)
def test_estimates_variances_and_tests_agree_with_r(case):
    time, cause, group, stratum = (np.array(case[name]) for name in ("time", "cause", "group", "stratum"))
    subjects = Subjects.in_order(time.astype(float), cause - 1, group - 1, stratum - 1)
    estimate, se = Incidence(Group.of(subjects, 0), 0).curve(AALEN).at(np.array(case["times"], float))
    assert estimate == pytest.approx(case["estimate"], abs=1e-11)
    assert se**2 == pytest.approx(case["variance"], abs=1e-11)
    rows = (*subjects.by_stratum(), group.max())
    gray = [chi_square(*gray_scores(*rows, wanted)).statistic for wanted in range(cause.max())]
    assert gray == pytest.approx(case["gray"], rel=1e-9)
    assert chi_square(*logrank_scores(*rows, 0)).statistic == pytest.approx(case["logrank"], rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_lins_variance_is_equation_3(seed):
    time, cause = sample(seed, tied=seed % 2)
    times, at_risk, (first, second), (f1, f2) = literal(time, cause)
    expected = (
        np.cumsum(((1 - f2) ** 2 * first + f1**2 * second) / at_risk)
        + f1**2 * np.cumsum((first + second) / at_risk)
        - 2 * f1 * np.cumsum(((1 - f2) * first + f1 * second) / at_risk)
    )
    assert Incidence(group_of(time, cause), 0).curve(LIN).at(times)[1] ** 2 == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_the_multinomial_rule_is_the_delta_method_with_ties_or_without(seed):
    time, cause = sample(seed, tied=seed % 2)
    times, at_risk, hazards, _ = literal(time, cause)
    incidence = Incidence(group_of(time, cause), 0)
    for curve, function in [
        (incidence.curve(MULTINOMIAL), lambda h: incidences(h)[0]),
        (incidence.conditional(MULTINOMIAL), lambda h: incidences(h)[0] / (1 - incidences(h)[1])),
    ]:
        estimate, se = curve.at(times)
        assert estimate == pytest.approx(function(hazards))
        assert se**2 == pytest.approx(delta_method(function, at_risk, hazards), abs=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_incidences_and_the_event_free_probability_sum_to_one(seed):
    group = group_of(*sample(seed))
    curves = [event_free(group), *(Incidence(group, cause).curve(AALEN) for cause in range(3))]
    assert sum(curve.at(group.exits)[0] for curve in curves) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_bands_take_the_suprema_of_its_b_hat(seed):
    time, cause = sample(seed, 150, tied=False)
    times, at_risk, hazards, (f1, f2) = literal(time, cause)
    group, own, n = group_of(time, cause), hazards[0] > 0, len(time)
    incidence = Incidence(group, 0)
    normals = np.random.default_rng(seed).standard_normal((len(times), 5))

    def w_hat(own, f1, f2):
        """The coefficient of each failure at each time."""
        return np.tri(len(times)) * (np.where(own, 1 - f2, f1) - f1[:, np.newaxis]) / at_risk

    def over_range(values, coefficients, estimate, *, trim):
        sigma2 = n * (coefficients**2).sum(axis=1) / (1 - estimate) ** 2
        kept = np.flatnonzero(own & ((sigma2 / (1 + sigma2) >= 0.01) | (not trim)))
        inside = slice(kept[0], kept[-1] + 1)
        b_hat = np.sqrt(n) * np.abs(coefficients @ values)[inside].T / (1 - estimate[inside])
        return (b_hat / (np.sqrt(sigma2) if trim else 1 + sigma2)[inside]).max(axis=1)

    w1 = w_hat(own, f1, f2)
    wp = w1 / (1 - f2)[:, np.newaxis] + (f1 / (1 - f2) ** 2)[:, np.newaxis] * w_hat(~own, f2, f1)
    paths, suprema = FailureDraws(incidence.group, "lin").resample(
        incidence, normals, tuple(band.weight for band in bands_of(incidence, "lin", ALWAYS))
    )
    assert paths[1:] == pytest.approx((w1 @ normals)[own])
    assert suprema[0] == pytest.approx(over_range(normals, w1, f1, trim=True))
    assert suprema[1] == pytest.approx(over_range(normals, w1, f1, trim=False))
    assert suprema[2] == pytest.approx(over_range(normals, wp, f1 / (1 - f2), trim=True))


@pytest.mark.parametrize(("method", "rule"), [("small_sample", MULTINOMIAL), ("lin", LIN)])
@pytest.mark.parametrize("tied", [False, True])
def test_draws_have_mean_zero_and_the_rules_variance(method, rule, tied):
    group = group_of(*sample(1, tied=tied))
    incidence, cells = Incidence(group, 0), Cells.of(group)
    multipliers = cells.multipliers(np.random.default_rng(0), 20_000, method)
    paths = FailureDraws(incidence.group, method).resample(incidence, multipliers)[0][1:]
    scaled = paths / np.sqrt(incidence.curve(rule).variance[1:, np.newaxis])
    assert scaled.mean(axis=1) == pytest.approx(0, abs=0.03)
    assert scaled.var(axis=1) == pytest.approx(1, abs=0.05)


def test_the_limits_of_each_band_method():
    incidence = Incidence(group_of(*sample(0, 200, tied=False)), 0)
    at, group = incidence.times[[20]], incidence.group
    (f,), (se,) = incidence.curve(LIN).at(at)
    sigma2 = 201 * se**2 / (1 - f) ** 2
    for band, g in zip(bands_of(incidence, "lin", ALWAYS), np.log(1 - f) / [sigma2**0.5, 1 + sigma2], strict=False):
        phi = np.log(-np.log(1 - f)) + np.array([1, -1]) * 3 / 201**0.5 / g
        assert np.ravel(band.limits(at, 3)) == pytest.approx(1 - np.exp(-np.exp(phi)))
    (se,), step = incidence.curve(MULTINOMIAL).at(at)[1], incidence.steps[20]
    angles = np.arcsin(f**0.5) + np.array([-3, 3]) * se / (2 * (f * (1 - f)) ** 0.5)
    expected = np.sin(angles) ** 2 + [0, group.survival[step - 1] / group.at_risk[step] / 2]
    assert np.ravel(bands_of(incidence, "small_sample", ALWAYS)[0].limits(at, 3)) == pytest.approx(expected)


@pytest.mark.parametrize("window", [ALWAYS, (2.5, 6.5)])
@pytest.mark.parametrize("tied", [False, True])
def test_pepe_mori_is_the_weighted_area_over_its_delta_method_error(window, tied):
    samples = sample(1, 40, tied=tied), sample(2, 70, tied=tied)
    grid = np.unique(np.clip(np.concatenate([time for time, _ in samples]), window[0], min(window[1], 10)))

    def uncensored(time, cause):
        """n C just after each time. Failures leave before the censored who are tied with them."""
        drops = [
            ((time == t) & (cause < 0)).sum() / ((time > t) | ((time == t) & (cause < 0))).sum()
            for t in np.unique(time)
        ]
        return len(time) * np.array([np.prod(1 - np.array(drops)[np.unique(time) <= t]) for t in grid[:-1]])

    weights = np.diff(grid) / sum(1 / uncensored(*one) for one in samples)
    areas, variance = [], 0
    for times, at_risk, hazards, _ in (literal(*one) for one in samples):
        steps = np.searchsorted(times, grid[:-1], side="right")

        def area(hazards, steps=steps):
            return np.append(0, incidences(hazards)[0])[steps] @ weights

        areas.append(area(hazards))
        variance += delta_method(area, at_risk, hazards)
    groups = [group_of(*one) for one in samples]
    z = PepeMori.of(*groups, window).z_value(*(Incidence(group, 0) for group in groups))
    assert z == pytest.approx((areas[0] - areas[1]) / variance**0.5)


@pytest.mark.parametrize("weight", ["unit", "at_risk", "standardized"])
def test_kolmogorov_smirnov_and_its_draws_are_weighted_suprema(weight):
    samples = sample(1, tied=False), sample(2, 90, tied=False)
    first, second = (Incidence(group_of(*one), 0) for one in samples)
    times = np.union1d(first.times, second.times)[1:]
    (fa, sa), (fb, sb) = first.curve(LIN).at(times), second.curve(LIN).at(times)
    ya, yb = (np.array([(time >= t).sum() for t in times]) for time, _ in samples)
    da, db = (np.array([((time <= t) & (cause == 0)).sum() for t in times]) for time, cause in samples)
    k = {
        "unit": 1,
        "at_risk": (1 / 61 + 1 / 91) * ya * yb / (ya + yb),
        "standardized": (np.min([da, db, ya, yb], axis=0) >= 5) / np.hypot(sa, sb),
    }[weight] * (times <= 8)
    difference = Difference.of(first, second)
    band = difference.band(difference.curve(LIN), weight, (0, 8))
    assert kolmogorov_smirnov(band) == pytest.approx(np.max(k * np.abs(fa - fb)))
    paths = [np.random.default_rng(3).normal(size=(len(one.times), 4)) for one in (first, second)]
    paths[0][0] = paths[1][0] = 0
    assert difference.suprema(band, *paths) == pytest.approx((k * np.abs(paths[0][da] - paths[1][db]).T).max(axis=1))


def test_holm():
    # p.adjust(c(0.04, 0.01, 0.03, 0.6), "holm")
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_covariance_that_is_singular_or_is_none():
    test = chi_square(np.array([2.0, -2.0]), np.array([[1.0, -1.0], [-1.0, 1.0]]))
    assert (test.statistic, test.df) == (pytest.approx(4), 1)
    assert [chi_square(np.ones(1), np.array([[variance]])) for variance in (0, -1, np.nan)] == [None] * 3


@given(st.lists(st.floats(0, 1e100), min_size=1, max_size=50), st.integers(1, 5000), st.sampled_from([0, 1e-12, 1]))
def test_times_sort_as_numpy_sorts_them(values, size, spread):
    rng = np.random.default_rng(size)
    time = rng.choice(values, size) * (1 + spread * rng.random(size))
    ordered, rows = sort_times(time)
    assert rows.tolist() == np.argsort(time, kind="stable").tolist()
    assert ordered.tolist() == time[rows].tolist()


def test_near_ties_merge_alike_in_any_order():
    time = np.array([0, 1, 1, 1 + 6e-9, 1 + 12e-9, 2, 3, 3 + 1e-9, 4])
    merged, rows = np.array([0, 1, 1, 1, 1, 2, 3, 3, 4]), np.random.default_rng(0).permutation(9)
    assert merge_near_ties(time).tolist() == merged.tolist()
    assert merge_near_ties(time[rows]).tolist() == merged[rows].tolist()
