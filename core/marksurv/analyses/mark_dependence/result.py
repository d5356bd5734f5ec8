"""What a test of mark dependence returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.mark_dependence.request import MarkDependenceOptions
from marksurv.records import Record


class MarkDependenceSettings(MarkDependenceOptions):
    mark_range: list[float]
    """As given, or the observed extremes."""
    mark_step: float | None
    """As given, or as detected."""
    range_from_data: bool
    """Whether `mark_range` is the observed extremes."""


class MarkDependenceSummary(EventSummary):
    events_tested: int
    """The failures within the window."""


class SurfaceRow(Record):
    time: float
    mark: float
    cumulative_hazard: float
    """Of failure by this time with a mark up to this one."""
    cumulative_incidence: float
    """The probability of the same."""
    test_process: float


class NullSurfaceRow(Record):
    draw: int
    time: float
    mark: float
    test_process: float


class FailureRow(Record):
    time: float
    mark: float


class NullBinRow(Record):
    test: str
    lower: float
    upper: float
    draws: int


class MarkDependenceTables(Record):
    surface: list[SurfaceRow]
    null_surfaces: list[NullSurfaceRow]
    """The test process for eight draws under the null, at a quarter as many points as `surface` may have."""
    failures: list[FailureRow]
    """The failures tested."""
    null_distribution: list[NullBinRow]
    """A histogram of each statistic's draws."""


class MarkDependenceResult(Result):
    analysis: Literal["mark-dependence"]
    summary: MarkDependenceSummary
    tests: list[HypothesisTest]
    tables: MarkDependenceTables
    settings: MarkDependenceSettings
