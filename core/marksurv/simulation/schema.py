"""A study's request and result."""

from typing import Annotated, Any, Literal

from pydantic import Field

from marksurv.analyses.options import ONE_OR_MANY, Seeded
from marksurv.analyses.results import HypothesisTest, Result
from marksurv.records import Record
from marksurv.simulation.models import AnyModel

Size = Annotated[int, Field(ge=2, le=200_000)]


class StudyOptions(Seeded):
    model: AnyModel = Field(discriminator="name")
    """The data-generating model: its name, and any parameters."""
    sizes: Annotated[list[Size], Field(min_length=1, max_length=20), ONE_OR_MANY]
    """The numbers of subjects to try, over all groups."""
    analysis: str | None = None
    """The analysis to run on each data set. By default, the one that the model was made for."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The analysis's options, over those that the model sets. Here draws is 499 by default."""
    replicates: int = Field(default=1000, ge=1, le=10**6)
    """The data sets to simulate at each size."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """A test rejects when its p-value is at most this."""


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
