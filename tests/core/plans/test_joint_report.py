"""The joint report in HTML and Word, the table of every number, and the bundle."""

import csv
import hashlib
import io
import json
import re
import zipfile

import docx
import polars as pl
import pytest

from marksurv import MarksurvError, PlanResult, run_plan
from marksurv.analyses.common.results import csv_file, report_file
from marksurv.reports.bibliography import Citation
from marksurv.reports.document.blocks import Illustration, Paragraph
from marksurv.reports.document.tables import ESTIMATE, ReportTable, Subheading
from marksurv.reports.journals import styled
from tests.core.plans.examples import FACTORS, INCIDENCE, PBC_PAPER, SIEVE_PAPER, paper, plan_of
from tests.core.reports.awkward import HOSTILE
from tests.core.reports.shown import blocks_of, numbers_not_in_results
from tests.core.reports.test_findings import JOB_KINDS, run
from tests.helpers import PBC, only


@pytest.mark.parametrize("path", [SIEVE_PAPER, PBC_PAPER], ids=lambda path: path.stem)
def test_every_number_that_a_part_shows_is_among_its_rows_of_results(path):
    assert numbers_not_in_results(paper(path)) == []
    assert [numbers_not_in_results(part.result) for part in paper(path).parts] == [[]] * len(paper(path).parts)


@pytest.mark.parametrize("name", JOB_KINDS)
@pytest.mark.slow
def test_any_result_has_its_numbers_in_long_form_and_a_report_in_word(name, tmp_path):
    (result := run(name)).to_docx(tmp_path / "report.docx")
    document = docx.Document(tmp_path / "report.docx")
    assert result.findings[0] in [paragraph.text for paragraph in document.paragraphs]
    assert len(document.inline_shapes) == len(result.plot_names())
    assert name == "simulation" or numbers_not_in_results(result) == []


def test_a_row_of_results_leads_back_to_its_cell():
    result = paper(PBC_PAPER)
    rows = list(csv.DictReader(io.StringIO(csv_file(result, "results").decode())))
    assert len({tuple(row.values())[:-1] for row in rows}) == len(rows) == len(result.tables.results)
    for row in rows[::37]:
        if row["name"] and row["table"] in dict(
            (part := only(result.parts, name=row["name"], each=json.loads(row["each"]))).result.tables
        ):
            source = part.result.tables[row["table"]][int(row["row"]) - 1]
            assert source[row["statistic"]] == float(row["value"])
            assert all(source[key] == value for key, value in json.loads(row["keys"]).items())
    holm = only(result.tables.results, name="albumin", table="hypotheses", statistic="p_holm")
    assert (holm.keys, holm.value) == ({"family": "treatment", "test": "supremum"}, result.tables.hypotheses[-1].p_holm)


@pytest.mark.slow
def test_word_has_headings_real_tables_with_repeating_headers_and_figures_that_fit():
    result = paper(SIEVE_PAPER)
    document = docx.Document(io.BytesIO(report_file(result, ".docx")))
    with styled(result._style):
        shown = blocks_of(result, ReportTable)
        expected = [each.headers for each in shown]
    headings = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"]
    assert headings == ["Summary", "Results", "Methods", "References", "Appendix: further results", "The plan"]
    headers = [table.rows[bool(ours.spans)] for table, ours in zip(document.tables, shown, strict=True)]
    assert [[cell.text.replace("\u00a0", " ") for cell in row.cells] for row in headers] == expected
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in document.tables)
    rooms = [each.page_width - each.left_margin - each.right_margin for each in document.sections]
    assert all(sum(column.width for column in table.columns) <= 1.001 * max(rooms) for table in document.tables)
    assert all(shape.width <= 1.001 * min(rooms) for shape in document.inline_shapes)
    captions = [paragraph.text.split(".")[0] for paragraph in document.paragraphs if paragraph.style.name == "Caption"]
    assert captions == re.findall(r'(?:class="caption">|<figcaption><b>)(\w+ \d+)\.', result.report())


def test_the_parts_of_a_for_each_share_one_table_and_one_forest_plot():
    result = paper(SIEVE_PAPER)
    (table,) = (each for each in blocks_of(result, ReportTable) if each.title.startswith("Efficacy by distance"))
    marks = ["Distance over the whole protein", "Distance in the loop", "Distance in the stem"]
    assert [row.text for row in table.rows if isinstance(row, Subheading)] == marks
    assert [row[0] for row in table.rows].count("Any infection") == 1
    drawn = result.plot("distances").axes[0].lines[0].get_xdata()
    assert list(drawn) == [cell[0] for cell in table.values(ESTIMATE) if cell]


@pytest.mark.parametrize(
    ("entry", "figures"),
    [
        (INCIDENCE | {"for_each": {"where": [{"sex": "f"}, {"sex": "m"}]}}, 2),
        (INCIDENCE | {"for_each": {"treated": ["placebo", None]}}, 0),
        (FACTORS | {"for_each": {"confidence": [0.9, 0.95], "covariates": ["age"]}}, 0),
        (
            FACTORS | {"for_each": {"covariates": ["spline(age)"], "where": [{"id": {"min": at}} for at in range(15)]}},
            2,
        ),
        (
            {
                "name": "who",
                "analysis": "baseline-table",
                "options": {"columns": "age"},
                "for_each": {"group": ["arm", "sex"]},
            },
            0,
        ),
    ],
)
def test_parts_of_any_kind_are_set_side_by_side_and_unlike_estimates_share_no_axis(entry, figures):
    result = run_plan(plan_of(entry, defaults={"draws": 0} if entry["name"] == "who" else plan_of()["defaults"]))
    assert (len(blocks_of(result, Illustration)), result.report().count("<svg")) == (figures, figures)
    assert numbers_not_in_results(result) == []


