"""The web page, in Chromium."""

import json
import os
import shlex
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from marksurv.job_kinds import JOB_KINDS
from tests.core.reports.awkward import HOSTILE

BROWSER = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium is on PATH, and CHROMIUM is not set")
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
    content = "\n".join([f"day,state,{quoted}", *rows]).encode()
    page.select_option("#analysis", "/v1/analyses/cumulative-incidence")
    page.set_input_files("#file", {"name": "<b>it's.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator("#dataset")).to_contain_text("<b>it's.csv: 40 rows")
    page.click("#run")
    expect(page.locator("#field-time + .error")).to_contain_text("no column 'time'")
    for field, column in {"time": "day", "event": "state", "group": HOSTILE}.items():
        page.select_option(f"#field-{field}", label=column)
    page.locator("#field-events").get_by_label("ill").check()
    page.click("#run")

    report = page.frame_locator("#report")
    expect(report.locator("svg").first).to_contain_text("<img src=x")
    expect(report.get_by_role("cell", name=HOSTILE, exact=True).first).to_be_visible()
    assert page.locator("img").count() == report.locator("img").count() == 0
    expect(page.locator("#jobs a").first).to_contain_text("succeeded")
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
            expect(page.locator("#dataset summary")).to_contain_text(example.file)
        with page.expect_response(
            lambda answer: answer.request.method == "POST" and "datasets" not in answer.url
        ) as sent:
            page.click("#run")
        request = json.loads(sent.value.request.post_data)
        request.pop("data", None)
        assert (sent.value.status, request) == (202, json.loads(json.dumps(example.options)))
        page.request.post(f"{sent.value.url.partition('/v1')[0]}{sent.value.json()['links']['cancel']}")
