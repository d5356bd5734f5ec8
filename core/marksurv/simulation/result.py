"""What a simulation study returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.results import HypothesisTest, Result
from marksurv.records import Record
from marksurv.simulation.request import StudyOptions


class StudySummary(Record):
    data_sets: int
    not_analysed: int


class _AtSize(Record):
    subjects: int


class _Named(_AtSize):
    name: str


class RateRow(_Named):
    rate: float | None
    """The share of the replicates analysed in which the test rejected, or the band held the true curve."""
    mc_se: float | None
    analysed: int
    not_analysed: int
    """The replicates that were refused, or that gave no such p-value or band."""


class NoteRow(_AtSize):
    kind: Literal["refusal", "warning"]
    code: str
    """A warning's code, or the field that a refusal names."""
    message: str
    """As the first such replicate had it."""
    replicates: int


class StudyTables(Record):
    rejections: list[RateRow]
    coverage: list[RateRow]
    notes: list[NoteRow]


class StudyResult(Result):
    analysis: Literal["simulation"]
    summary: StudySummary
    tests: list[HypothesisTest] = Field(max_length=0)
    tables: StudyTables
    settings: StudyOptions