@pytest.mark.parametrize("sites", [4, 30])
def test_baseline_tables_of_many_sites_share_their_columns(sites):
    data = pl.read_csv(PBC).with_columns(site=pl.col("id") % sites)
    entry = {"name": "who", "analysis": "baseline-table", "options": {"columns": ["age", "sex"], "group": "arm"}}
    entry["for_each"] = {"where": [{"site": site} for site in range(sites)]}
    result = run_plan(plan_of(entry, data=data, defaults={}))
    (table,) = blocks_of(result, ReportTable)
    sizes = [data.filter(site=site).height for site in range(sites)]
    if sites == 4:
        assert [over for over, _ in table.spans] == ["", *(f"Site {site}" for site in range(sites))]
        assert table.headers[3::4] == [f"Overall (n = {size})" for size in sizes]
    else:
        assert table.headers == ["Characteristic", "penicillamine", "placebo", "Overall", "Standardised difference"]
        assert [line[3] for line in table.lines() if line[0] == "Subjects"] == list(map(str, sizes))


def test_each_sentence_of_the_methods_and_each_reference_stands_once():
    result = paper(PBC_PAPER)
    methods = only(
        [{"lead": block.lead[:16], "text": block.text} for block in blocks_of(result, Paragraph)],
        lead="Regression (sect",
    )["text"]
    assert methods.count("Confidence intervals and tests of covariates were Wald's.") == 1
    assert re.search(r"were arm, age and albumin \[section 3\]\..* and albumin, each in turn \[section 4\]\.", methods)
    authors = [paper.before.split(",")[0] for paper in blocks_of(result, Citation)]
    assert (authors, "Holm" in authors) == (sorted(set(authors)), True)
    assert not re.search(
        r"[a-z]\.[A-Z]|\\n| [,.]",
        " ".join(
            block.text
            for block in blocks_of(result, Paragraph)
            if block.lead[-2:] == ")." or block.lead == "Multiplicity."
        ),
    )


def test_users_text_stays_text_in_both_reports_the_csv_and_the_bundles_names(tmp_path):
    name, column = "=1+1 ../../CON<b>\x07", f"@{HOSTILE}"
    entry = FACTORS | {
        "name": name,
        "title": HOSTILE,
        "text": f"{HOSTILE}\n\n{{{{ 7*7 }}}}",
        "family": "-f",
        "for_each": {"covariates": [column]},
    }
    result = run_plan(plan_of(entry, title=HOSTILE, data=pl.read_csv(PBC).rename({"age": column})))
    result.to_bundle(tmp_path / "bundle.zip")
    with zipfile.ZipFile(tmp_path / "bundle.zip") as archive:
        files = {path: archive.read(path) for path in archive.namelist()}
    assert all(re.fullmatch(r"(figures/|parts/001-[\w-]+/)?[\w-]+\.\w+", path, re.ASCII) for path in files)
    assert (b"<img" in files["report.html"], b"{{ 7*7 }}" in files["report.html"]) == (False, True)
    assert {HOSTILE, "{{ 7*7 }}"} <= {
        paragraph.text for paragraph in docx.Document(io.BytesIO(files["report.docx"])).paragraphs
    }
    for path in (path for path in files if path.endswith(".csv")):
        cells = [cell for row in csv.reader(io.StringIO(files[path].decode())) for cell in row]
        assert [cell for cell in cells if re.match(r"[=+@]|-\D", cell)] == []
    manifest = json.loads(files.pop("provenance.json"))
    assert manifest["files"] == {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    assert {f"{manifest['parts'][0]['folder']}/{name}" for name in ("coefficients.csv", "result.json")} <= files.keys()


def test_a_plan_that_was_read_from_json_says_what_it_lacks():
    bare = PlanResult.model_validate_json(run_plan(plan_of(FACTORS)).model_dump_json())
    assert "The plan has 1 analysis, in 3 parts" in str(bare)
    with pytest.raises(MarksurvError, match="parts' own results"):
        bare.report()


@pytest.mark.parametrize(
    ("name", "quantity", "of"),
    [
        ("mark-regression", "Efficacy", "distance = 0.938"),
        ("sieve-model", "Efficacy", "distance = 0.94"),
        ("sieve-screen", "Efficacy", "Without mismatch_61"),
        ("cumulative-incidence", "Cumulative incidence", "transplant in placebo, by time 3,652"),
        ("cause-regression", "Subdistribution hazard ratio", "transplant: albumin, per unit"),
        ("ordered-incidence", "Share of the failures", "death"),
        ("longitudinal-auc", "Average over time", "penicillamine − placebo"),
    ],
)
def test_the_keys_of_headlines_are_those_of_release_0_3_0(name, quantity, of):
    """Each is the last that it gave for the analysis's example."""
    keys = run(name, draws=99).to_polars("results").filter(table="headlines")["keys"]
    assert json.loads(keys[-1]) == {"quantity": quantity, "of": of}
