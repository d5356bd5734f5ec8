"""The request and the result."""

from typing import Annotated, Literal

from pydantic import Field

from marksurv.analyses.options import ColumnName, Interval, MissingMarkOptions, Positive, TimeToEventOptions
from marksurv.analyses.results import EventSummary, HypothesisTest, Result
from marksurv.records import Record
from marksurv.stats.mark_dependence.failures import Weight


class MarkDependenceOptions(MissingMarkOptions, TimeToEventOptions):
    mark: ColumnName = "mark"
    """The column of marks, which only failures need."""
    mark_range: Interval | None = None
    """The [low, high] that marks can take. By default the observed extremes, which the draws allow for."""
    mark_step: Positive | None = None
    """The step to which marks are rounded, in the data and the draws alike. An evident step is detected."""
    mark_grid: Literal["auto", "exact"] | Annotated[int, Field(ge=2, le=2000)] = "auto"
    """Take suprema over all marks, or over this many equal intervals. auto is exact up to 200 marks, then 100."""
    null: Literal["uniform", "independence"] = "uniform"
    """uniform: the mark is independent of time and uniform on its range. independence: only the former."""
    weight: Weight = "distribution_free"
    """The weight of each time. distribution_free plays down late times, when few are at risk."""
    direction: Literal["increasing", "decreasing"] = "increasing"
    """How risk changes with the mark under the trend tests' alternatives."""
    window: Interval | None = None
    """Test only the failures at times [t1, t2], ends included."""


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
