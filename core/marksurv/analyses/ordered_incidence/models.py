"""The request and the result."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from marksurv.analyses.options import Codes, ColumnName, MissingMarkOptions, Numbers, TimeToEventOptions
from marksurv.analyses.results import EventSummary, HypothesisTest, Result
from marksurv.records import Record
from marksurv.stats.ordered_incidence.estimates import MOST_FAILURES


def _increasing(breaks: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(breaks)):
        raise ValueError("each break must be greater than the one before")
    return breaks


Breaks = Annotated[Numbers, AfterValidator(_increasing)]
Count = Annotated[int, Field(ge=0, le=MOST_FAILURES)]
Counts = Annotated[
    list[Annotated[list[Count], Field(min_length=1, max_length=1000)]], Field(min_length=2, max_length=100)
]


class OrderedIncidenceOptions(MissingMarkOptions, TimeToEventOptions):
    order: Codes | None = None
    """The causes, least frequent first under the alternative. Marks and counts have "1", "2", ... by default."""
    time_breaks: Breaks | None = None
    """The times that end intervals, which are closed on the right. By default they are chosen from the data."""
    cause: ColumnName | None = None
    """The column that tells failures apart. By default the event codes do, unless marks are cut."""
    mark: ColumnName | None = None
    """In place of cause, a column of marks to cut at mark_breaks."""
    mark_breaks: Breaks | None = None
    """The inner cuts between classes of the mark, which are closed on the right and numbered from the lowest."""
    counts: Counts | None = None
    """In place of data, the failures: a list for each cause in order, with an entry for each interval."""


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
