"""The web page, in Chromium."""

import json
import os
import shlex
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from marksurv.job_kinds import JOB_KINDS
from tests.core.analyses.simulated_sieve import DOSES
from tests.core.reports.awkward import HOSTILE
from tests.helpers import ROOT

BROWSER = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(BROWSER is None, reason="no Chromium is on PATH, and CHROMIUM is not set"),
]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def page(browser, service):
    page, surprises = browser.new_page(), []
    page.on("dialog", lambda dialog: surprises.append(dialog.message) or dialog.dismiss())
    page.on("pageerror", surprises.append)
    page.on("request", lambda request: request.url.startswith(service.url) or surprises.append(request.url))
    page.goto(service.url)
    yield page
    page.close()
    assert surprises == []


def test_from_upload_to_report_with_a_hostile_label(page, service):
    quoted = '"' + HOSTILE.replace('"', '""') + '"'
    rows = [f"{day},{['well', 'ill', 'ill'][day % 3]},{[quoted, 'placebo'][day % 2]}" for day in range(1, 41)]
    content = "\n".join([f"seen,state,{quoted}", *rows]).encode()
    page.select_option("#analysis", label="What is the risk of each cause, by group?")
    page.set_input_files("#file", {"name": "<b>it's.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator("#dataset")).to_contain_text("<b>it's.csv: 40 rows")
    expect(page.locator("#dataset").get_by_role("cell", name="1 to 40")).to_be_visible()
    page.click("#run")
    expect(page.locator("#field-time + .error")).to_contain_text("no column 'time'")
    for field, column in {"time": "seen", "event": "state", "group": HOSTILE}.items():
        page.select_option(f"#field-{field}", label=column)
    page.locator("#field-events").get_by_label("ill").check()
    page.fill("#job-name", HOSTILE)
    page.click("#run")

    report = page.frame_locator("#report")
    expect(report.locator("svg").first).to_contain_text("<img src=x")
    expect(report.get_by_role("columnheader", name=HOSTILE, exact=True).first).to_be_visible()
    expect(report.get_by_text(f"name: {HOSTILE}")).to_be_visible()
    assert page.locator("img").count() == report.locator("img").count() == 0
    expect(page.locator("#jobs a").first).to_contain_text(f"{HOSTILE}<b>it's.csv · succeeded")
    with page.expect_download() as download:
        page.select_option("#save", label="at_times.csv")
    assert download.value.path().read_text().startswith("group,cause,time")

    words = shlex.split(page.locator("#curl").text_content().replace("\\\n", ""))
    again = service.http.post(words[1], content=words[-1], headers={"Prefer": "wait=60"}).json()
    assert again["result"]["settings"]["group"] == HOSTILE


def test_each_example_fills_the_form_with_its_own_request(page):
    for kind in JOB_KINDS.values():
        example = kind.examples[0]
        page.select_option("#example", label=example.title)
        if example.file:
            expect(page.locator("#dataset summary").last).to_contain_text((example.joined or example).file)
        with page.expect_response(
            lambda answer: answer.request.method == "POST" and "datasets" not in answer.url
        ) as sent:
            page.click("#run")
        request = json.loads(sent.value.request.post_data)
        request.pop("data", None)
        assert (sent.value.status, request) == (202, json.loads(json.dumps(example.options)))
        page.request.post(f"{sent.value.url.partition('/v1')[0]}{sent.value.json()['links']['cancel']}")


def chosen(page, field):
    return page.locator(f"#field-{field} option:checked").text_content()


def test_a_trial_needs_only_its_proposals_confirmed_and_can_be_run_again_with_changes(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.set_input_files("#file", ROOT / "examples" / "simulated_vaccine_trial.csv")
    expect(page.locator("#dataset").get_by_role("cell", name="placebo, vaccine")).to_be_in_viewport()
    proposed = {"time": "months", "event": "infected", "mark": "distance", "treatment": "arm", "treated": "vaccine"}
    assert {field: chosen(page, field) for field in proposed} == proposed
    expect(page.locator(".proposed")).to_have_count(5)
    assert page.locator("#field-treatment option").all_text_contents()[1:] == ["infected", "arm", "risk_score"]
    expect(page.locator("#field-mark option", has_text="arm")).to_have_count(0)
    assert page.locator("#field-covariates label").all_inner_texts() == [" id", " age", " risk_score"]
    expect(page.locator("#run")).to_be_in_viewport(ratio=1)
    page.click("#run")

    report = page.frame_locator("#report")
    expect(report.locator(".findings")).to_contain_text("is 40% (95% CI 25 to 51)")
    expect(report.locator(".findings")).to_be_in_viewport(ratio=1)
    expect(report.get_by_text("Waning of efficacy")).to_be_hidden()
    page.emulate_media(media="print")
    expect(report.get_by_text("Waning of efficacy")).to_be_visible()
    page.emulate_media(media="screen")

    page.reload()
    page.locator("#jobs li", has_text="mark: distance").first.get_by_text("Edit and rerun").click()
    expect(page.locator("#field-treated option:checked")).to_have_text("vaccine")
    page.locator("#field-strata").get_by_label("risk_score").check()
    page.click("#run")
    expect(page.locator("#jobs li").first).to_contain_text("strata: risk_score")
    expect(page.locator("#jobs li").first).to_contain_text("simulated_vaccine_trial.csv · succeeded")


def test_every_column_can_be_had_and_another_file_keeps_no_stale_choice(page):
    page.set_input_files("#file", ROOT / "examples" / "simulated_vaccine_trial.csv")
    page.check("#offer-all")
    page.select_option("#field-mark", label="arm")
    page.select_option("#field-treated", label="placebo")
    page.set_input_files("#file", {"name": "b.csv", "mimeType": "text/csv", "buffer": b"time,event,trt\n1,1,0\n2,0,1"})
    expect(page.locator("#dataset summary")).to_contain_text("b.csv")
    assert [chosen(page, field) for field in ("time", "mark", "treatment", "treated")] == [
        *("time", "(default: mark)", "trt", "(default: 1)")
    ]


def test_a_second_file_is_joined_and_comes_back_with_its_job(page):
    def csv(name, text):
        return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}

    page.select_option("#analysis", label="What is the risk of each cause, by group?")
    page.get_by_text("How to read the file").click()
    page.fill("#field-missing_values", "999, UNK")
    page.get_by_text("How to read the file").click()
    page.set_input_files("#file", csv("adtte.csv", "STUDYID,USUBJID,AVAL,CNSR\ns,a,5,0\ns,b,8,1\ns,c,7,0\ns,d,9,1\n"))
    expect(page.locator("#add-join")).to_be_visible()
    adsl = csv("adsl.csv", "STUDYID,usubjid,TRT01P,AGE\ns,d,P,999\ns,c,P,5\ns,b,A,5\ns,a,A,5\n")
    page.set_input_files("#join-file", adsl)
    expect(page.locator("#dataset")).to_contain_text("1 in column 'AGE'")
    assert page.locator(".join option:checked").all_text_contents() == ["USUBJID", "usubjid"]
    assert chosen(page, "group") == "TRT01P"
    page.click("#run")
    expect(page.frame_locator("#report").get_by_role("columnheader", name="P", exact=True).first).to_be_visible()

    page.reload()
    page.locator("#jobs li", has_text="adtte.csv").first.get_by_text("Edit and rerun").click()
    expect(page.locator(".join")).to_contain_text("adsl.csv")
    assert chosen(page, "group") == "TRT01P"
    page.get_by_role("button", name="Remove").click()
    assert (chosen(page, "group"), "join" in page.locator("#curl").text_content()) == ("(default)", False)


def test_dose_arms_are_pooled_by_ticking_them(page):
    page.select_option("#analysis", label=JOB_KINDS["sieve-model"].question)
    content = DOSES.select("time", "event", "arm", mark="v").write_csv().encode()
    page.set_input_files("#file", {"name": "doses.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator("#dataset summary")).to_contain_text("doses.csv")
    page.select_option("#field-treatment", label="arm")
    for dose in ("low", "high"):
        page.locator("#field-treated").get_by_label(dose).check()
    page.click("#run")
    expect(page.frame_locator("#report").locator(".findings")).to_contain_text("'low + high' against 'none'")


def test_an_alignment_of_thousands_of_positions_is_screened_from_a_small_form(page):
    rng, ids = np.random.default_rng(1), ["vaccine", *range(24)]
    alignment = "".join(f">{id}\n{''.join(rng.choice(list('AV'), 1500, p=[0.97, 0.03]))}\n" for id in ids)
    cases = "ptid,treatment\n" + "".join(f"{id},{id % 2}\n" for id in ids[1:])
    page.select_option("#analysis", label=JOB_KINDS["sieve-screen"].question)
    page.set_input_files("#file", {"name": "cases.csv", "mimeType": "text/csv", "buffer": cases.encode()})
    expect(page.locator("#add-join")).to_be_visible()
    page.set_input_files("#join-file", {"name": "env.fas", "mimeType": "text/plain", "buffer": alignment.encode()})
    expect(page.locator("#field-mark")).to_have_value("pos_*")
    page.fill("#join-field-reference", "vaccine")
    page.locator("#join-field-reference").blur()
    expect(page.locator("#dataset")).to_contain_text("mismatch_1 to mismatch_1500")
    expect(page.locator("#field-mark")).to_have_value("mismatch_*")
    page.check("#offer-all")
    assert page.locator("*").count() < 1500
    page.fill("#field-strata", "mismatch_149")
    expect(page.locator("#field-strata + datalist option")).to_have_count(11)
    page.fill("#field-strata", "")
    page.get_by_text("More options").click()
    page.select_option("#field-failures_only", label="true")
    page.fill("#field-allocation", "1")
    page.click("#run")
    expect(page.frame_locator("#report").locator(".findings")).to_contain_text("none survives adjustment")


def test_a_key_of_two_columns_and_a_range_come_back_with_their_job(page):
    def file(name, text):
        return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}

    page.select_option("#analysis", label="What is the risk of each cause, by group?")
    page.set_input_files("#file", file("times.csv", "site,subj,time,event\n1,1,5,1\n1,2,7,0\n2,1,2,1\n2,2,9,1\n"))
    expect(page.locator("#add-join")).to_be_visible()
    page.set_input_files("#join-file", file("ages.csv", "site,subj,age\n1,1,20\n1,2,30\n2,1,40\n2,2,70\n"))
    page.get_by_text("Match by more columns").click()
    page.locator(".join").get_by_role("checkbox", name="site").check()
    page.click("#more summary")
    page.fill("#field-where", "age >= 20; age < 65")
    page.click("#run")
    expect(page.frame_locator("#report").locator("body")).to_contain_text("3 subjects")
    page.reload()
    page.locator("#jobs li", has_text="times.csv").first.get_by_text("Edit and rerun").click()
    expect(page.locator(".join").get_by_role("checkbox", name="site")).to_be_checked()
    assert '"keys":["subj","site"]' in "".join(page.locator("#curl").text_content().split())
