"""What a test of ordered incidence returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.ordered_incidence.request import OrderedIncidenceOptions
from marksurv.records import Record


class OrderedIncidenceSettings(OrderedIncidenceOptions):
    time_breaks: list[float] | None = None
    """As given, or as chosen from the data."""


class OrderedSummary(EventSummary):
    events_tested: int
    """The failures from the causes in `order`."""


class OrderedTest(HypothesisTest):
    p_bound: float | None = None
    """An upper bound on the large-sample p-value that needs no weights: (3.16), or (3.17) for two causes."""


class CellRow(Record):
    cause: str
    interval: int
    count: int
    unrestricted: float
    """The cell's share of the failures tested."""
    ordered: float
    equal: float
    cumulative_unrestricted: float
    """The cause's shares summed up to the end of this interval."""
    cumulative_ordered: float
    cumulative_equal: float


class WeightRow(Record):
    active: int
    """The number of constraints that bind, d."""
    weight: float
    mc_se: float


class IntervalRow(Record):
    interval: int
    start: float | None
    """The interval holds the times after this, and time 0 if it is the first. Null for counts with no breaks."""
    end: float | None
    """It holds the times up to this: a break, or else the last failure. Null if the counts do not say."""
    count: int
    """With none, the interval is left out of the tests and of `cells`."""


class CauseRow(Record):
    cause: str
    mark_above: float | None
    """For a class of marks, its cuts. The outermost classes are open-ended."""
    mark_up_to: float | None
    count: int


class OrderedIncidenceTables(Record):
    cells: list[CellRow]
    weights: list[WeightRow]
    intervals: list[IntervalRow]
    causes: list[CauseRow]
    """In the order tested."""


class OrderedIncidenceResult(Result):
    analysis: Literal["ordered-incidence"]
    summary: OrderedSummary
    tests: list[OrderedTest]
    tables: OrderedIncidenceTables
    settings: OrderedIncidenceSettings
