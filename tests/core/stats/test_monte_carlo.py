import numpy as np
import pytest

from marksurv.stats.monte_carlo import block_generator, block_size_for, critical_value, p_value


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
