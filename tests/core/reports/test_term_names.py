"""A term's name joins columns and levels by signs that they may hold too. People must still read them whole."""

import polars as pl
import pytest

import marksurv
from marksurv.analyses.common.methods import methods_of
from marksurv.reports import numbers
from tests.helpers import PBC, warning


def either(every, first, second):
    return pl.when(pl.col("id") % every == 0).then(pl.lit(first)).otherwise(pl.lit(second))


ODD = {
    "race": either(3, "Asian, non-Hispanic", "White, non-Hispanic"),
    "ratio": either(2, "1:1", "2:1"),
    "BMI>=30": either(5, "a=b", "c"),
    "CD4:CD8": pl.col("id") % 11 / 5,
    "Age, years": pl.col("age"),
    "Age>=50": (pl.col("age") >= 50).cast(int),
}


def lines_of(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("covariates", "phrases"),
    [
        (["arm*race", "arm*Age, years"], ["arm, with race = Asian, non-Hispanic and Age, years at 0"]),
        (["cd4:cd8*ARM", "Age>=50"], ["CD4:CD8 × arm", "CD4:CD8 × placebo", "per unit of Age>=50"]),
        (["ratio*arm", "BMI>=30*sex"], ["2:1 × placebo", "sex, with BMI>=30 = a=b", "for c against a=b"]),
        (["spline(Age, years)*race"], ["with Age, years at its median", "with race = White, non-Hispanic"]),
    ],
)
def test_in_regression_on_causes(covariates, phrases):
    data = pl.read_csv(PBC).with_columns(**ODD)
    text = lines_of(
        marksurv.cause_regression(
            data, time="days", event="status", censored="censored", causes="death", covariates=covariates
        )
    )
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_in_the_sieve_model():
    data = pl.read_csv(PBC.with_name("simulated_vaccine_trial.csv")).with_columns(**ODD)
    data = data.rename({"arm": "Arm: dose", "distance": "d=1"})
    trial = {"time": "months", "event": "infected", "treatment": "arm: dose", "treated": "vaccine", "draws": 0}
    covariates = ["arm: dose*race", "CD4:CD8", "BMI>=30"]
    text = lines_of(marksurv.sieve_model(data, **trial, mark=["d=1", "ratio"], covariates=covariates))
    phrases = ["Arm: dose × d=1", "Arm: dose × ratio (2:1)", "Arm: dose × race (White, non-Hispanic)", "BMI>=30 (c)"]
    assert ([phrase for phrase in phrases if phrase not in text], "CD4 ×" in text) == ([], False)


@pytest.mark.parametrize(("code", "phrase"), [("Death: cardiac", "of death: cardiac at"), ("7", "of status 7 at")])
def test_a_cause_keeps_its_own_colon_within_a_sentence(code, phrase):
    data = pl.read_csv(PBC).with_columns(pl.col("status").replace({"death": code}))
    result = marksurv.cumulative_incidence(data, time="days", event="status", censored="censored", draws=0)
    assert phrase in " ".join(result.findings)


def regression(data, **options):
    return marksurv.cause_regression(data, time="days", event="status", censored="censored", causes="death", **options)


def test_the_glossary_has_the_parts_of_each_name_that_joins_several():
    result = regression(pl.read_csv(PBC).with_columns(**ODD), covariates=["RATIO * log(age)", "CD4:CD8"])
    found = {name: [(part.column, part.level) for part in parts] for name, parts in result.glossary.items()}
    assert found == {
        "ratio*log(age)": [("ratio", None), ("log(age)", None)],
        "ratio:log(age)": [("ratio", None), ("log(age)", None)],
        "ratio=2:1": [("ratio", "2:1")],
        "ratio=2:1:log(age)": [("ratio", "2:1"), ("log(age)", None)],
        "log(age) = 0": [("log(age)", "0")],
        "ratio = 1:1": [("ratio", "1:1")],
    }
    assert type(result).model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize(
    ("covariates", "said"),
    [
        (["HLA-B*57", "age"], "were HLA-B*57 and age."),
        (["HLA-B*57*sex"], "were HLA-B*57 and sex, with their interaction."),
        (["sex*HLA-B*57"], "were sex and HLA-B*57, with their interaction."),
    ],
)
def test_a_star_in_a_columns_name_is_no_interaction(covariates, said):
    result = regression(pl.read_csv(PBC).with_columns(**{"HLA-B*57": either(2, "no", "yes")}), covariates=covariates)
    assert said in " ".join(methods_of(result).sentences)


