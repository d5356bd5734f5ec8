"""What a regression on causes returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow, DescribedTerm
from marksurv.records import Record


class CauseRegressionSettings(CauseRegressionOptions): ...


class CovariateTest(HypothesisTest):
    cause: fields.Cause
    covariate: str | None
    """The covariate that is tested. Null for a test of them all."""
    is_product: bool = False
    """Whether the covariate is a product, so that this tests an interaction."""
    p_holm: float | None = None
    """For a test of interaction: the p-value adjusted by Holm's method for the columns of `subgroups`, if there are
    several."""


class _Ratio(Record):
    estimate: float | None
    """The log hazard ratio. Null if it is infinite or undetermined."""
    se: fields.ItsStandardError
    lower: fields.ItsLower
    upper: fields.ItsUpper
    ratio: float | None
    """The subdistribution or the cause-specific hazard ratio, as `settings.method` says. Null if it overflows."""
    ratio_lower: float | None
    """The hazard ratio's lower confidence limit."""
    ratio_upper: float | None
    """The hazard ratio's upper confidence limit."""


class _Cause(Record):
    cause: fields.Cause


class _Term(_Cause):
    term: str
    reference: str | None


class _TestedRatio(_Ratio, _Term):
    p_value: fields.WaldPValue


class HazardRatioRow(DescribedTerm, _TestedRatio):
    numeric_keys = ("period",)

    subjects: int | None = None
    """The number of subjects with the term's level, or of all subjects if it is numeric."""
    events: int | None = None
    """The number of their failures from the cause."""
    period: int | None = None
    """The period, counted from 1, for a covariate in `periods`. The ratio and the counts are then for that period."""
    period_start: float | None = None
    """The time after which the period begins."""
    period_end: float | None = None
    """The last time in the period."""


class ReferenceRow(_Cause):
    covariate: str
    """The categorical covariate."""
    level: str
    """Its reference level."""
    is_univariable: bool
    """Whether these counts are of its univariable model, and not of the full one."""
    subjects: int
    """The number of subjects with that level."""
    events: int
    """The number of their failures from the cause."""


class CauseCovarianceRow(CovarianceRow, _Cause):
    numeric_keys = ("period", "other_period")

    period: int | None
    """The period of `term`, if it has periods."""
    other_period: int | None
    """The period of `other`."""


class _Subgroup(_Cause):
    by: str
    """The column that defines the subgroups."""
    level: str
    """The subgroup."""
    subjects: int
    """The number of subjects in it."""
    events: int
    """The number of their failures from the cause."""


class SubgroupRatioRow(_Ratio, DescribedTerm, _Subgroup):
    subjects_treated: int | None
    """The number of subjects with the term's level. This and the next three are null for a numeric treatment."""
    events_treated: int | None
    """The number of their failures from the cause."""
    subjects_control: int | None
    """The number of subjects with the reference level."""
    events_control: int | None
    """The number of their failures from the cause."""


class _SplinePoint(_Cause):
    covariate: str
    """The spline's entry in `covariates`."""
    column: str
    """The spline's column."""
    given: str | None
    """For a spline in an interaction: the value of the other factor that this curve is for."""
    value: float
    """The column's value."""
    date: str | None
    """That value as a date, if the column holds dates."""
    percentile: int | None
    """The value's percentile, in the rows for the 10th, 25th, 50th, 75th and 90th."""


class SplineRow(_Ratio, _SplinePoint):
    numeric_keys = ("value",)


class PredictedCurveRow(Record):
    numeric_keys = ("profile", "time")

    profile: int
    """The profile's place in `predict`, from 1."""
    cause: fields.Cause
    time: fields.Time
    estimate: float | None
    """The predicted cumulative incidence. Null past the end of follow-up."""


class PredictionRow(PredictedCurveRow):
    se: fields.StandardError
    lower: fields.Lower
    upper: fields.Upper


class CauseCountRow(Record):
    cause: fields.Cause
    events: int
    """The number of failures from it."""


class CauseRegressionTables(Record):
    coefficients: list[HazardRatioRow]
    """The hazard ratio of every term, except the basis functions of splines."""
    predictions: list[PredictionRow]
    """Each profile's predicted cumulative incidence at `times`."""
    curves: list[PredictedCurveRow]
    """Each profile's whole predicted curve, as a step function: a row holds until the next."""
    causes: list[CauseCountRow]
    """The number of failures from each cause."""
    covariance: list[CauseCovarianceRow] = Field(default_factory=list)
    """The covariance matrix of the estimates in `coefficients`, within each cause."""
    subgroups: list[SubgroupRatioRow] = Field(default_factory=list)
    """The treatment's hazard ratio in each subgroup."""
    splines: list[SplineRow] = Field(default_factory=list)
    """Each spline's hazard ratio against its covariate's median, from the 1st to the 99th percentile."""
    univariable: list[HazardRatioRow] = Field(default_factory=list)
    """With `univariable`: the hazard ratios from a fit of each covariate alone."""
    references: list[ReferenceRow] = Field(default_factory=list)
    """The counts at each reference level."""
    rates: list[EventRateRow] = Field(default_factory=list)
    """With a categorical `treatment`: each arm's failures from each cause, person-time and rate."""
    flow: fields.Flow


class CauseRegressionResult(Result):
    """What `cause_regression` returns: hazard ratios for each cause, with their tests and any predictions."""

    analysis: Literal["cause-regression"]
    summary: EventSummary
    tests: list[CovariateTest]
    tables: CauseRegressionTables
    settings: CauseRegressionSettings
