"""What must not change a result, what is refused, and what is warned of."""

import re

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

from marksurv import InputError, mark_regression
from marksurv.analyses.mark_regression.analysis import MarkRegression
from marksurv.simulation.models.sieve_trials import LogLinearSieve
from tests.helpers import only, refused, warning_codes

N = 200
OPTIONS = {"mark_range": [0, 1], "mark_grid": 25, "draws": 200, "seed": 1}
SPANS = {"start": "start", "subject": "id"}


def trial(seed=0, **changes):
    rng = np.random.default_rng(seed)
    columns = LogLinearSieve(alpha=-0.7, beta=0.7).generate(rng, N)
    extras = {"id": np.arange(N), "start": np.zeros(N), "x": rng.normal(size=N), "site": rng.integers(3, size=N)}
    return pl.DataFrame({**columns, **extras}).with_columns(**changes)


def analyse(data, **options):
    return mark_regression(data, **{**OPTIONS, **options})


def numbers(result, tables=("coefficients", "efficacy", "cox", "baseline")):
    rows = [*result.tests, *(row for name in tables for row in result.tables[name])]
    return np.array([value for row in rows for _, value in row if not isinstance(value, str)], float)


def assert_same(first, second, *tables, rtol=1e-6):
    np.testing.assert_allclose(numbers(first, *tables), numbers(second, *tables), rtol=rtol, atol=1e-9)


def split(data, share):
    cut = pl.col("time") * share
    return pl.concat(
        [data.with_columns(time=cut, event=0 * pl.col("event"), mark=np.nan), data.with_columns(start=cut)]
    )


def at(row, value, name):
    return pl.when(pl.col("id") == row).then(value).otherwise(pl.col(name))


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from(["multiplier", "wiener"]))
def test_splitting_and_shuffling_rows_changes_nothing(seed, calibration):
    options = {"covariates": "x", "strata": "site", "subject": "id", "calibration": calibration}
    data = trial(seed, time=(pl.col("time") * 20).ceil())
    whole = analyse(data, **options)
    halves = analyse(split(data, 0.5).sample(fraction=1, shuffle=True, seed=seed), **options, start="start")
    assert halves.summary == whole.summary
    assert_same(halves, whole)
    residuals = [{row.subject: row.residual for row in result.tables.residuals} for result in (halves, whole)]
    assert residuals[0] == pytest.approx(residuals[1], abs=1e-9)


def test_units_of_the_mark_and_of_covariates_change_no_test():
    plain = analyse(trial(), covariates="x", bandwidth=0.3)
    moved = trial(mark=5 + 100 * pl.col("mark"), x=1e6 + pl.col("x") / 100)
    moved = analyse(moved, covariates="x", bandwidth=30, mark_range=[5, 105])
    assert_same(moved, plain, (), rtol=1e-5)
    assert moved.tables.efficacy[-1].band_upper == pytest.approx(100 * plain.tables.efficacy[-1].band_upper)
    assert moved.tables.coefficients[-1].cumulative == pytest.approx(1e4 * plain.tables.coefficients[-1].cumulative)
    assert warning_codes(moved) == ["one_arm_at_risk", "conservative_test", "baseline_incomplete"]


def test_extra_marks_and_thinning_change_no_test():
    plain = analyse(trial(), test_range=[0.1, 0.9])
    more = analyse(trial(), test_range=[0.1, 0.9], marks=[0.95, 0.196, 0.212, 0.212], max_points=10)
    assert more.tests == plain.tests
    assert [row.mark for row in more.tables.efficacy][:3] == [0.1, 0.196, 0.212]
    assert only(more.tables.efficacy, mark=0.196).grid_band_upper == plain.tables.efficacy[3].grid_band_upper
    midway = (plain.tables.efficacy[3].cv + plain.tables.efficacy[4].cv) / 2
    assert only(more.tables.efficacy, mark=0.212).cv == pytest.approx(midway)
    assert only(more.tables.efficacy, mark=0.95).cv is None
    assert {"outside_test_range", "residuals_thinned"} <= set(warning_codes(more))
    assert [len(more.tables[name]) for name in ("efficacy", "baseline", "residuals", "failures")] == [12, 9, 10, 20]
    assert more.tables.residuals[-1] == plain.tables.residuals[-1]


