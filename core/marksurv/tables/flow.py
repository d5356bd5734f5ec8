"""Why each row of a table was left out, so that all are accounted for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from marksurv.errors import shortened
from marksurv.records import Record
from marksurv.stats.arrays import Bools, Ints

MISSING = "Missing values"
"""This step is always there, and is listed last."""
BEFORE_LANDMARK = "Not followed beyond the landmark"


def other_groups(column: str) -> str:
    return f"With another value of {shortened(column)}"


def not_selected(columns: Iterable[str]) -> str:
    return f"Not selected by {', '.join(map(shortened, columns))}"


class FlowRow(Record):
    numeric_keys = ("step",)

    step: int
    """Counted from 1."""
    label: str
    """Who leaves at this step."""
    excluded: int
    """How many leave. They are rows; or subjects, if the option `subject` is given."""
    remaining: int
    """How many are left after it."""


class _Step(NamedTuple):
    label: str
    rows: Ints
    is_given: bool


class Flow:
    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._steps: list[_Step] = []

    def add(self, label: str, leaving: Bools, *, is_given: bool = False) -> None:
        """A step that `is_given` is one of `keep`. Any others that have the same label are one step."""
        self._steps.append(_Step(label, np.flatnonzero(leaving), is_given))

    def rows(self, subject: Ints | None) -> list[FlowRow]:
        """If rows have the codes of subjects, those are counted, and each leaves with the last of its rows."""
        others = dict.fromkeys(step.label for step in self._steps if not step.is_given and step.label != MISSING)
        given = [step.label for step in self._steps if step.is_given]
        labels, place = [*given, *others, MISSING], np.full(self._rows, len(given) + len(others) + 1, np.int16)
        for at, step in enumerate(self._steps):
            place[step.rows] = at if step.is_given else labels.index(step.label, len(given))
        if subject is not None:
            last = np.zeros(subject.max() + 1, np.int16)
            np.maximum.at(last, subject[subject >= 0], place[subject >= 0])
            place = np.append(last, place[subject < 0])
        counts = np.bincount(place[place < len(labels)], minlength=len(labels))
        remaining = len(place) - np.cumsum(counts)
        return [
            FlowRow(step=at + 1, label=label, excluded=counts[at], remaining=remaining[at])
            for at, label in enumerate(labels)
        ]
