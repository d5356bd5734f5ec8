"""A plan's file means what was typed in it, and a slip gets a message that names its cause."""

import json

import polars as pl
import pytest
from ruamel.yaml import YAML

import marksurv
from marksurv import run_plan
from marksurv.plans.files import read_plan_bytes
from marksurv.plans.plan import read_plan
from tests.core.plans.examples import PBC_PAPER, SIEVE_PAPER
from tests.helpers import only, refused, warning

CODES = [
    "010",
    "10",
    "1.10",
    "1.1",
    "1_2",
    "12",
    "0x1F",
    "31",
    "=",
    "<<",
    "+1",
    "1",
    "1e3",
    "1000",
    "2024-13-45",
    ".inf",
]


def entry(options, analysis="baseline-table"):
    return f"analyses:\n  - {{name: t, analysis: {analysis}, options: {options}}}\n"


def options_in(text, analysis="cause-regression"):
    return read_plan_bytes(entry(text, analysis).encode())["analyses"][0]["options"]


@pytest.fixture
def run(tmp_path):
    rows = [f"{code},{at},{20 + at}" for at, code in enumerate(CODES)]
    (tmp_path / "sites.csv").write_text("\n".join(["site,place,2020", *rows]))

    def run(text, data="data: {file: sites.csv}\n"):
        (path := tmp_path / "plan.yaml").write_text(data + text, encoding="utf-8")
        return run_plan(path).parts[0].result

    return run


@pytest.mark.parametrize("code", CODES)
def test_a_code_picks_the_rows_that_have_its_text(run, code):
    result = run(entry(f"{{columns: [2020], where: {{site: {code}}}}}"))
    assert (result.summary.subjects, result.tables.numbers[0].mean) == (1, 20 + CODES.index(code))


@pytest.mark.parametrize("code", ["010", "+10", "10.00", "1e1"])
def test_it_still_finds_a_code_that_the_file_holds_as_a_number(run, code):
    assert run(entry(f"{{columns: [2020], where: {{place: {code}}}}}")).tables.numbers[0].mean == 30


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("{causes: [01, 2, 2.0, true], treated: 1.10}", {"causes": ["01", 2, 2.0, True], "treated": "1.10"}),
        ("{times: [1.10, 010], draws: 1_000, confidence: .90}", {"times": [1.1, 10], "draws": 1000, "confidence": 0.9}),
        ("{where: {007: {min: 010}, b: [1_2]}}", {"where": {"007": {"min": 10}, "b": ["1_2"]}}),
        ("{reference_levels: {1.10: 01}, per: {1: 010}}", {"reference_levels": {"1.10": "01"}, "per": {"1": 10}}),
        ("{covariates: [1, true], time: 2024-01-01}", {"covariates": ["1", "true"], "time": "2024-01-01"}),
        (
            "{categorical: b, predict: {a: 1.50, b: 1.50}}",
            {"categorical": "b", "predict": {"a": 1.5, "b": "1.50"}},
        ),
        ("{treated: !!str 1, draws: !!int 5, control: ~}", {"treated": "1", "draws": 5, "control": None}),
    ],
)
def test_each_option_says_whether_a_scalar_is_text(typed, meant):
    assert json.dumps(options_in(typed)) == json.dumps(meant)


def test_so_do_defaults_for_each_names_and_data():
    text = """
        title: 2020
        data: {file: 2020, read: {sheet: 01, header_row: 02, missing_values: {1.10: [099]}}, join: {file: b, on: 1}}
        defaults: &shared {treated: 010, null: independence, bandwidth: 0.10}
        analyses:
          - {name: 1.10, analysis: mark-regression, for_each: {control: [01, 02], tau: [1.50]}}
          - {name: 2, analysis: mark-dependence, for_each: [{events: 01, window: [01, 2]}], options: {<<: *shared}}
    """
    plan = read_plan_bytes(text.encode())
    first, second = plan["analyses"]
    assert plan["defaults"] == {"treated": "010", "null": "independence", "bandwidth": 0.1}
    assert (plan["title"], first["name"], second["name"]) == ("2020", "1.10", "2")
    assert first["for_each"] == {"control": ["01", "02"], "tau": [1.5]}
    assert (second["for_each"], second["options"]["null"]) == ([{"events": "01", "window": [1, 2]}], "independence")
    reading = {"sheet": "01", "header_row": 2, "missing_values": {"1.10": ["099"]}}
    assert plan["data"] == {"file": "2020", "read": reading, "join": {"file": "b", "on": "1"}}


