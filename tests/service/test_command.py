import json
import shlex
import subprocess
import sys

import pytest

import marksurv
from marksurv.registry import ANALYSES
from marksurv_service.cli import main
from tests.cluster import free_port
from tests.core.analyses.sieve.simulated_sieve import DOSES
from tests.core.tables.writers import xlsx
from tests.helpers import PBC, ROOT

FLAGS = ["--time", "days", "--event", "status", "--events", "death", "--mark", "log_bilirubin", "--draws", "99"]


@pytest.fixture
def run(monkeypatch, capsys):
    """The command's exit status, or its message, and what it printed."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["marksurv", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, capsys.readouterr().out

    return run


def as_flags(options):
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield flag if value else f"--no-{flag[2:]}"
        else:
            yield from (flag, json.dumps(value) if isinstance(value, list | dict) else value)


@pytest.mark.parametrize("analysis", ANALYSES.values())
def test_every_example_gives_the_librarys_numbers(run, analysis):
    for example in analysis.examples:
        options = {**example.options, "draws": 99}
        joined = example.joining()
        joining = {"join": example.joined.path, "on": joined["on"], **joined["reading"]} if joined else {}
        status, printed = run(
            "run", analysis.name, *filter(None, [example.path]), *as_flags(joining | options), "--json"
        )
        expected = getattr(marksurv, analysis.name.replace("-", "_"))(example.table(), **options).model_dump(
            mode="json"
        )
        assert (status, json.loads(printed)["tests"], json.loads(printed)["tables"]) == (
            0,
            expected["tests"],
            expected["tables"],
        )


def test_lists_and_conditions_as_people_type_them(run):
    extra = [
        "--mark-range",
        "-1,4",
        "--where",
        "sex=f",
        "--where",
        "sex=m",
        "--where",
        "arm=placebo",
        "--mark-grid",
        "20",
    ]
    settings = json.loads(run("run", "mark-dependence", PBC, *FLAGS, *extra, "--json")[1])["settings"]
    assert (settings["mark_range"], settings["mark_grid"]) == ([-1, 4], 20)
    assert settings["where"] == {"sex": ["f", "m"], "arm": "placebo"}


def test_a_service_prints_what_a_local_run_does_and_keeps_no_upload(run, service):
    words = ["run", "mark-dependence", PBC, *FLAGS, "--seed", "3"]
    before = service.http.get("/v1/datasets").json()
    status, printed = run(*words)
    assert (status, "Trend in incidence" in printed, "pbc.csv · 312 subjects" in printed) == (0, True, True)
    assert run(*words, "--url", service.url) == (0, printed)
    assert service.http.get("/v1/datasets").json() == before


def test_bad_input_is_a_plain_message(run, service):
    assert "no column 'time'" in run("run", "mark-dependence", PBC)[0]
    assert "no column 'time'" in run("run", "mark-dependence", PBC, "--url", service.url)[0]
    assert "draws" in run("run", "mark-dependence", PBC, "--draws", "many")[0]
    assert "Cannot reach" in run("run", "mark-dependence", PBC, "--url", f"http://127.0.0.1:{free_port()}")[0]


def test_files_are_joined_here_and_by_a_service(run, service, tmp_path):
    (tmp_path / "adtte").write_text("USUBJID,AVAL,CNSR\na,5,0\nb,8,1\nc,7,1\nd,9,0\n")
    (tmp_path / "adsl").write_bytes(xlsx({"USUBJID": list("dcba"), "SEX": ["-9", "M", "F", "F"]}, sheets=["A", "B"]))
    words = ["run", "cumulative-incidence", tmp_path / "adtte", "--join", tmp_path / "adsl", "--group", "SEX"]
    assert "--on KEY" in run(*words)[0]
    words += ["--on", "USUBJID", "--join-reading", "sheet=B", "--missing-values", "-9,UNK", "--missing", "drop"]
    before = service.http.get("/v1/datasets").json()
    status, printed = run(*words, "--seed", 1, "--draws", 0, "--json")
    assert (status, json.loads(printed)["summary"]["excluded"]) == (0, 1)
    assert run(*words, "--seed", 1, "--draws", 0, "--json", "--url", service.url) == (0, printed)
    assert service.http.get("/v1/datasets").json() == before


def test_a_flag_of_another_analysis_is_named_as_such(run):
    assert (
        "a flag of cause-regression, cumulative-incidence, kaplan-meier, mark-regression"
        in run("run", "mark-dependence", PBC, "--start", "entry")[0]
    )


def test_help_loads_no_numerical_library():
    code = "import sys, marksurv_service.cli; print({'numpy', 'polars', 'celery', 'fastapi'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_study_with_its_report(run, tmp_path):
    words = ["--model", "marked-failures", "--parameter", "beta=0.3", "--options", "draws=19", "--sizes", "20,30"]
    status, printed = run("simulate", *words, "--replicates", 5, "--seed", 1, "--report", tmp_path / "r.html", "--json")
    options = {"model": {"name": "marked-failures", "beta": 0.3}, "options": {"draws": 19}, "sizes": [20, 30]}
    expected = marksurv.simulate(**options, replicates=5, seed=1)
    assert (status, json.loads(printed)) == (0, expected.model_dump(mode="json"))
    assert 'data-plot="power"' in (tmp_path / "r.html").read_text()


def test_a_table_of_counts_needs_no_file(run):
    printed = run("run", "ordered-incidence", "--counts", "5,3,2;0,4,6", "--draws", 0, "--json")[1]
    assert json.loads(printed)["settings"]["counts"] == [[5, 3, 2], [0, 4, 6]]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_help_has_the_needed_columns_first_and_an_example_that_runs(run, monkeypatch, analysis):
    shown = run("run", analysis, "--help")[1]
    needed = shown[shown.index("Needed columns:") : shown.index("Other columns:") if "Other columns" in shown else None]
    first, choices = ("--columns", "Codes and rows:") if analysis == "baseline-table" else ("--time", "Method:")
    assert shown.index("Needed columns:") < shown.index(choices) < shown.index("Reading the file:")
    assert f"{first} COLUMN" in needed
    assert [name for name in ANALYSES[analysis].options_model.model_fields if "_" in name and name in shown] == []
    monkeypatch.chdir(ROOT)
    words = shlex.split(shown[shown.rindex("marksurv run") :].replace("\\\n", ""))
    status, printed = run(*words[1:], "--draws", 0)
    assert (status, words[3].removeprefix("examples/") in printed) == (0, True)


def test_points_and_pooled_arms_as_people_type_them(run, tmp_path):
    path = tmp_path / "doses.csv"
    DOSES.write_csv(path)
    flags = ["--mark", "v,kind", "--treatment", "arm", "--treated", "low,high", "--at", "v=0.5,kind=B", "--at", "v=0.1"]
    settings = json.loads(run("run", "sieve-model", path, *flags, "--draws", "0", "--json")[1])["settings"]
    assert (settings["treated"], settings["control"]) == (["low", "high"], "none")
    assert (settings["at"][0], settings["at"][1]["v"]) == ({"v": 0.5, "kind": "B"}, 0.1)


def test_threads_change_nothing_and_are_not_for_a_service(run):
    words = ["run", "mark-dependence", PBC, *FLAGS, "--seed", "1", "--json"]
    assert run(*words, "--threads", "1") == run(*words)
    assert "1 or more" in run(*words, "--threads", "0")[0]
    assert "--threads is for" in run(*words, "--threads", "1", "--url", f"http://127.0.0.1:{free_port()}")[0]


def test_the_launcher_and_the_workers_parent_load_no_numerical_library():
    loads = "import sys, marksurv_service.cli, marksurv_service.launcher.supervisor, marksurv_worker.app"
    done = subprocess.run([sys.executable, "-c", f"{loads}; print(*sys.modules)"], capture_output=True, text=True)
    assert {"celery", "numpy", "polars", "numba"} & set(done.stdout.split()) == {"celery"}


def test_printing_a_result_loads_no_plotting_library():
    call = f"marksurv.cumulative_incidence({str(PBC)!r}, time='days', event='status', censored='censored', draws=0)"
    code = f"import sys, marksurv; print({call}, 'matplotlib' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert ("Table 1." in printed, printed.split()[-1]) == (True, "False")


def test_read_shows_what_was_made_of_the_files(run, tmp_path):
    (trial := tmp_path / "trial.csv").write_text("A title\nid,=note,days\n704-1,=1+1,NA\n703-2,b,3\n")
    for number, id in enumerate(("V704_1_a", "V703_2_a")):
        (tmp_path / f"{number}.fasta").write_text(f">v,1\nM{'K' * 30}\n>{id}\nM-{'KR'[number] * 29}\n")
    words = ["read", trial, "--join", tmp_path / "0.fasta", "--join", tmp_path / "1.fasta", "--on", "id"]
    words += ["--reference", "v,1", "--name-pattern", "V{a}_{b}_*", "--id-format", "{a}-{b}", "--regions", "r:1,3-4"]
    status, printed = run(*words)
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert (status, lines[0]) == (0, "trial.csv: 2 rows, 73 columns")
    assert {"days number 1 3", "pos_1 to pos_31 31 columns 0", "r_charge number 0 2 Charge in r"} <= set(lines)
    assert "2 alignments were taken as one" in printed
    assert run(*words, "--positions", "2", "--csv")[1].splitlines() == [
        "id,'=note,days,a,b,pos_2,mismatch_2,distance,r_distance,r_length,r_sequons,r_cysteines,r_charge",
        f"704-1,'=1+1,,704,1,-,1,{1 / 31},0.0,3,0,0,2",
        f"703-2,b,3,703,2,-,1,{30 / 31},{2 / 3},3,0,0,2",
    ]
    for joining in ([], ["--join", trial, "--keys", "id,=note"]):
        assert "only be given for an alignment" in run("read", trial, "--reference", "v", *joining)[0]


def test_where_takes_ranges(run):
    words = ["run", "mark-dependence", PBC, *FLAGS, "--json", "--where", "days>=400", "--where", "days < 2000"]
    assert json.loads(run(*words)[1])["settings"]["where"] == {"days": {"min": "400", "below": "2000"}}
    assert "overlap" in run(*words, "--where", "days=400")[0]


def test_strata_may_be_one_column_whose_name_has_a_comma_and_a_report_may_be_in_markdown(run, service, tmp_path):
    (path := tmp_path / "trial.csv").write_text(PBC.read_text().replace("sex", '"sex,old"', 1))
    words = ["run", "cumulative-incidence", path, *FLAGS[:6], "--group", "arm", "--strata", "sex,old", "--draws", 0]
    for where in ([], ["--url", service.url]):
        assert json.loads(run(*words, "--json", *where)[1])["settings"]["strata"] == "sex,old"
    assert run(*words, "--max-points", 10, "--report", tmp_path / "report.md")[0] == 0
    assert (tmp_path / "report.md").read_text().startswith("# Cumulative incidence\n")


def test_many_sequences_and_a_laboratorys_table_are_joined_here_and_by_a_service(run, service, tmp_path):
    words = ["run", "sieve-screen", ROOT / "examples" / "simulated_sequenced_trial.csv", "--on", "id", "--many"]
    words += ["--join", ROOT / "examples" / "simulated_deep_alignment.fasta", "--name-pattern", "P{id}_*"]
    words += ["--reference", "vaccine*", "--other-sequences", "skip", "--several", "all", "--positions", "55-65"]
    (tmp_path / "assay").write_text("virus,ic80\nP14_read1,3\nP14_read2,4\ncontrol,50\n")
    words += ["--join", tmp_path / "assay", "--id-from", "virus", "--mark", "mismatch_*,pos_61,ic80", "--draws", 99]
    words += ["--time", "months", "--event", "infected", "--treatment", "arm", "--treated", "vaccine", "--seed", 1]
    status, printed = run(*words, "--json")
    tables = json.loads(printed)["tables"]
    assert (status, [row["most"] for row in tables["depth"]], tables["variants"] != []) == (0, [24, 24], True)
    assert run(*words, "--json", "--url", service.url) == (0, printed)


def test_a_failures_sequences_are_printed_as_lists(run, tmp_path):
    (trial := tmp_path / "trial.csv").write_text("id,days\n1,5\n2,8\n")
    (marks := tmp_path / "marks.csv").write_text("id,distance,clade\n1,0.5,B\n1,0.25,C\n")
    status, printed = run("read", trial, "--join", marks, "--on", "id", "--many", "--csv")
    assert (status, printed.splitlines()[1]) == (0, '1,5,"[0.5,0.25]","[""B"",""C""]","[1.0,1.0]"')
