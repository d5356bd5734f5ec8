import numpy as np
import pytest

from marksurv.stats.risk_sets import life_table, merge_near_ties, snap_to_times


def test_kaplan_meier_by_hand_with_a_failure_at_zero_and_censoring_at_a_failure():
    risk = life_table(np.array([3.0, 0, 3, 3, 8]), np.array([True, True, False, True, False]))
    assert (risk.times.tolist(), risk.at_risk.tolist(), risk.failures.tolist()) == ([0, 3], [5, 4], [1, 2])
    assert risk.survival == pytest.approx([0.8, 0.4])
    assert risk.survival_before == pytest.approx([1, 0.8])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_only_rounding_makes_a_tie_in_any_unit(unit):
    merged = merge_near_ties(np.array([0.3 * (1 + 1e-12), 0.3, 0.3000001, 0, 0.3 * (1 + 1e-12)]) * unit)
    assert merged.tolist() == [0.3 * unit, 0.3 * unit, 0.3000001 * unit, 0, 0.3 * unit]


def test_a_time_in_a_request_follows_the_same_rule():
    assert snap_to_times(np.array([0.3, 0.5, 9]), np.array([0.1 + 0.2, 1])).tolist() == [0.1 + 0.2, 0.5, 9]
