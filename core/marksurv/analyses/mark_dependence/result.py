"""What a test of mark dependence returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common import fields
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
    """The number of failures within `window`."""


class SurfaceRow(Record):
    numeric_keys = ("time", "mark")

    time: fields.Time
    mark: fields.Mark
    cumulative_hazard: float
    """The doubly cumulative hazard of failure by this time with a mark up to this one, from time 0."""
    cumulative_incidence: float
    """The probability of such a failure."""
    test_process: float
    """The test process L(t, v), from the start of `window`."""


class NullSurfaceRow(Record):
    numeric_keys = ("draw", "time", "mark")

    draw: int
    """The draw's number."""
    time: fields.Time
    mark: fields.Mark
    test_process: float
    """The test process in that draw."""


class FailureRow(Record):
    numeric_keys = ("time", "mark")

    time: float
    """The time of failure."""
    mark: fields.Mark


class NullBinRow(Record):
    test: str
    """The test's name."""
    lower: float
    """The bin's lower end."""
    upper: float
    """The bin's upper end."""
    draws: int
    """The number of draws in the bin."""


class MarkDependenceTables(Record):
    surface: list[SurfaceRow]
    """The estimates and the test process, over times and 21 marks."""
    null_surfaces: list[NullSurfaceRow]
    """The test process for eight draws under the null hypothesis, on a coarser grid."""
    failures: list[FailureRow]
    """The failures tested."""
    null_distribution: list[NullBinRow]
    """A histogram of each statistic's Monte Carlo distribution under the null hypothesis."""
    flow: fields.Flow


class MarkDependenceResult(Result):
    """Tests of whether the risk of failure depends on the mark, and the surfaces behind them."""

    analysis: Literal["mark-dependence"]
    summary: MarkDependenceSummary
    tests: list[HypothesisTest]
    tables: MarkDependenceTables
    settings: MarkDependenceSettings
