"""The parts of a `for_each` share titles, footnotes and findings, which are merged by their pieces."""

import pickle

import polars as pl
import pytest

from marksurv import run_plan
from marksurv.errors import Notice
from marksurv.plans.entries import entries_of
from marksurv.plans.rehearsal.disclosure import notice_of, withheld
from marksurv.reports import writers
from marksurv.reports.document.blocks import Document
from marksurv.reports.document.tables import ReportTable, TableColumn, names
from marksurv.reports.text import Phrase, clauses, in_place_of, mentions, once_each, sentences
from marksurv.tables import Table
from tests.core.plans.examples import plan_of
from tests.core.reports.word import opened
from tests.helpers import PBC


def entry_of(data, analysis, options, for_each):
    entry = {"name": "a", "analysis": analysis, "options": options, "for_each": for_each}
    (shown,) = entries_of(run_plan(plan_of(entry, data=data)))
    return shown


@pytest.mark.parametrize("columns", [["t", "e"], ["incidence", "time"]])
def test_a_finding_says_which_part_it_is_of_though_it_happens_to_hold_that_name(columns):
    data = pl.read_csv(PBC).with_columns(**{name: pl.col("days") / at for at, name in enumerate(columns, 1)})
    shown = entry_of(data, "cumulative-incidence", {"causes": "death", "times": [1000]}, {"time": columns})
    assert [text.partition(",")[0] for text in shown.findings] == [f"For {name}" for name in columns]


def test_a_joint_title_names_each_part_once_though_a_name_is_within_another_word():
    data = pl.read_csv(PBC.with_name("simulated_vaccine_trial.csv")).with_columns(
        a="distance", y=pl.col("distance") ** 2
    )
    options = {"time": "months", "event": "infected", "censored": 0, "treatment": "arm", "treated": "vaccine"}
    shown = entry_of(data, "sieve-model", options | {"draws": 0}, {"mark": ["a", "y"]})
    assert shown.heading == "Efficacy by a and y"


def test_footnotes_lose_only_whole_sentences_that_repeat():
    shared = "It is stratified by St. Louis vs. Other."
    notes = [sentences("Shading is the 95% CI.", shared), sentences(sentences("Dots are medians.", shared), "")]
    assert once_each(notes) == f"Shading is the 95% CI. Dots are medians. {shared}"


def test_a_phrase_mentions_only_its_pieces():
    title = pickle.loads(pickle.dumps(clauses(Phrase("Efficacy by ", "Age"), "by stage")))
    assert [mentions(title, name) for name in ("age", "stage", "by")] == [True, False, False]
    assert in_place_of("age", "age and sex", title) == "Efficacy by age and sex, by stage"


def test_a_rehearsal_withholds_any_warning_that_is_not_known_to_list_nobody():
    listing = Notice("end_gaps", "There is a long gap at an end of 'P017' and 'P203'.")
    harmless = Notice("encoding_guessed", "The file is not UTF-8, and its cells were read as Latin-1.")
    notices = withheld(Table(pl.DataFrame({"x": [1]}), (listing, harmless)), notice_of(["arm"])).notices
    assert ("P017" in notices[1].message, notices[2]) == (False, harmless)


def test_a_control_character_in_any_header_is_shown_in_word():
    columns = [names("what", "a\x01"), TableColumn("n", "b\x02", over="c\x03")]
    document = Document("Title", (), "", [ReportTable("A table", columns, [["d\x04", 1]])])
    (table,) = opened(writers.write(document, ".docx")).tables
    assert {cell.text for row in table.rows for cell in row.cells} >= {"a\\x01", "b\\x02", "c\\x03", "d\\x04"}
