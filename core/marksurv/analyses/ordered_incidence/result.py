"""What a test of ordered incidence returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.ordered_incidence.request import OrderedIncidenceOptions
from marksurv.records import Record


class OrderedIncidenceSettings(OrderedIncidenceOptions):
    time_breaks: list[float] | None = None
    """As given, or as chosen from the data."""


class OrderedSummary(EventSummary):
    events_tested: int
    """The number of failures from the causes in `order`."""


class OrderedTest(HypothesisTest):
    p_bound: float | None = None
    """An upper bound on the large-sample p-value that needs no simulation. For `ordered_vs_any` it is null with more
    than two causes."""


class CellRow(Record):
    numeric_keys = ("interval",)

    cause: fields.Cause
    interval: int
    """The interval of time, counted from 1."""
    count: fields.Failures
    unrestricted: float
    """The cell's probability without any restriction, which is its share of the failures tested."""
    ordered: float
    """Its maximum-likelihood estimate under the ordering."""
    equal: float
    """Its maximum-likelihood estimate if the causes' incidences are equal."""
    cumulative_unrestricted: float
    """The cause's cumulative incidence at the end of this interval, without restriction."""
    cumulative_ordered: float
    """The same under the ordering."""
    cumulative_equal: float
    """The same under equality."""


class WeightRow(Record):
    numeric_keys = ("active",)

    active: int
    """A number of constraints, d."""
    weight: float
    """The probability under equality that exactly d constraints are active."""
    mc_se: float
    """Its Monte Carlo standard error."""


class IntervalRow(Record):
    numeric_keys = ("interval",)

    interval: int
    """The interval, counted from 1."""
    start: float | None
    """The interval holds the times after this, and time 0 if it is the first. Null for counts with no breaks."""
    end: float | None
    """It holds the times up to this: a break, or else the last failure. Null if the counts do not say."""
    count: int
    """The number of failures. With none, the interval is left out of the tests and of `cells`."""


class CauseRow(Record):
    cause: str
    """The cause, or the class of marks."""
    mark_above: float | None
    """For a class of marks: its lower cut point. Null for the lowest class."""
    mark_up_to: float | None
    """Its upper cut point. Null for the highest class."""
    count: fields.Failures


class OrderedIncidenceTables(Record):
    cells: list[CellRow]
    """The count and the estimated probabilities for each cause and interval."""
    weights: list[WeightRow]
    """The weights of the chi-bar-square distribution."""
    intervals: list[IntervalRow]
    """The intervals of time that were used."""
    causes: list[CauseRow]
    """The causes, in the order tested."""
    flow: fields.Flow


class OrderedIncidenceResult(Result):
    """What `ordered_incidence` returns: each cause's share of the failures, and tests of their order."""

    analysis: Literal["ordered-incidence"]
    summary: OrderedSummary
    tests: list[OrderedTest]
    tables: OrderedIncidenceTables
    settings: OrderedIncidenceSettings
