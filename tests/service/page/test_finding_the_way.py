"""What the page says and offers when a file, a message, the service or a sample size could lead its user astray."""

import re

import pytest
from playwright.sync_api import expect

from tests.helpers import PBC
from tests.service.page.browsing import ALIGNMENT, IN_CHROMIUM, SEQUENCED, TRIAL, file

pytestmark = IN_CHROMIUM
UNNAMED = file("env.txt", ALIGNMENT.read_text())


@pytest.mark.parametrize(
    ("first", "then", "how"),
    [
        (SEQUENCED, ALIGNMENT, "choose"),
        (SEQUENCED, UNNAMED, "choose"),
        (ALIGNMENT, SEQUENCED, "choose"),
        (UNNAMED, SEQUENCED, "join"),
    ],
    ids=["table first", "told by its content", "alignment first", "joined the wrong way"],
)
def test_a_table_and_its_alignment_are_joined_the_right_way_round(user, first, then, how):
    user.ask("kaplan-meier")
    user.choose(first)
    getattr(user, how)(then)
    expect(user.page.locator("#offer")).to_contain_text(SEQUENCED.name)
    expect(user.page.locator("#data .table b").first).to_have_text(SEQUENCED.name)
    assert user.run()["summary"]["subjects"] == 1600


def test_a_table_that_is_replaced_is_named_and_can_come_back_with_its_form(user):
    page = user.page
    user.choose(TRIAL)
    user.pick("treated", "placebo")
    user.define("derive", name="older", expression="age > 40")
    user.choose(file("weights.csv", "id,weight\n1,70\n2,80\n"))
    expect(page.locator("#offer")).to_contain_text(f"{TRIAL.name}, with its labels and definitions, has left the form")
    page.get_by_role("button", name=f"Join weights.csv to {TRIAL.name} instead").click()
    expect(page.locator("#dataset")).to_contain_text("weight")
    body = user.command()[1]
    assert (body["treated"], body["data"]["derive"], len(body["data"]["join"])) == ("placebo", {"older": "age > 40"}, 1)


def test_definitions_come_back_if_their_table_was_removed_by_mistake(user):
    user.choose(PBC)
    user.define("derive", name="older", expression="age > 40")
    user.table(PBC.name).get_by_role("button", name="Remove").click()
    user.page.get_by_role("button", name="Undo").click()
    expect(user.page.locator("#dataset")).to_contain_text("older")


def test_an_alignment_that_is_put_first_is_said_to_lose_subjects(user):
    user.drop(SEQUENCED, ALIGNMENT)
    user.table(ALIGNMENT.name).get_by_role("button", name="Put first").click()
    expect(user.page.locator("#data")).to_contain_text("Only subjects with a sequence are analysed")


@pytest.mark.parametrize("is_joined", [False, True])
def test_enter_after_an_error_about_a_whole_file_discards_nothing(user, is_joined):
    if is_joined:
        user.choose(PBC)
    (user.join if is_joined else user.choose)(file("notes.pdf", "%PDF-1.4"))
    user.page.click("#run")
    expect(user.table("notes.pdf").locator(".error")).to_be_focused()
    user.page.keyboard.press("Enter")
    expect(user.page.locator("#data .table")).to_have_count(1 + is_joined)


def test_how_to_read_it_stays_open_while_a_fault_comes_and_goes(user):
    user.choose(PBC)
    box, error = user.option(PBC.name, "encoding"), user.table(PBC.name).locator(".error")
    for typed, faults in (("runes", 1), ("utf-8", 0), ("runic", 1), ("", 0)):
        box.fill(typed)
        user.page.keyboard.press("Tab")
        user.wait()
        expect(error).to_have_count(faults)
        expect(user.table(PBC.name).locator(".reading .field :focus")).to_be_visible()


def test_an_outage_is_reported_only_while_it_lasts(user):
    page = user.page
    user.choose(TRIAL)
    page.route("**/*", lambda route: route.abort())
    page.click("#run")
    user.choose(PBC)
    user.view("jobs")
    expect(page.locator("#trouble")).to_have_text("The service cannot be reached.")
    page.unroute("**/*")
    expect(page.locator("#dataset summary")).to_contain_text("pbc.csv: 312 rows")
    expect(page.get_by_text("cannot be reached")).to_have_count(0)


def test_a_join_and_a_download_show_that_they_are_at_work_and_a_second_click_does_nothing(user):
    page, held, saved = user.page, [], []
    user.ask("kaplan-meier")
    page.route("**/describe", lambda route: held.append(route))
    user.drop(SEQUENCED, ALIGNMENT)
    expect(page.locator("#joining")).to_have_text("Working out the join…")
    page.unroute("**/describe")
    user.run()
    expect(page.locator("#joining")).to_be_hidden()
    held.clear()
    page.on("download", lambda download: saved.append(download))
    page.route("**/report.docx", lambda route: held.append(route))
    page.click("#downloads summary")
    with page.expect_request("**/report.docx"):
        page.get_by_role("button", name="report.docx").click()
    page.get_by_role("button", name="Preparing report.docx…").click()
    assert len(held) == 1
    held[0].continue_()
    expect(page.get_by_role("button", name="report.docx", exact=True)).to_be_visible()
    user.download("tests.csv")
    assert len(saved) == 2


