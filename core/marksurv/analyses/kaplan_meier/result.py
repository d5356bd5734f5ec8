"""What an analysis of survival returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.kaplan_meier.request import KaplanMeierOptions
from marksurv.records import Record


class KaplanMeierSettings(KaplanMeierOptions):
    quoted_time: float | None
    """The time that the findings quote: the last of `times` at which every group has an estimate; or by default, the
    last round time at which each has at least ten subjects, and a tenth of them, at risk."""


class _OfGroup(Record):
    group: fields.Group


class SurvivalGroupRow(_OfGroup):
    subjects: fields.Subjects
    events: fields.Failures
    censored: int
    """The number who were censored."""
    last_time: float
    """The end of its follow-up."""


class _AtTime(_OfGroup):
    numeric_keys = ("time",)

    time: fields.Time


class NumberAtRiskRow(_AtTime):
    at_risk: int
    """The number of subjects at risk, without any weights."""


class CensoringRow(_AtTime):
    estimate: float
    """The height of the curve there."""


class SurvivalRow(_AtTime):
    estimate: float | None
    """The probability of survival. Null past the end of follow-up, unless everyone has failed."""
    se: fields.ItsStandardError
    lower: float | None
    """Its lower confidence limit, on the log(−log) scale."""
    upper: fields.ItsUpper
    at_risk: int
    """The number of subjects at risk, without any weights."""


class SurvivalQuantileRow(_OfGroup):
    numeric_keys = ("level",)

    level: float
    """The share who have failed."""
    time: float | None
    """When survival falls to one minus that. This and its limits are null if they are not reached."""
    lower: fields.ItsLower
    upper: fields.ItsUpper


class FollowUpRow(Record):
    group: str | None
    """The group. Null for all together."""
    median: float | None
    """The median follow-up. This and the quartiles are null if they are not reached."""
    lower_quartile: float | None
    """The time for which three quarters could have been followed."""
    upper_quartile: float | None
    """The time for which a quarter could have been."""


class _OfPair(_OfGroup):
    versus: str
    """The group that it is compared with."""


class GroupRatioRow(_OfPair):
    ratio: float | None
    """The hazard ratio. Null if it is 0, infinite or undetermined."""
    ratio_lower: fields.ItsLower
    ratio_upper: fields.ItsUpper
    p_value: fields.WaldPValue
    estimate: float | None
    """The log hazard ratio."""
    se: fields.ItsStandardError
    lower: fields.ItsLower
    upper: fields.ItsUpper


class RestrictedMeanRow(_OfGroup):
    estimate: float
    """The mean survival time up to `tau`; or, in the table of differences, this group's less the other's."""
    se: float
    """Its standard error."""
    lower: float
    """Its lower confidence limit."""
    upper: float
    """Its upper confidence limit."""


class MeanDifferenceRow(RestrictedMeanRow, _OfPair):
    p_value: float | None
    """The two-sided p-value."""


class KaplanMeierTables(Record):
    groups: list[SurvivalGroupRow]
    """Each group's counts."""
    curves: list[SurvivalRow]
    """Each group's curve, as a step function: a row holds until the next."""
    at_times: list[SurvivalRow]
    """Survival at `times`."""
    quantiles: list[SurvivalQuantileRow]
    """The median, or the times of other `quantiles`."""
    follow_up: list[FollowUpRow]
    """The length of follow-up, by the reverse Kaplan–Meier method."""
    hazard_ratios: list[GroupRatioRow]
    """Each group against `control`, by Cox's model with Efron's rule for ties."""
    restricted_means: list[RestrictedMeanRow]
    """With `tau`: the area under each curve."""
    restricted_means_differences: list[MeanDifferenceRow]
    """Each group's less that of `control`."""
    risk_table: list[NumberAtRiskRow]
    """The numbers at risk at round times."""
    censorings: list[CensoringRow]
    """The times at which subjects were censored, for the marks on the curves. They are thinned to `max_points`."""
    rates: list[EventRateRow]
    """Each group's failures, person-time and rate."""
    flow: fields.Flow


class KaplanMeierResult(Result):
    """What `kaplan_meier` returns: survival by group, with medians, the logrank test and hazard ratios."""

    analysis: Literal["kaplan-meier"]
    summary: EventSummary
    tests: list[HypothesisTest]
    tables: KaplanMeierTables
    settings: KaplanMeierSettings
