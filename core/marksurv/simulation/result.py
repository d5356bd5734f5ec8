"""What a simulation study returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.results import Result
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
    primary: bool = False
    """Whether it is one of the analysis's primary tests."""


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

    def _how_to_repeat(self) -> str:
        return "Send this to POST /v1/simulations, or give it as keywords to marksurv.simulate."
