import numpy as np
import pytest

from marksurv.stats.monte_carlo import (
    block_generator,
    block_size_for,
    critical_value,
    p_value,
    symmetric_root,
    triangular_root,
    upper_tails,
)
from marksurv.stats.poisson import centred_poisson


def test_a_p_value_counts_the_data_and_draws_equal_up_to_rounding():
    p = p_value(0.1 + 0.2, np.array([0.1, 0.2, 0.3, 0.4]))
    assert p.value == 3 / 5
    assert p.standard_error == pytest.approx((0.6 * 0.4 / 4) ** 0.5)


@pytest.mark.parametrize(("observed", "draws"), [(np.nan, [1.0]), (1.0, [np.nan]), (1.0, [])])
def test_no_p_value_comes_from_nan(observed, draws):
    with pytest.raises(FloatingPointError):
        p_value(observed, np.array(draws))


@pytest.mark.parametrize("count", [19, 20, 99, 100, 1234])
def test_exceeding_the_critical_value_is_rejecting(count):
    draws = np.random.default_rng(count).random(count)
    critical = critical_value(draws, 0.95)
    assert p_value(critical + 1e-7, draws).value <= 0.05 < p_value(critical, draws).value


def test_eighteen_draws_cannot_reject_at_five_percent():
    assert critical_value(np.arange(18.0), 0.95) is None


def test_a_block_has_its_own_documented_stream():
    expected = np.random.default_rng(np.random.SeedSequence(7).spawn(3)[2]).random()
    assert block_generator(7, 2).random() == expected != block_generator(7, 1).random()


def test_blocks_shrink_as_draws_grow():
    assert [block_size_for(steps) for steps in (0, 100, 2**14, 2**21, 1e12)] == [512, 512, 256, 2, 1]


@pytest.mark.parametrize("count", [1, 7, 300])
def test_centred_poisson_counts_are_numpys_and_leave_its_stream_in_the_same_place(count):
    means = np.array([1] * 40 + [0, 0, 0.01, 0.4, 2, 2, 1, 9.99, 10, 10, 250, 1, 1])
    ours, theirs = np.random.default_rng(count), np.random.default_rng(count)
    expected = theirs.poisson(means[:, np.newaxis], (len(means), count)) - means[:, np.newaxis]
    assert np.array_equal(centred_poisson(ours, means, count), expected)
    assert ours.random() == theirs.random()
    assert centred_poisson(ours, means[:0], count).shape == (0, count)


@pytest.mark.parametrize("root_of", [symmetric_root, triangular_root])
@pytest.mark.parametrize("flaw", [0, 5e-8])
def test_a_root_gives_back_a_covariance_that_is_singular_or_slightly_off(root_of, flaw):
    loadings = np.random.default_rng(1).standard_normal((30, 4))
    covariance = loadings @ loadings.T - flaw * np.eye(30)
    root = root_of(covariance)
    assert root.T @ root == pytest.approx(covariance, abs=1e-7)


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("observed", [0.0, 0.3, 1.0, 2.5, 9.0])
def test_upper_tails_give_the_critical_values_and_p_values_of_all_the_draws(confidence, observed):
    draws = np.abs(np.random.default_rng(1).normal(size=(20_000, 2))).round(3)
    kept = np.concatenate([upper_tails(batch, confidence, {1: observed}) for batch in np.split(draws, [7, 900, 8000])])
    assert [critical_value(each, confidence) for each in kept.T] == [
        critical_value(each, confidence) for each in draws.T
    ]
    assert p_value(observed, kept[:, 1]) == p_value(observed, draws[:, 1])
    assert np.mean(kept[:, 0] > 0) < 1.06 - confidence
