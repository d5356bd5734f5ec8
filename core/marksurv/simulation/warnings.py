"""What may mislead in a simulation study."""

from collections.abc import Iterator, Mapping
from typing import Any

from marksurv.errors import Notice, counted, set_to
from marksurv.simulation.counted import ABOVE_NULL
from marksurv.simulation.outcomes import Outcome
from marksurv.simulation.result import NoteRow, SampleSizeRow, StudyTables

_NEAR = 1.15
_WIDEST = 1.5
"""The ratio of a size's limits beyond which it is only a guess."""
_OFTEN = 0.1


def study_warnings(tables: StudyTables, refused: int) -> Iterator[Notice]:
    answers = tables.sample_size
    if missed := sum(not row.reached for row in answers):
        where = f" under {missed} of the {len(answers)} sets of assumptions" if len(answers) > 1 else ""
        yield Notice(
            "power_not_reached",
            f"No size that was tried has the target power{where}. Check that the model has the effect that the test "
            "looks for, and raise stop_at_events or max_subjects if they hold the trial back.",
        )
    if any(row.reached and _is_vague(row) for row in answers):
        yield Notice(
            "size_imprecise",
            "The simulations do not pin the size down: there are too few, or power hardly changes with the size, as "
            "when a trial stops at a fixed number of failures. Raise replicates, or vary stop_at_events at one size.",
        )
    if _is_often(tables, [note for note in tables.notes if note.code == "events_not_reached"]):
        yield Notice(
            "events_not_reached",
            "Over a tenth of the trials of some size ran out of time before they had stop_at_events failures. The "
            "power allows for that. To reach the number, raise years or the size.",
        )
    if answers and _is_often(tables, [note for note in tables.notes if note.kind == "refusal"]):
        yield Notice(
            "not_analysed",
            "Over a tenth of the data sets near the answer could not be analysed, and count as not rejecting. The "
            "table of notes has the reasons.",
        )
    elif not answers and (refused or any(row.not_analysed for row in tables.rejections + tables.coverage)):
        yield Notice(
            "not_analysed",
            f"{counted(refused, 'data set')} could not be analysed at all, and others may lack a test or a band. "
            "Rates are among the rest: see not_analysed, and the table of notes for the reasons.",
        )


def about_the_bar(options: Mapping[str, Any], test: Outcome | None, level: float) -> Iterator[Notice]:
    """`options` are the analysis's."""
    is_tested = test is not None and test.test == ABOVE_NULL
    if test and options.get("null_efficacy") and not is_tested:
        yield Notice(
            "null_efficacy_unused",
            f"The test {test.name!r} takes no account of null_efficacy. For the power to show that efficacy is above "
            f"it, set test to {ABOVE_NULL!r}.",
            remedies=set_to("test", ABOVE_NULL),
        )
    usual = round((1 - options.get("confidence", 0.95)) / 2, 10)
    if is_tested and level > usual:
        yield Notice(
            "one_sided_level",
            f"This test is one-sided, and was made at {level:g}. An analysis judges it at {usual:g}, so that it agrees "
            f"with the lower confidence limit. If the protocol does too, set level to {usual:g}.",
            remedies=set_to("level", usual),
        )


def _is_vague(row: SampleSizeRow) -> bool:
    return not (row.subjects_lower and row.subjects_upper) or row.subjects_upper > _WIDEST * row.subjects_lower


def _is_often(tables: StudyTables, notes: list[NoteRow]) -> bool:
    """In a search, only the sizes near its answer matter."""
    data_sets = {(str(row.vary), row.subjects): row.analysed + row.not_analysed for row in tables.rejections}
    answers = {str(row.vary): row.subjects or row.largest_tried for row in tables.sample_size}
    return any(
        note.replicates > _OFTEN * data_sets.get((str(note.vary), note.subjects), 0)
        for note in notes
        if 1 / _NEAR < note.subjects / answers.get(str(note.vary), note.subjects) < _NEAR
    )