def test_every_test_of_a_product_names_both_its_factors():
    text = lines_of(regression(pl.read_csv(PBC).with_columns(**ODD), covariates=["BMI>=30*sex"]))
    assert "Proportional hazards (death; BMI>=30 × sex)" in text


def test_a_result_stored_without_a_glossary_still_shows_every_ratio():
    result = regression(pl.read_csv(PBC), covariates=["arm*sex", "age"])
    stored = type(result).model_validate(result.model_dump(exclude={"glossary"}))
    lines = str(stored).splitlines()
    for row in stored.tables.coefficients:
        ratio = numbers.ratio(numbers.limits_of(row))
        assert any(line.lstrip().startswith(row.term) and ratio in line for line in lines), row.term
    assert "sex=m vs f, with arm = penicillamine" in lines_of(stored)


@pytest.mark.parametrize("code", ["1", "Crohn's", "a' and 'b"])
def test_a_caution_gives_a_level_the_label_that_it_has_in_its_own_column(code):
    data = pl.read_csv(PBC).with_columns(disease=either(40, code, "other"), centre=either(2, code, "other"))
    describe = {
        "disease": {"levels": {code: "Rare disease", "other": "Common disease"}},
        "centre": {"levels": {code: "Lyon", "other": "Oslo"}},
    }
    options = {"time": "days", "event": "status", "events": "death", "group": "disease", "strata": "centre"}
    result = marksurv.kaplan_meier(marksurv.prepare(data, describe=describe), **options)
    assert f"failures in Rare disease ({code!r}), so" in warning(result, "few_events")
    assert "Lyon" not in warning(result, "few_events")


def test_an_arm_that_pools_levels_has_their_labels_whatever_signs_they_hold():
    arm = pl.when(pl.col("id") % 3 == 0).then(pl.lit("C")).otherwise(either(2, "A + B", "A"))
    describe = {"arm": {"levels": {"A + B": "Both", "A": "One", "C": "Neither"}}}
    data = marksurv.prepare(pl.read_csv(PBC).with_columns(arm=arm), describe=describe)
    result = regression(data, covariates=["arm"], treatment="arm", treated=["A + B", "A"])
    assert "for Both + One against Neither" in result.findings[0]


@pytest.mark.parametrize("role", ["mark", "covariates", "strata"])
def test_a_caution_on_doubtful_labels_names_their_column(role):
    data = pl.read_csv(PBC.with_name("simulated_vaccine_trial.csv")).with_columns(clade=either(2, "B", "b"))
    trial = {"time": "months", "event": "infected", "treatment": "arm", "treated": "vaccine", "mark": "distance"}
    labelled = marksurv.prepare(data, describe={"clade": {"label": "Subtype"}})
    result = marksurv.sieve_model(labelled, **trial | {role: "clade"}, draws=0)
    assert warning(result, "similar_labels").startswith("Column Subtype ('clade') has labels")


def test_the_model_of_missing_marks_names_both_factors_of_a_product():
    data = pl.read_csv(PBC.with_name("simulated_vaccine_trial.csv")).with_columns(**ODD)
    data = data.with_columns(pl.when(pl.col("id") % 7 > 1).then("distance"))
    trial = {"time": "months", "event": "infected", "treatment": "arm", "treated": "vaccine", "mark": "distance"}
    result = marksurv.sieve_model(data, **trial, covariates="ratio*log(age)", missing_marks="ipw", draws=0)
    model = lines_of(result).partition("The log odds that a mark is known")[2]
    assert "vaccine ratio (2:1) × Log age" in model