def test_regression_is_found_by_its_names_and_shows_first_what_most_need(user):
    page = user.page
    for name in ("Fine–Gray", "Cox", "subgroups", "Kaplan–Meier"):
        assert page.locator("#analysis option", has_text=name).count() >= 1
    user.choose(PBC)
    user.ask("cause-regression")
    names = "all => all.map(node => node.dataset.name)"
    first = page.locator("#fields > .field").evaluate_all(names)
    assert [name for name in first if name in ("method", "treatment", "covariates", "subgroups")] == [
        *("method", "treatment", "covariates", "subgroups")
    ]
    assert not {"draws", "seed", "endpoint"} & set(page.locator("#request .field").evaluate_all(names))
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Read about it").click()
    expect(opened.value.locator("#assumptions")).to_have_text("Assumptions")
    assert opened.value.evaluate(
        "Promise.all([...document.images].map(image => image.decode())).then(all => all.length)"
    )


@pytest.mark.parametrize("action", ["#run", "#add"])
def test_an_error_names_its_controls_and_offers_the_changes_that_it_advises(user, action):
    page = user.page
    user.ask("sieve-model")
    user.drop(SEQUENCED, ALIGNMENT)
    user.option(ALIGNMENT.name, "reference").fill("vaccine")
    page.click(action)
    expect(page.locator("#request .error")).to_contain_text("set “Missing marks” to")
    expect(page.locator("#request .error")).not_to_contain_text("missing_marks")
    page.get_by_role("button", name="Set “Missing marks” to ipw").click()
    assert user.run()["settings"]["missing_marks"] == "ipw"


def test_a_caution_in_the_report_offers_its_change(user):
    user.ask("cumulative-incidence")
    user.choose(file("coded.csv", "time,event\n" + "".join(f"{day},{1 + day % 2}\n" for day in range(1, 41))))
    assert user.run()["summary"]["events"] == 40
    expect(user.report.locator("p.caution", has_text="set “Censored” to 1.")).to_be_visible()
    user.page.get_by_role("button", name="Set “Censored” to 1").click()
    assert user.run()["summary"]["events"] == 20


def test_users_text_in_a_message_is_not_reworded(user):
    message = "times: Column 'set mark_grid' is the file's. Set mark_grid to 100, or leave times out, by time."
    reworded = user.page.evaluate(
        """async (message) => (await import("./page/messages.js")).inPageTerms(
            message, new Map([["mark_grid", "Mark grid"], ["times", "Times"], ["time", "Time"]]))""",
        message,
    )
    assert (
        reworded
        == "Times: Column 'set mark_grid' is the file's. Set “Mark grid” to 100, or leave “Times” out, by time."
    )


def test_a_sample_size_asks_its_goal_lists_its_tests_and_refuses_what_has_no_effect(user):
    page, jobs = user.page, []
    page.on("request", lambda request: request.url.endswith("/v1/simulations") and jobs.append(request))
    user.ask("simulation")
    page.click("#run")
    expect(page.locator("#goal")).to_be_focused()
    page.select_option("#goal", label="That efficacy falls with the mark (a sieve effect)")
    expect(page.locator("#field-target_power")).to_have_value("0.8")
    expect(page.locator("#field-test option").first).to_have_text(
        "(default: Trend in efficacy, conditional, one-sided)"
    )
    for near, distant, words in (("0.6", "0.6", "60% at every mark"), ("0.2", "0.7", "rises from 20% to 70%")):
        page.get_by_label("Efficacy against near strains (usually the higher)").fill(near)
        page.get_by_label("Efficacy against distant strains").fill(distant)
        page.click("#run")
        expect(page.locator("#field-model-error")).to_contain_text(words)
    assert jobs == []
    expect(page.locator("#assumptions")).to_contain_text("an incidence among controls of 3.19% a year")
    user.pick("test", "Any sieve effect, conditional")
    expect(page.locator("#goal option:checked")).to_contain_text("Something else")

    page.select_option("#goal", label="That the treatment has efficacy")
    page.get_by_label("Efficacy against near strains").fill("0.7")
    user.type("replicates", "20")
    (size,) = user.run()["tables"]["sample_size"]
    assert (size["reached"], size["test"].startswith("covariate_wald")) == (True, True)


def test_each_view_has_an_address_and_the_jobs_are_never_below_a_report(user):
    page = user.page
    user.choose(TRIAL)
    user.run()
    report = page.url
    for name, heading in (("jobs", "Jobs"), ("data", "Stored data"), ("plan", "2. Plan")):
        user.view(name)
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_focused()
        page.reload()
        expect(page).to_have_url(re.compile(f"#{name}$"))
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_in_viewport()
    page.goto(report)
    expect(user.report.locator("h1")).to_be_visible()
