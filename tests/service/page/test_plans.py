"""Plans on the page: dropped with their files, and collected from finished jobs."""

import json
import shutil

from playwright.sync_api import expect

import marksurv
from tests.helpers import PBC
from tests.service.page.browsing import ALIGNMENT, EXAMPLES, IN_CHROMIUM, SEQUENCED, file

pytestmark = IN_CHROMIUM
PLAN = EXAMPLES / "sieve_paper.yaml"


def test_a_dropped_plan_asks_for_its_files_survives_a_reload_and_gives_the_commands_numbers(user):
    page = user.page
    user.drop(SEQUENCED, PLAN, PBC)
    expect(page.locator("#plan")).to_contain_text("A screen of every position")
    expect(page.locator("#plan")).to_contain_text("like these: pbc.csv")
    page.click("#run")
    expect(user.table(ALIGNMENT.name).locator(".error")).to_contain_text(f"The plan needs {ALIGNMENT.name}")
    user.drop(ALIGNMENT)
    expect(page.locator("#curl")).to_contain_text("/v1/plans")
    page.reload()
    result, expected = user.run(), marksurv.run_plan(PLAN).model_dump(mode="json")
    assert (result["summary"], result["tables"]["hypotheses"]) == (
        expected["summary"],
        expected["tables"]["hypotheses"],
    )
    assert user.download("hypotheses.csv").path().read_text().count("\n") > 4


def test_a_plans_faults_are_shown(user):
    user.drop(file("plan.yaml", "analyses: [a: b: c"))
    expect(user.page.locator("#request-error")).to_contain_text("The plan cannot be read: at line 1")
    entry = {"name": "first", "analysis": "baseline-table", "options": {"columns": "weight"}}
    user.drop(file("plan.json", json.dumps({"data": "data/pbc.csv", "analyses": [entry]})), PBC)
    expect(user.page.locator("#plan li")).to_have_count(1)
    user.page.click("#run")
    expect(user.page.locator("#request-error")).to_contain_text("no column 'weight'")
    user.page.get_by_role("button", name="Close the plan").click()
    expect(user.page.locator("#analysis")).to_be_visible()


def test_finished_analyses_make_a_plan_that_repeats_them(user, tmp_path):
    page = user.page
    user.ask("sieve-model")
    user.drop(SEQUENCED, ALIGNMENT)
    user.option(ALIGNMENT.name, "reference").fill("vaccine")
    user.pick("missing_marks", "ipw")
    page.fill("#job-name", "sieve")
    results = [user.run()]
    user.ask("baseline-table")
    user.choose(PBC)
    user.tick("columns", "age")
    results.append(user.run())
    for at in (1, 0):
        page.locator("#jobs li").nth(at).get_by_label("In the plan").check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download a plan of these 2 analyses").click()
    download.value.save_as(tmp_path / "plan.json")
    for path in (SEQUENCED, ALIGNMENT, PBC):
        shutil.copy(path, tmp_path)
    parts = marksurv.run_plan(tmp_path / "plan.json").parts
    assert [(part.name, part.result.findings) for part in parts] == [
        (name, result["findings"]) for name, result in zip(("sieve", "baseline-table"), results, strict=True)
    ]