def test_tau_censors_and_later_failures_need_no_mark():
    late = pl.col("time") > 1
    unmarked = pl.when(~late).then("mark")
    censored = trial(time=pl.col("time").clip(0, 1), event=pl.col("event") * ~late, mark=unmarked)
    assert_same(analyse(trial(mark=unmarked), tau=1), analyse(censored))
    assert "entry_after_tau" in warning_codes(analyse(trial(start=pl.col("time") / 2), start="start", tau=1))


def test_dropping_a_failure_without_a_mark_drops_its_whole_subject():
    gone = trial().filter(event=1)["id"][0]
    result = analyse(split(trial(mark=at(gone, None, "mark")), 0.5), **SPANS, missing_marks="drop")
    assert (result.summary.subjects, result.summary.excluded) == (N - 1, 2)
    assert_same(result, analyse(trial().filter(pl.col("id") != gone)))


def test_a_failure_at_time_zero_counts():
    first = trial().filter(event=1).sort("time")["id"][0]
    data = trial().filter(pl.col("time") >= pl.col("time").filter(id=first).first())
    assert analyse(data.with_columns(time=at(first, 0, "time"))).tests == analyse(data).tests


def test_a_categorical_column_is_its_indicators_and_strata_combine():
    data = trial(one=pl.col("site") == 1, two=pl.col("site") == 2, high=pl.col("x") > 0)
    declared = analyse(data, covariates="site", categorical="SITE", bandwidth=0.3)
    assert [row.term for row in declared.tables.cox] == ["treatment", "site=1", "site=2"]
    assert declared.tests == analyse(data, covariates=["one", "two"], bandwidth=0.3).tests
    crossed = analyse(data, strata=["site", "high"])
    assert crossed.tests == analyse(data.with_columns(both=2 * pl.col("site") + pl.col("high")), strata="both").tests
    assert crossed.tables.baseline[0].stratum == "0, false"
    assert "baseline_thinned" in warning_codes(analyse(trial(pair=pl.col("id") // 3), strata="pair"))


@pytest.mark.parametrize("bandwidth", [0.3, "auto"])
def test_a_wild_covariate_value_of_no_risk_leaves_the_curve_as_if_the_row_were_absent(bandwidth):
    data = trial(x=pl.col("x") - 2 * (pl.col("time") < 0.5))
    spared = data.filter(event=0)["id"][0]
    wild = analyse(data.with_columns(x=at(spared, 1e7, "x")), covariates="x", bandwidth=bandwidth)
    absent = analyse(data.filter(pl.col("id") != spared), covariates="x", bandwidth=bandwidth)
    wild, absent = (result.model_copy(update={"tests": result.tests[:7]}) for result in (wild, absent))
    assert_same(wild, absent, ["coefficients"], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "source"),
    [({"bandwidth": "fixed"}, "fixed"), ({"calibration": "wiener"}, "auto"), ({"variance": "information"}, "auto")],
)
def test_windows_of_fixed_width_follow_their_rule(options, source):
    result = analyse(trial(mark=10 * pl.col("mark")), mark_range=[0, 10], **options)
    assert result.settings.bandwidth == pytest.approx(10 / result.summary.events ** (1 / 3))
    assert (result.settings.test_range, result.settings.bandwidth_from) == ([1, 9], source)
    assert result.settings.rank_bandwidth is None


HOLLOW = (pl.col("treatment") == 0) | ~pl.col("mark").is_between(0.35, 0.65)


def test_a_gap_stops_integrals_and_its_warning_gives_a_bandwidth_that_works():
    data = trial().filter(HOLLOW)
    result = analyse(data, bandwidth=0.12)
    rows, message = result.tables.efficacy, result.warnings[0].message
    assert (result.warnings[0].code, result.tables.residuals) == ("empty_window", [])
    low, high = map(float, re.search(r"marks ([\d.]+) to ([\d.]+),", message).groups())
    assert [row.ve is None for row in rows] == [low <= row.mark <= high for row in rows]
    assert [row.cv is None for row in rows] == [low <= row.mark for row in rows]
    assert [test.name for test in result.tests if test.p_value is not None] == [
        *("cox_wald", "sieve_trend_conditional", "sieve_any_conditional", "waning", "drift")
    ]
    assert result.tests[7:] == analyse(data).tests[7:]
    assert {row.band_lower for row in rows} == {result.tables.baseline[-1].cumulative_hazard} == {None}
    advised = float(re.search(r"bandwidth of ([\d.]+) ", message)[1])
    assert warning_codes(analyse(data, bandwidth=advised)) == warning_codes(analyse(data)) == ["one_arm_at_risk"]
    assert warning_codes(analyse(data, bandwidth="fixed")) == ["bandwidth_widened", "one_arm_at_risk"]


def test_a_gap_between_two_fitted_marks_is_not_integrated_across():
    data = trial().filter(HOLLOW)
    marks = data.filter(treatment=1, event=1)["mark"].sort()
    result = analyse(data, bandwidth=marks.diff().max() / 2 - 1e-4)
    assert None not in [row.ve for row in result.tables.efficacy]
    assert (result.tables.efficacy[-1].cv, warning_codes(result)[0]) == (None, "empty_window")


def test_separation_names_the_term():
    rare = trial(x=((pl.col("mark") < 0.3) | (pl.col("event") == 0)) & (pl.col("id") % 2 == 0))
    result = analyse(rare, covariates="x", bandwidth=0.25)
    assert "coefficient of 'x'" in result.warnings[0].message
    assert [row.ve is None for row in result.tables.efficacy][::25] == [False, True]
    everywhere = analyse(trial(x=-pl.col("time")), covariates="x")
    assert {row.estimate for row in [*everywhere.tables.cox, *everywhere.tables.coefficients]} == {None}
    assert sum(code in ("separation", "not_converged") for code in warning_codes(everywhere)) >= 2


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (trial(), {"bandwidth": 0.1}, "few_events"),
        (trial().filter(treatment=0).vstack(trial().filter(treatment=1, event=1)[:4]), {}, "few_events"),
        (trial(mark=pl.col("mark") ** 12), {}, "coarse_grid"),
        (trial(), {"marks": 1}, "beyond_observed_marks"),
        (pl.concat([trial(seed) for seed in range(8)]), {"bandwidth": 0.05}, "coarse_grid"),
        (
            split(trial(), 0.5).with_columns(treatment=pl.col("treatment") * pl.col("start").sign()),
            SPANS,
            "treatment_changes",
        ),
        (
            trial().filter(pl.col("treatment") == 0).vstack(trial().filter(treatment=1, event=1)[:1]),
            {"bandwidth": "cross_validation"},
            "cross_validation_failed",
        ),
        (
            trial().filter((pl.col("treatment") == 0) | (pl.col("mark") > 0.3)),
            {"bandwidth": 0.2, "test_range": [0.4, 0.9]},
            "baseline_approximate",
        ),
    ],
)
def test_warning(data, options, code):
    assert code in warning_codes(analyse(data, **options))


