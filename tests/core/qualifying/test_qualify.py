"""`marksurv qualify` passes, covers everything, and fails when something is broken."""

import gzip
import json
import re
import shutil
import subprocess
from importlib import import_module

import docx
import pytest
from typer.testing import CliRunner

import marksurv
from marksurv.qualifying import cases
from marksurv.registry import ANALYSES
from marksurv.tables.sources import _BINARY_READERS
from marksurv_service.cli.qualify import command as qualify_command
from tests.cluster import MARKSURV, free_port
from tests.helpers import ROOT


def qualified(folder):
    done = CliRunner().invoke(qualify_command, ["--out", str(folder)], catch_exceptions=False)
    return done, json.loads((folder / "qualification.json").read_text())


def failed(record):
    return [case["name"] for case in record["cases"] if not all(check["agrees"] for check in case["checks"])]


def test_there_is_a_case_for_every_analysis_and_reader():
    every = cases.known_answers()[0].cases
    assert {case.analysis for case in every if not case.name.startswith("Reading")} == set(ANALYSES)
    files = {case.data["file"] for case in every if case.name.startswith("Reading")}
    assert files == {path.name for path in cases.FILES.iterdir()}
    contents = [path.read_bytes() for path in cases.FILES.iterdir()]
    contents.append(gzip.decompress((cases.FILES / "table.rds").read_bytes()))
    for magic in _BINARY_READERS:
        assert any(re.match(magic, content) for content in contents), magic


def test_it_passes_and_its_report_has_each_answer_with_its_source(tmp_path):
    done, record = qualified(tmp_path)
    assert (done.exit_code, record["is_passed"], failed(record)) == (0, True, [])
    assert record["computed_with"]["marksurv"] == record["installed"]["marksurv"] == marksurv.__version__
    assert ("numpy" in record["installed"], "pytest" in record["installed"]) == (True, False)
    report = docx.Document(tmp_path / "qualification.docx")
    rows = [[cell.text for cell in row.cells] for table in report.tables for row in table.rows]
    assert sum(row[-1] == "Agrees" for row in rows) == sum(len(case["checks"]) for case in record["cases"])
    assert ["2 * 5 * log(5/2.5)", "6.93147181", "6.93147181"] in [row[1:4] for row in rows]
    assert record["machine"]["system"] in (tmp_path / "qualification.html").read_text()
    with pytest.raises(marksurv.InputError, match="may be signed"):
        qualified(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "spoil", "expected"),
    [
        ("plans.families", "holm", lambda right: lambda p: right(p) * 1.00001, ["A plan's endpoints and family"]),
        (
            "stats.monte_carlo",
            "p_value",
            lambda right: lambda at, draws: right(at * 1.03, draws),
            ["Dependence of risk on a mark"],
        ),
        ("tables.sources", "read_json", lambda right: lambda *given: right(*given).head(5), "json|dsjc"),
        ("tables.sources", "alignment_frame", lambda right: None, "alignment"),
    ],
)
def test_a_broken_statistic_or_reader_fails_it(tmp_path, monkeypatch, module, name, spoil, expected):
    module = import_module(f"marksurv.{module}")
    monkeypatch.setattr(module, name, spoil(getattr(module, name)))
    done, record = qualified(tmp_path)
    if isinstance(expected, str):
        expected = [case["name"] for case in record["cases"] if re.search(expected, case["name"])]
    assert (done.exit_code, record["is_passed"], failed(record)) == (1, False, expected)
    assert ("FAILS" in done.stdout, expected[0] in done.stdout) == (True, True)
    assert "FAILED. Of" in (tmp_path / "qualification.html").read_text()


@pytest.mark.slow
def test_a_service_is_qualified_and_left_as_it_was(service, tmp_path):
    def stored():
        return [service.http.get(f"/v1/{kind}?limit=500").json()[kind] for kind in ("jobs", "datasets")]

    def run(url):
        return subprocess.run([*MARKSURV, "qualify", "--url", url, "--out", tmp_path], capture_output=True, text=True)

    nowhere = run(f"http://127.0.0.1:{free_port()}")
    assert (nowhere.returncode, "Cannot reach" in nowhere.stderr, list(tmp_path.iterdir())) == (1, True, [])
    before, submitted = stored(), len(service.logged("audit", action="submit"))
    done, record = run(service.url), json.loads((tmp_path / "qualification.json").read_text())
    assert (done.returncode, record["service"], failed(record)) == (0, service.url, [])
    assert len(service.logged("audit", action="submit")) - submitted == len(record["cases"])
    assert [
        {each["id"] for each in now} <= {each["id"] for each in then}
        for now, then in zip(stored(), before, strict=True)
    ] == [True, True]


@pytest.mark.slow
def test_the_answers_are_what_their_script_gives(monkeypatch):
    has_packages = (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(cmprsk); library(jsonlite)"], capture_output=True).returncode
    )
    if not has_packages:
        pytest.skip("R with cmprsk and jsonlite is not installed")
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    script = cases.FILES.with_name("known_answers.R")
    again = cases.KnownAnswers.model_validate_json(subprocess.check_output(["Rscript", script], cwd=ROOT))
    for stored, fresh in zip(cases.known_answers()[0].cases, again.cases, strict=True):
        assert [each.expected for each in stored.answers] == pytest.approx([each.expected for each in fresh.answers])
