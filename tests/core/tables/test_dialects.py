import io
import json

import polars as pl
import pytest

import marksurv
from marksurv.tables import Limits, ReadOptions, delimited, read_bytes
from tests.core.tables.writers import WRITERS, dataset_json, xlsx
from tests.helpers import SHARED, needs_shared, refused


def read(content, **options):
    table = read_bytes(content.encode() if isinstance(content, str) else content, ReadOptions(**options))
    columns = {column.name: [(cell or "").strip() for cell in column] for column in table.frame}
    return columns, [notice.code for notice in table.notices]


@pytest.fixture(params=[1 << 18, 1], ids=["small", "as if large"], autouse=True)
def either_reader(request, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", request.param)


@pytest.mark.parametrize(
    ("text", "options", "columns", "warnings"),
    [
        ("a;b\n1.234,5;1,234\n", {}, {"a": ["1234.5"], "b": ["1.234"]}, []),
        ("a;b\n1 234,5;−2,5\n", {}, {"a": ["1234.5"], "b": ["-2.5"]}, []),
        ('a,b\n"1,234",0.5\n', {}, {"a": ["1234"], "b": ["0.5"]}, []),
        ("a;b\n1.234;1\n", {"decimal": ","}, {"a": ["1234"], "b": ["1"]}, []),
        ("a;b\n1.234;1\n", {"decimal": "."}, {"a": ["1.234"], "b": ["1"]}, []),
        ("a;b\n01.02.2024;1,5\n", {}, {"a": ["01.02.2024"], "b": ["1.5"]}, []),
        ("a b\n1,5 2\n2,5 3\n", {}, {"a": ["1.5", "2.5"], "b": ["2", "3"]}, []),
        ("a,b,\n1,2,\n", {}, {"a": ["1"], "b": ["2"]}, []),
        ("a,b\n1,2,\n3,4,\n", {}, {"a": ["1", "3"], "b": ["2", "4"]}, []),
        ("a,b\n1\n2,3\n", {}, {"a": ["1", "2"], "b": ["", "3"]}, ["short_rows"]),
        ('a,b\n"x,y",1\n2\n3,4\n', {}, {"a": ["x,y", "2", "3"], "b": ["1", "", "4"]}, ["short_rows"]),
        ('a,b\n"two\nlines",1\n', {}, {"a": ["two\nlines"], "b": ["1"]}, []),
        ('"a" "b"\n"1" 5 6\n"2" 7 8\n', {}, {"column_1": ["1", "2"], "a": ["5", "7"], "b": ["6", "8"]}, []),
        ("a\tb\nr1\t5\t6\n", {}, {"column_1": ["r1"], "a": ["5"], "b": ["6"]}, []),
        ("  a b\n1 5 6\n2 7 8\n", {}, {"column_1": ["1", "2"], "a": ["5", "7"], "b": ["6", "8"]}, []),
        ("a    b\n---  ---\n1    2\n", {}, {"a": ["1"], "b": ["2"]}, []),
        ("Trial, final\na,b\n1,2\n", {}, {"a": ["1"], "b": ["2"]}, ["title_skipped"]),
        ("Trial of two drugs\n\na  b\n1  2\n3  4\n", {}, {"a": ["1", "3"], "b": ["2", "4"]}, ["title_skipped"]),
        ("a,b\nNA,yes\n1,no\n", {}, {"a": ["NA", "1"], "b": ["yes", "no"]}, []),
        ("a,b\nsoon,yes\n1,no\n", {"header_row": 1}, {"a": ["soon", "1"], "b": ["yes", "no"]}, []),
        ("a\n1\n2\n", {}, {"a": ["1", "2"]}, []),
        ("a:b\n1:2\n", {"separator": ":"}, {"a": ["1"], "b": ["2"]}, []),
        (
            "группа,t\nплацебо,1\nлечение,2\n".encode("cp1251"),
            {},
            {"группа": ["плацебо", "лечение"], "t": ["1", "2"]},
            ["encoding_guessed"],
        ),
        ("arm,t\nŁódź,1\n".encode("cp1250"), {"encoding": "cp1250"}, {"arm": ["Łódź"], "t": ["1"]}, []),
    ],
)
def test_what_is_read(text, options, columns, warnings):
    assert read(text, **options) == (columns, warnings)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, "empty"),
        ("a,b\n", {}, "empty"),
        ("1,2\n3,4\n", {}, "row of names"),
        ("a;b\n1,234;1,234\n", {}, "Set decimal"),
        ("a,b\n1,5,1\n2,5,0\n", {}, "more cells than that in rows 1, 2"),
        ('a,b\n1,"open\n2,3\n', {}, "quote"),
        ("a,b,c\n1,2,3\n4,5", {}, "truncated"),
        ("a b c\n10 2 3\n4 500\n", {}, "different numbers of words"),
        ("a,b\né,1\n".encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        ("a,b\n1,2\n", {"encoding": "klingon"}, "unknown"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), {}, "Excel"),
        (bytes(range(256)), {}, "no format"),
        (dataset_json({"a": [1, 2]}, lines=True).removesuffix(b"[2]\n"), {}, "records"),
    ],
)
def test_what_is_refused(text, options, words):
    assert words in refused(read, text, **options).message


def test_a_choice_of_sheet(tmp_path):
    (path := tmp_path / "book").write_bytes(
        xlsx({"a": [0.1234567890123, 2], "b": ["007", True]}, sheets=["Raw", "ADTTE"])
    )
    assert "'Raw', 'ADTTE'" in refused(marksurv.read, path).message
    for sheet in ("adtte", 2):
        assert marksurv.read(path, sheet=sheet).frame.rows() == [("0.1234567890123", "007"), ("2", "true")]


@pytest.mark.parametrize(
    "format",
    [
        "csv",
        "aligned left",
        "xlsx",
        "parquet",
        "xpt 5",
        "json rows",
        "dataset-ndjson",
        "xls",
        "zip",
        "rds",
        "sav",
        "dta",
        "feather",
    ],
)
@pytest.mark.parametrize("limit", ["rows", "columns"])
def test_limits_are_exact_in_every_format(format, limit):
    content = WRITERS[format]({name: [1.5, 2.5, 3.5] for name in "abc"})
    assert read_bytes(content, limits=Limits(**{f"max_{limit}": 3})).frame.shape == (3, 3)
    assert f"MARKSURV_MAX_{limit.upper()}" in refused(read_bytes, content, limits=Limits(**{f"max_{limit}": 2})).message


def test_small_files_that_would_unfold_without_end():
    far_corner = xlsx({"a": [1]}, top=1_000_000, left=4000)
    pl.select(a=pl.repeat(1, 6_000_000)).write_parquet(constant := io.BytesIO())
    sparse = json.dumps([{f"c{at % 4000}": 1} for at in range(200_000)]).encode()
    for content in (far_corner, constant.getvalue(), sparse, b"[" * 10**6):
        assert "limit" in refused(read_bytes, content).message


def test_brackets_within_text_are_not_nesting():
    assert read(json.dumps([{"a": '[{\\"' * 300_000, "b": "1"}]))[0]["b"] == ["1"]


@needs_shared
def test_a_sas_data_set_and_its_truncation():
    content = (SHARED / "formats" / "bmt.sas7bdat").read_bytes()
    assert read_bytes(content).frame.height == 137
    assert "truncated" in refused(read_bytes, content[:-5000]).message
