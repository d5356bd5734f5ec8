"""Rows made from checked columns cannot be told from rows that were checked one by one."""

import copy
import pickle

import numpy as np
import pytest
from pydantic import Field, ValidationError

from marksurv.analyses.long_tables import long_table
from marksurv.records import Record


class Visit(Record):
    group: str
    time: float = Field(ge=0)
    estimate: float | None
    followed: int


COLUMNS = {"followed": [3.0, 2.0], "estimate": [0.5, np.nan], "time": [0, 1], "group": "a"}


def test_rows_behave_as_the_models_own():
    rows = long_table(Visit, **COLUMNS)
    expected = [Visit(group="a", time=0, estimate=0.5, followed=3), Visit(group="a", time=1, estimate=None, followed=2)]
    assert rows == expected == copy.deepcopy(rows) == pickle.loads(pickle.dumps(rows))
    for view in (repr, hash, Visit.model_dump_json, lambda row: row.model_dump(exclude_unset=True)):
        assert list(map(view, rows)) == list(map(view, expected))
    assert rows[0].model_copy(update={"followed": 9}).followed == 9
    with pytest.raises(ValidationError, match="frozen"):
        rows[0].followed = 9


def test_empty_columns_give_no_rows():
    assert long_table(Visit, group="a", time=[], estimate=None, followed=[]) == []


@pytest.mark.parametrize(
    "wrong", [{"time": [0, np.nan]}, {"time": [0, -1]}, {"estimate": [0, np.inf]}, {"followed": [1, 1.5]}, {"group": 1}]
)
def test_what_the_model_refuses_is_refused(wrong):
    with pytest.raises(ValidationError):
        long_table(Visit, **COLUMNS | wrong)


def test_columns_must_be_the_models_fields():
    with pytest.raises(TypeError, match="'extra'"):
        long_table(Visit, **COLUMNS, extra=1)
    with pytest.raises(TypeError, match="'followed'"):
        long_table(Visit, group="a", time=0, estimate=0)