@pytest.mark.parametrize(
    "text",
    [
        *(path.read_text() for path in (SIEVE_PAPER, PBC_PAPER)),
        entry(
            "{treated: 1.0, times: [1.50, 1e3], where: {a: {min: 2024-01-01}, b: True, c: 2024-01-01, d: -0.5}}",
            "cumulative-incidence",
        ),
        entry("{at: [{mark: 0.10}], draws: 10_000, waning: TRUE, null_efficacy: .30}", "sieve-model"),
    ],
    ids=range(4),
)
def test_the_digest_of_a_plan_that_yaml_reads_rightly_is_that_of_yamls_reading(text):
    assert read_plan(read_plan_bytes(text.encode())).sha256 == read_plan(YAML(typ="safe").load(text)).sha256


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((entry(f"{{draws: {tag}}}"), "tag") for tag in ("!!bool x", "!!int x", "!!float ''", "!!null 1", "!mine 1")),
        ('data: {file: "C:\\Users\\me\\a.csv"}', "single quotes"),
        ('data: {file: "D:\\data\\a.csv"}', "single quotes"),
        ('data: {file: "C:\\temp\\new.tsv"}\n' + entry("{columns: a}"), "single quotes"),
        ("title:\u00a0A paper\n" + entry("{}"), "line 1 has a no-break space"),
        ("analyses:\n\u00a0\u00a0- name: t\n", "line 2 has a no-break space"),
        ("analyses:\n  -\u00a0name: t\n", "line 2 has a no-break space"),
        (entry("{draws:\u00a00}"), "line 2 has a no-break space"),
        (entry("{where: {site: 1, site: 2}}"), "'site' is given a second time"),
        ("title: a\ntitle: b\n", "line 2, column 1, 'title' is given a second time"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(run, text, words):
    assert words in refused(run, text, data="").message


def test_a_no_break_space_within_text_is_text():
    text = "title: Essai\u00a0n° 2\ntext: |\n  \u00a0Un\n  note:\u00a0deux\n"
    assert read_plan_bytes(text.encode()) == YAML(typ="safe").load(text)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("{covariates: place, where: {place: '>=5'}}", "{place: {min: 5}}"),
        ("{covariates: place, where: {place: < 5}}", "{place: {below: 5}}"),
        ("{covariates: [spline(place, 2)]}", "in quotes"),
        ("{covariates: [site]}", "missing_values"),
        ("{covariates: place, censoring_groups: [a, b]}", "censoring_groups: give a single name, and not a list."),
        ("{covariates: place, draws: many}", "draws: give a whole number, and not text."),
        ("{covariates: place, draws: -1}", "draws: give a number of at least 0."),
        ("{covariates: place, method: cox}", "method: give 'fine_gray' or 'cause_specific'."),
        ("{covariates: []}", "covariates: give at least 1 in the list."),
        ("{}", "covariates: it is needed, so give it."),
        ("{covariates: place, per: {place: 0}}", "per: in place, give a number above 0."),
        ("{covariates: place, where: {place: {from: 1}}}", "'min', 'max', 'above' or 'below'"),
    ],
)
def test_a_faulty_option_gets_its_remedy_in_our_words(run, options, words):
    with pytest.raises(marksurv.InputError) as caught:
        run("defaults: {time: 2020, event: place, censored: 0, cause: null}\n" + entry(options, "cause-regression"))
    assert words in str(caught.value)
    assert "should" not in str(caught.value)


@pytest.mark.parametrize(("length", "uses"), [(20_000, 10_000), (1_000_000, 20)])
def test_aliases_are_limited_by_their_bytes(length, uses):
    text = f"text: &long {'x' * length}\ndefaults: {{a: [{', '.join(['*long'] * uses)}]}}"
    assert "10,000,000 bytes" in refused(read_plan_bytes, text.encode()).message


PRESSURES = pl.DataFrame({"age": [99, 50, 60], "sbp": [99, 120, 150], "a=b": ["<=5", "1", "3"]})


@pytest.mark.parametrize("is_a_file", [True, False])
def test_codes_for_missing_may_be_given_by_column(tmp_path, is_a_file):
    PRESSURES.write_csv(path := tmp_path / "pressures.csv")
    source = path if is_a_file else PRESSURES
    data = marksurv.read(source, missing_values={"SBP": [99], "a=b": "<=5"})
    numbers = marksurv.baseline_table(data, columns=PRESSURES.columns).tables.numbers
    assert [only(numbers, column=name).mean for name in PRESSURES.columns] == pytest.approx([209 / 3, 135, 2])
    assert "1 in column 'sbp', 1 in column 'a=b'" in warning(data, "missing_values")
    assert marksurv.read(source, missing_values=99).to_polars().null_count().row(0) == (1, 1, 0)
    assert "'spb'" in refused(marksurv.read, source, missing_values={"spb": 99}).message


@pytest.mark.parametrize("codes", [{"a=b": [9]}, {"a": ["b=9"]}])
def test_a_code_for_missing_never_blanks_a_cell_of_another_column(codes):
    table = {"a=b": [9, 1], "a": ["b=9", "x"]}
    assert "either of two columns" in refused(marksurv.read, table, missing_values=codes).message
    ((column, values),) = codes.items()
    described = marksurv.prepare(table, describe={column: {"missing_values": values}}).to_polars()
    assert [name for name in table if described[name].null_count()] == [column]


def test_a_frame_is_not_read_with_a_files_options():
    assert refused(marksurv.read, PRESSURES, sheet=2).field == "sheet"
