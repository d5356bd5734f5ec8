"""The request and the result."""

from typing import Literal

from marksurv.analyses.options import Codes, ColumnName, Interval, Numbers, TimeToEventOptions
from marksurv.analyses.results import EventSummary, HypothesisTest, Result
from marksurv.records import Record
from marksurv.stats.cumulative_incidence.bands import BandMethod
from marksurv.stats.cumulative_incidence.differences import Weight


class CumulativeIncidenceOptions(TimeToEventOptions):
    cause: ColumnName | None = None
    """The column that tells failures apart. By default the event codes do; ADaM's CNSR of 0 is "event"."""
    causes: Codes | None = None
    """The causes to report, by default all. The others still compete."""
    group: ColumnName | None = None
    """The column of groups to compare. Without it there is one group, "all"."""
    strata: ColumnName | None = None
    """The column within whose levels Gray's test and the logrank test compare groups."""
    times: Numbers | None = None
    """The times for the table at_times. By default, round times across follow-up."""
    variance: Literal["aalen", "lin"] = "aalen"
    """The standard errors: Aalen's, as R's cmprsk gives them, or Lin's equation (3)."""
    band_method: BandMethod = "small_sample"
    """How bands and Kolmogorov–Smirnov draws are made. lin is the paper's recipe, which covers too rarely."""
    weight: Weight = "unit"
    """The weight of each time in the Kolmogorov–Smirnov test, which also shapes the band for a difference."""
    window: Interval | None = None
    """Keep the bands and the tests of pairs of groups to the times [t1, t2]."""


class IncidenceTest(HypothesisTest):
    cause: str
    groups: list[str] | None = None
    """The two groups, for a test of a pair."""
    p_holm: float | None = None
    """With more than two groups, the p-value adjusted for the pairs of this test and cause."""


class _Estimate(Record):
    time: float
    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None


class _OfGroup(Record):
    group: str


class _OfCause(_OfGroup):
    cause: str


class _Banded(Record):
    band_lower: float | None
    band_upper: float | None


class CurveRow(_Estimate, _OfCause):
    ep_lower: float | None
    """The equal-precision band; null outside its range."""
    ep_upper: float | None
    hw_lower: float | None
    """The Hall–Wellner band; null outside its range."""
    hw_upper: float | None


class AtTimeRow(_Estimate, _OfCause):
    at_risk: int
    events: int
    """The failures from this cause so far."""


class DifferenceRow(_Banded, _Estimate, _OfCause):
    versus: str
    """The group whose curve is taken from that of `group`."""


class ConditionalRow(_Banded, _Estimate, _OfCause):
    pass


class EventFreeRow(_Estimate, _OfGroup):
    pass


class RiskRow(_OfGroup):
    time: float
    at_risk: int
    events: int
    """The failures from any cause so far."""
    censored: int
    """The subjects censored so far."""


class GroupRow(_OfGroup):
    subjects: int
    events: int
    censored: int
    last_time: float
    """The end of follow-up, where the group's curves end."""


class BandRow(_OfCause):
    versus: str | None
    band: Literal["equal_precision", "hall_wellner", "conditional", "difference"]
    start: float
    end: float
    critical_value: float
    """For a difference whose test is pooled, the larger of those for the band's two sides."""


class CumulativeIncidenceTables(Record):
    curves: list[CurveRow]
    """Step functions from time 0 to the end of follow-up: a row holds until the next."""
    at_times: list[AtTimeRow]
    differences: list[DifferenceRow]
    conditional: list[ConditionalRow]
    """The probability of the cause by each time, given no failure from another by then."""
    event_free: list[EventFreeRow]
    risk_table: list[RiskRow]
    """Exact counts at round times, whatever `times` is."""
    groups: list[GroupRow]
    bands: list[BandRow]
    """The times, ends included, over which each band holds."""


class CumulativeIncidenceResult(Result):
    analysis: Literal["cumulative-incidence"]
    summary: EventSummary
    tests: list[IncidenceTest]
    tables: CumulativeIncidenceTables
    settings: CumulativeIncidenceOptions
