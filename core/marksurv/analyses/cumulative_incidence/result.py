"""What an analysis of cumulative incidence returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.absence.tables import AbsenceRow, MissingMarkRow
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.records import Record


class CumulativeIncidenceSettings(CumulativeIncidenceOptions):
    strata: str | list[str] | None = None  # type: ignore[assignment]
    """The column, or a list if there are several."""
    efficacy_time: float | None = None
    """When the causes' efficacies are compared: `tau`, or else the last time with a tenth of each arm at risk."""


class IncidenceTest(HypothesisTest):
    cause: str | None
    """Null for the test between causes."""
    groups: list[str] | None = None
    """The two groups, for a test of a pair."""
    p_holm: float | None = None
    """With more than two groups, the p-value adjusted for the pairs of this test and cause."""
    time: float | None = None
    """That at which the causes' efficacies are compared."""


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


class DifferenceAtTimeRow(_Estimate, _OfCause):
    versus: str
    """The group whose incidence is taken from that of `group`, and divides it."""
    p_value: float | None
    """Wald's, two-sided, for the difference."""
    p_holm: float | None = None
    """With more than two groups: adjusted for the pairs of groups at this cause and time."""
    ratio: float | None
    ratio_lower: float | None
    """From the scale of its logarithm. Null if either incidence is 0."""
    ratio_upper: float | None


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
    band: Literal["equal_precision", "hall_wellner", "conditional", "difference", "efficacy"]
    start: float
    end: float
    critical_value: float
    """For a difference whose test is pooled, the larger of those for the band's two sides."""


class TimeLostRow(_OfCause):
    estimate: float
    """The area under the curve up to `tau`: the mean time lost to this cause by then."""
    se: float
    lower: float
    upper: float


class TimeLostDifferenceRow(TimeLostRow):
    versus: str
    """The group whose time lost is taken from that of `group`."""
    p_value: float | None


class QuantileRow(_OfCause):
    level: float
    time: float | None
    """The first at which the curve is at least `level`. This and its limits are null if that is never seen."""
    lower: float | None
    upper: float | None


class _CumulativeEfficacy(Record):
    cause: str
    time: float
    ve: float | None
    """One minus the treated arm's incidence over the controls'. Null while theirs is 0, and past follow-up."""
    ve_lower: float | None
    ve_upper: float | None


class CumulativeEfficacyRow(_Banded, _CumulativeEfficacy):
    p_value: float | None = None
    """One-sided, that efficacy by this time exceeds `null_efficacy`: Wald's, or exact if no treated subject fails."""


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
    time_lost: list[TimeLostRow] = Field(default_factory=list)
    time_lost_differences: list[TimeLostDifferenceRow] = Field(default_factory=list)
    quantiles: list[QuantileRow] = Field(default_factory=list)
    efficacy: list[CumulativeEfficacyRow] = Field(default_factory=list)
    """Step functions, which also have rows at `times`."""
    arm_curves: list[AtTimeRow] = Field(default_factory=list)
    """The same for the incidence in each arm, whose `group` joins with " + " the groups that it pools."""
    at_times_differences: list[DifferenceAtTimeRow] = Field(default_factory=list)
    """For each pair of groups at `times`; and then for the two arms, if either pools several."""
    unadjusted: list[AtTimeRow] = Field(default_factory=list)
    """With `covariates`: `at_times` as it is without standardising."""
    unadjusted_efficacy: list[CumulativeEfficacyRow] = Field(default_factory=list)
    """Likewise for efficacy, at `times` and at `settings.efficacy_time`."""
    missing_causes: list[MissingMarkRow] = Field(default_factory=list)
    """If any cause is unknown, a row for each group, which `arm` names."""
    absence: list[AbsenceRow] = Field(default_factory=list)
    """The logistic model behind the weights, in each group that lacks causes."""


class CumulativeIncidenceResult(Result):
    analysis: Literal["cumulative-incidence"]
    summary: EventSummary
    tests: list[IncidenceTest]
    tables: CumulativeIncidenceTables
    settings: CumulativeIncidenceSettings