def test_where_cross_validation_fails_the_settings_name_the_rule_that_was_used():
    data = trial().filter(pl.col("treatment") == 0).vstack(trial().filter(treatment=1, event=1)[:1])
    failed, fixed = (analyse(data, bandwidth=rule).settings for rule in ("cross_validation", "fixed"))
    assert (failed.bandwidth_from, failed.bandwidth) == ("fixed", fixed.bandwidth)


@pytest.mark.parametrize(
    ("data", "options", "field", "words"),
    [
        (trial(), {"treatment": "site"}, "treatment", "two levels, and column 'site' has '0', '1', '2'"),
        (trial(), {"where": {"treatment": 1}}, "treatment", "two levels"),
        (trial(), {"treated": "vaccine"}, "treated", "Use one of '0', '1'"),
        (trial(event=pl.col("event") * pl.col("treatment")), {}, "treatment", "Nobody with '0'"),
        (trial(event=0), {}, "event", "no failures"),
        (trial(), {"tau": 1e-9}, "event", "by tau"),
        (trial(), {"strata": "treatment"}, "treatment", "never at risk together"),
        (trial(x=3), {"covariates": "x"}, "covariates", "'x' is constant"),
        (trial(x=pl.lit("a")), {"covariates": "x"}, "covariates", "'x' is constant"),
        (trial(), {"covariates": "site", "strata": "site"}, "covariates", "constant among those at risk in a stratum"),
        (
            trial(y=2 * pl.col("x") - pl.col("treatment")),
            {"covariates": ["x", "site", "y"]},
            "covariates",
            "'y' is collinear with 'treatment', 'x' among",
        ),
        (trial(x=at(4, pl.lit("1..2"), "x")), {"covariates": "x"}, "covariates", "text among numbers in row 5"),
        (trial(x=at(4, None, "x")), {"covariates": "x"}, "covariates", "missing value"),
        (trial(), {"covariates": "id", "categorical": "id"}, "covariates", "200 levels"),
        (trial(x=pl.col("event")), {"covariates": "x", "categorical": "x"}, "covariates", "Nobody with '0'"),
        (trial(), {"categorical": "site"}, "categorical", "Add it there"),
        (trial(), {"covariates": "time"}, "covariates", "part of the outcome"),
        (trial(id=at(7, 3, "id")), SPANS, "subject", "overlapping rows for subject '3' in rows 4, 8"),
        (split(trial(), 0.5), {"subject": "id"}, "subject", "Set start"),
        (split(trial(), 0.5).with_columns(event=1, mark=pl.col("id") / N), SPANS, "subject", "after a failure"),
        (trial(start=at(2, "time", "start")), SPANS, "start", "not before the time in column 'time' in row 3"),
        (trial(start=at(2, -1, "start")), SPANS, "start", "negative time in row 3"),
        (trial(mark=0.5), {}, "mark", "same value"),
        (trial(), {"test_range": [0.5, 2]}, "test_range", "within mark_range"),
        (trial(), {"marks": 2}, "marks", "within mark_range"),
        (trial(), {"mark_range": [0, 100], "bandwidth": 1}, "test_range", "No failure has a mark in test_range"),
        (trial(mark=pl.col("mark") ** -20), {"mark_range": None}, "test_range", "consider its logarithm"),
        (trial(), {"mark_range": None, "test_range": [-1e20, 1]}, "test_range", "their units"),
        (trial(), {"bandwidth": 1e-30}, "bandwidth", "their units"),
    ],
)
def test_refusal(data, options, field, words):
    problem = refused(analyse, data, **options)
    assert problem.field == field
    assert words in problem.message


