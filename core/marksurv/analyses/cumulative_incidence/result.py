"""What an analysis of cumulative incidence returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.missingness.tables import AbsenceRow, MissingMarkRow
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.records import Record


class CumulativeIncidenceSettings(CumulativeIncidenceOptions):
    strata: str | list[str] | None = None  # type: ignore[assignment]
    """The column, or a list if there are several."""
    efficacy_time: float | None = None
    """The time at which the causes' efficacies are compared: `tau`, or else the last time with a tenth of each arm at
    risk."""


class IncidenceTest(HypothesisTest):
    numeric_keys = ("time",)

    cause: str | None
    """The cause. Null for the test between causes."""
    groups: list[str] | None = None
    """The two groups, for a test of a pair."""
    p_holm: float | None = None
    """With more than two groups: the p-value adjusted by Holm's method for the pairs of this test and cause."""
    time: float | None = None
    """For a test of efficacy: the time by which it is taken."""


class _Estimate(Record):
    numeric_keys = ("time",)

    time: fields.Time
    estimate: float | None
    """The estimate."""
    se: fields.StandardError
    lower: fields.PointwiseLower
    upper: fields.PointwiseUpper


class _OfGroup(Record):
    group: fields.Group


class _OfCause(_OfGroup):
    cause: fields.Cause


class _Banded(Record):
    band_lower: float | None
    """The lower edge of the simultaneous confidence band. Null outside the band's range."""
    band_upper: fields.BandUpper


class CurveRow(_Estimate, _OfCause):
    ep_lower: float | None
    """The lower edge of the equal-precision confidence band. Null outside the band's range."""
    ep_upper: fields.BandUpper
    hw_lower: float | None
    """The lower edge of the Hall–Wellner confidence band. Null outside the band's range."""
    hw_upper: fields.BandUpper


class AtTimeRow(_Estimate, _OfCause):
    at_risk: int
    """The number at risk."""
    events: int | float
    """The number of failures from this cause so far. One with several sequences counts by its share."""


class DifferenceRow(_Banded, _Estimate, _OfCause):
    versus: str
    """The group whose curve is subtracted from that of `group`."""


class DifferenceAtTimeRow(_Estimate, _OfCause):
    versus: str
    """The group that `group` is compared with."""
    p_value: float | None
    """The two-sided p-value of the Wald test of the difference."""
    p_holm: float | None = None
    """With more than two groups: that p-value adjusted by Holm's method for the pairs at this cause and time."""
    ratio: float | None
    """The risk ratio: the incidence in `group` over that in `versus`."""
    ratio_lower: float | None
    """Its lower confidence limit, found on the log scale. Null if either incidence is 0."""
    ratio_upper: fields.ItsUpper


class ConditionalRow(_Banded, _Estimate, _OfCause):
    pass


class EventFreeRow(_Estimate, _OfGroup):
    pass


class RiskRow(_OfGroup):
    numeric_keys = ("time",)

    time: fields.Time
    at_risk: int
    """The number at risk."""
    events: int
    """The number of failures from any cause so far."""
    censored: int
    """The number censored so far."""


class GroupRow(_OfGroup):
    subjects: fields.Subjects
    events: int
    """The number of failures from any cause."""
    censored: int
    """The number censored."""
    last_time: float
    """The end of follow-up, where the group's curves end."""


class BandRow(_OfCause):
    versus: str | None
    """The other group, for a difference or for efficacy."""
    band: Literal["equal_precision", "hall_wellner", "conditional", "difference", "efficacy"]
    """Which band this is."""
    start: float
    """The first time at which it holds."""
    end: float
    """The last time at which it holds."""
    critical_value: float
    """Its Monte Carlo critical value. Where the two sides of a difference's band have different ones, this is the
    larger."""


class TimeLostRow(_OfCause):
    estimate: float
    """The estimate, in the unit of time."""
    se: float
    """The standard error."""
    lower: float
    """The lower confidence limit."""
    upper: float
    """The upper confidence limit."""


class TimeLostDifferenceRow(TimeLostRow):
    versus: str
    """The group whose time lost is subtracted from that of `group`."""
    p_value: fields.WaldPValue


