import numpy as np
import polars as pl
import pytest

import marksurv
from marksurv.tables import read_bytes
from tests.core.tables.writers import sav
from tests.helpers import PBC, refused


def messages(table):
    return {notice.code: notice.message for notice in table.notices}


def test_a_table_split_in_three_and_shuffled_gives_the_same_result():
    whole = pl.read_csv(PBC)
    shuffled = whole[np.random.default_rng(0).permutation(whole.height)]
    laboratory = shuffled.filter(pl.col("status") == "death").select("log_bilirubin", sample="id")
    joined = marksurv.join(whole.select("id", "days", "status"), shuffled.select("id", "arm"), on="ID")
    joined = marksurv.join(joined, laboratory, on=("id", "sample"))
    options = {"time": "days", "event": "status", "events": "death", "mark": "log_bilirubin", "treatment": "arm"}
    results = [
        marksurv.mark_regression(data, **options, treated="placebo", draws=20, seed=1) for data in (whole, joined)
    ]
    assert (results[0].tests, results[0].tables) == (results[1].tests, results[1].tables)


def test_keys_match_as_labels_and_unmatched_rows_are_counted():
    left = {"id": ["1", " 2 ", "007", "", "1"], "visit": [1, 1, 1, 1, 2]}
    joined = marksurv.join(left, {"id": [2.0, 1.0, 7.0, None, None], "x": list("abcde")}, on="id")
    assert joined.frame["x"].to_list() == ["b", "a", None, None, "b"]
    (notice,) = joined.notices
    assert "3 rows of the joined table matched none, and went unused ('7'); 2 rows had no match" in notice.message
    assert ("(rows 3, 4)" in notice.message, notice.severity) == (True, "caution")


@pytest.mark.parametrize("ids", [[1], [1, 2, 3]])
def test_rows_left_over_in_one_table_only_are_a_note(ids):
    (notice,) = marksurv.join({"id": [1, 2]}, {"id": ids, "x": ids}, on="id").notices
    assert (notice.code, notice.severity) == ("join_unmatched", "note")


def test_a_column_in_both_tables_is_kept_twice_only_if_they_differ():
    left = {"id": [1, 2, 3], "AGE": ["60", "70.0", "5"], "SEX": ["F", "M", "F"], "arm": ["Active", "Placebo", ""]}
    names = {"arm": {1: "Placebo", 2: "Active"}, "site": {5: "North"}}
    right = {"id": [2, 1], "age": [70, 60], "SEX": ["F", "F"], "arm": [1, 2], "site": [5, 5]}
    joined = marksurv.join(left, read_bytes(sav(right, variable_value_labels=names)), on="id")
    assert joined.frame.columns == ["id", "AGE", "SEX", "arm", "SEX_joined", "site"]
    assert ("'SEX_joined'" in messages(joined)["join_columns_differ"], joined.value_labels) == (
        True,
        {"site": {"5": "North"}},
    )


@pytest.mark.parametrize(
    ("right", "on", "words"),
    [
        ({"id": ["a", "b", "a "], "x": [1, 2, 3]}, "id", "column 'id' repeats in rows 1, 3. Row 1 holds 'a'"),
        ({"id": ["S-a"], "x": [1]}, "id", "written alike"),
        ({"key": ["a"], "x": [1]}, "id", "no column 'id'"),
        ({"id": ["a"]}, ["a", "b", "c"], "at most 2"),
    ],
)
def test_what_is_refused(right, on, words):
    assert words in refused(marksurv.join, {"id": ["a", "b"]}, right, on).message