def test_the_shipped_trial_has_the_size_that_is_stated():
    shipped = pl.read_csv(MarkRegression.examples[0].path)
    assert (len(shipped), len(shipped.filter(arm="vaccine"))) == (5403, 3602)
    assert shipped["infected"].sum() == pytest.approx(336, abs=10)


def awkward_request(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def values(count):
        plain = rng.random(count)
        spiked = plain * np.where(rng.random(count) < 0.05, pick(1e3, 1e30), 1)
        odd = pick(plain**30, spiked, plain.round(1), plain.round(), 1e9 + plain, plain * pick(0, 1e-300, 1e-90, 1e99))
        return pick(plain, plain, odd)

    count, size = pick(1, 3, 8, 30, 30, 80, 80), pick(1e-100, 1e-8, 0.05, 0.1, 0.3, 0.3, 1, 1e20, 1e100)
    data = {name: values(count) for name in ("time", "mark", "x", "y")}
    data.update(event=rng.random(count) < pick(0, 0.3, 0.8, 0.8, 0.8, 1), treatment=np.arange(count) % 2)
    data.update(start=data["time"] * rng.random(count), site=rng.integers(3, size=count))
    choices = {
        "covariates": pick(["x"], ["x", "y"]),
        "strata": "site",
        "start": "start",
        "bandwidth": pick(size, size, size, size, "cross_validation"),
        "kernel": pick("uniform", "biweight", "triangular"),
        "calibration": "wiener",
        "variance": "information",
        pick("tau", "time_bandwidth"): pick(size, 0.5),
        pick("marks", "mark_range", "test_range"): [pick(0, -size), pick(size, 1)],
        "max_points": 10,
    }
    return data, {"mark_grid": 25, "draws": 20, **{key: value for key, value in choices.items() if rng.random() < 0.35}}


def test_an_awkward_request_is_refused_or_answered_with_every_null_explained():
    rng, answered = np.random.default_rng(3), 0
    for _ in range(250):
        data, options = awkward_request(rng)
        try:
            result = mark_regression(data, **options, seed=1)
        except InputError:
            continue
        answered += 1
        if any(test.p_value is None for test in result.tests):
            assert {"empty_window", "separation", "not_converged", "no_variance"} & set(warning_codes(result))
    assert answered > 60