class QuantileRow(_OfCause):
    numeric_keys = ("level",)

    level: float
    """The cumulative incidence, from `quantiles`."""
    time: float | None
    """The first time at which the curve is at least `level`. This and its limits are null if that is never seen."""
    lower: float | None
    """The lower confidence limit of that time."""
    upper: float | None
    """The upper confidence limit of that time."""


class _CumulativeEfficacy(Record):
    cause: fields.Cause
    time: fields.Time
    ve: float | None
    """Cumulative efficacy: one minus the treated arm's incidence over the controls'. Null while theirs is 0, and past
    follow-up."""
    ve_lower: fields.ItsLower
    ve_upper: fields.ItsUpper


class CumulativeEfficacyRow(_Banded, _CumulativeEfficacy):
    numeric_keys = ("time",)

    p_value: float | None = None
    """The one-sided p-value for efficacy above `null_efficacy`: by the Wald test, or exact if no treated subject has
    failed."""


class CensoringTimeRow(Record):
    group: fields.Group
    time: float
    """A time at which some of its subjects were censored."""


class CumulativeIncidenceTables(Record):
    curves: list[CurveRow]
    """The cumulative incidence of each cause in each group, as step functions: a row holds until the next."""
    at_times: list[AtTimeRow]
    """The cumulative incidence at `times`."""
    differences: list[DifferenceRow]
    """The difference between each pair of groups' curves."""
    conditional: list[ConditionalRow]
    """The conditional probability of having failed from the cause by each time, given no failure from another cause by
    then."""
    event_free: list[EventFreeRow]
    """The Kaplan–Meier estimate of being free of every cause."""
    risk_table: list[RiskRow]
    """The numbers at risk at `risk_times`."""
    groups: list[GroupRow]
    """Each group's size and end of follow-up."""
    bands: list[BandRow]
    """The range of times over which each confidence band holds."""
    time_lost: list[TimeLostRow] = Field(default_factory=list)
    """With `tau`: the restricted mean time lost to each cause, which is the area under its curve up to then."""
    time_lost_differences: list[TimeLostDifferenceRow] = Field(default_factory=list)
    """With `tau`: the difference in time lost between each pair of groups."""
    quantiles: list[QuantileRow] = Field(default_factory=list)
    """With `quantiles`: the time at which each curve reaches each of them."""
    efficacy: list[CumulativeEfficacyRow] = Field(default_factory=list)
    """With `treated`: cumulative efficacy against each cause, as step functions that also have rows at `times`."""
    arm_curves: list[AtTimeRow] = Field(default_factory=list)
    """With `treated`: the cumulative incidence in each arm. An arm that pools groups is named by joining theirs with a
    plus sign."""
    at_times_differences: list[DifferenceAtTimeRow] = Field(default_factory=list)
    """The risk difference and the risk ratio at `times`, for each pair of groups, and for the two arms if either pools
    several."""
    unadjusted: list[AtTimeRow] = Field(default_factory=list)
    """With `covariates`: the table `at_times` without standardisation."""
    unadjusted_efficacy: list[CumulativeEfficacyRow] = Field(default_factory=list)
    """With `covariates`: efficacy without standardisation, at `times` and at `settings.efficacy_time`."""
    missing_causes: list[MissingMarkRow] = Field(default_factory=list)
    """The unknown causes and the weights in each group, if any cause is unknown."""
    absence: list[AbsenceRow] = Field(default_factory=list)
    """The missingness model: the logistic regression behind the weights, in each group that lacks causes."""
    rates: list[EventRateRow] = Field(default_factory=list)
    """Each group's failures from each cause, person-time and rate."""
    flow: fields.Flow
    depth: fields.Depth
    censorings: list[CensoringTimeRow] = Field(default_factory=list)
    """The times at which subjects were censored, for the figure's marks. A group with over 300 has none."""


class CumulativeIncidenceResult(Result):
    """What `cumulative_incidence` returns: each group's curves for each cause, their comparisons, and any efficacy."""

    analysis: Literal["cumulative-incidence"]
    summary: EventSummary
    tests: list[IncidenceTest]
    tables: CumulativeIncidenceTables
    settings: CumulativeIncidenceSettings
