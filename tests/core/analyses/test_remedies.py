"""What a message advises is data too, and taking the advice mends the fault."""

import polars as pl
import pytest

import marksurv
from marksurv.errors import Remedy
from tests.helpers import PBC, refused, warning_codes

TRIAL = pl.read_csv(PBC.with_name("simulated_vaccine_trial.csv"))
SIEVE = {
    "time": "months",
    "event": "infected",
    "treatment": "arm",
    "treated": "vaccine",
    "mark": "distance",
    "draws": 0,
}
COUNTS = {"time": list(range(1, 41)), "event": [1, 2, 0, 1] * 10}


def blanked(column):
    return TRIAL.with_columns(pl.when(pl.col("id") % 5 > 0).then(column))


def dated(**columns):
    return {"event": [1, 0, 1, 1], **columns}


@pytest.mark.parametrize(
    ("function", "data", "options", "option", "values"),
    [
        (marksurv.sieve_model, blanked("distance"), SIEVE, "missing_marks", ["ipw", "drop", "censor"]),
        (marksurv.sieve_model, blanked("age"), SIEVE | {"covariates": "age"}, "missing", ["drop"]),
        (marksurv.sieve_model, blanked("distance"), SIEVE | {"auxiliaries": "age"}, "missing_marks", ["ipw"]),
        (marksurv.kaplan_meier, COUNTS | {"start": [1] * 40}, {"start": "start"}, "missing", ["drop"]),
        (
            marksurv.kaplan_meier,
            dated(first=["01/02/2020"] * 4, last=["03/04/2021", "05/06/2021", "07/08/2021", "09/10/2021"]),
            {"start_date": "first", "end_date": "last"},
            "date_order",
            ["dmy", "mdy"],
        ),
        (
            marksurv.ordered_incidence,
            {"time": list(range(1, 41)), "event": [1] * 40, "mark": [0.2, 0.7] * 20},
            {"mark": "mark", "mark_breaks": [0, 0.5], "draws": 0},
            "order",
            None,
        ),
    ],
)
def test_each_remedy_ends_its_refusal(function, data, options, option, values):
    """A list is one remedy, and not one for each of its items."""
    remedies = refused(function, data, **options).remedies
    assert {each.option for each in remedies} == {option}
    assert sorted(each.value for each in remedies) == sorted(values) if values else len(remedies) == 1
    for remedy in remedies:
        assert function(data, **options | {option: remedy.value}).summary.subjects > 0


def test_a_cautions_remedy_ends_it_and_is_kept_in_json():
    data = COUNTS | {"event": [1, 2] * 20}
    result = marksurv.cumulative_incidence(data, draws=0)
    stored = type(result).model_validate_json(result.model_dump_json())
    (remedies,) = (each.remedies for each in stored.warnings if each.code == "nobody_censored")
    assert remedies == (Remedy("censored", (1,)),)
    assert "nobody_censored" not in warning_codes(
        marksurv.cumulative_incidence(data, censored=remedies[0].value, draws=0)
    )


def test_a_remedy_holds_a_name_that_has_a_quote_in_it():
    data = {"patient'id": [1, 1, 2, 2, 3, 4], "start": [0, 2, 0, 3, 0, 0], "time": [2, 5, 3, 6, 4, 7]}
    data |= {"event": [0, 1, 0, 1, 1, 0], "x": [0.1, 0.4, 0.9, 0.2, 0.5, 0.7]}
    result = marksurv.cause_regression(data, method="cause_specific", start="start", covariates="x")
    assert [each.remedies for each in result.warnings if each.code == "repeated_subjects"] == [
        (Remedy("subject", "patient'id"),)
    ]
