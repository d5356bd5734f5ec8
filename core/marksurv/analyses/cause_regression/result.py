"""What a regression on causes returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow, DescribedTerm
from marksurv.records import Record


class CauseRegressionSettings(CauseRegressionOptions): ...


class CovariateTest(HypothesisTest):
    cause: str
    covariate: str | None
    """Null for a test of them all."""
    is_product: bool = False
    """Whether the covariate is a product, so that this tests an interaction."""
    p_holm: float | None = None
    """For the tests of interaction: adjusted over the columns of `subgroups`, if there are several."""


class _Ratio(Record):
    estimate: float | None
    """The log of `ratio`. Null if it is infinite or undetermined."""
    se: float | None
    lower: float | None
    upper: float | None
    ratio: float | None
    """Of subdistribution hazards or of cause-specific ones, as `settings.method` says. Null if too large to hold."""
    ratio_lower: float | None
    ratio_upper: float | None


class _Cause(Record):
    cause: str


class _Term(_Cause):
    term: str
    reference: str | None


class _TestedRatio(_Ratio, _Term):
    p_value: float | None
    """Wald's, two-sided."""


class HazardRatioRow(DescribedTerm, _TestedRatio):
    subjects: int | None = None
    """Those with the term's level, or everyone if it is numeric."""
    events: int | None = None
    """Their failures from the cause."""
    period: int | None = None
    """From 1, for a covariate that has `periods`. The ratio and the counts are then for the times (start, end]."""
    period_start: float | None = None
    period_end: float | None = None


class CauseCovarianceRow(CovarianceRow, _Cause):
    period: int | None
    other_period: int | None


class _Subgroup(_Cause):
    by: str
    level: str
    subjects: int
    events: int


class SubgroupRatioRow(_Ratio, DescribedTerm, _Subgroup):
    subjects_treated: int | None
    """Those with the term's level, and below those with its reference. Null for a treatment that is a number."""
    events_treated: int | None
    subjects_control: int | None
    events_control: int | None


class _SplinePoint(_Cause):
    covariate: str
    """The spline's entry in `covariates`."""
    column: str
    given: str | None
    """For a spline in products: the values of their other factors that this curve is for."""
    value: float
    date: str | None
    """The same, if the column holds dates."""
    percentile: int | None
    """Of the column, in the rows at its 10th, 25th, 50th, 75th and 90th."""


class SplineRow(_Ratio, _SplinePoint): ...


class PredictedCurveRow(Record):
    profile: int
    """The place in `predict`, from 1."""
    cause: str
    time: float
    estimate: float | None
    """The probability of failing from the cause by this time. Null past the end of follow-up."""


class PredictionRow(PredictedCurveRow):
    se: float | None
    lower: float | None
    upper: float | None


class CauseCountRow(Record):
    cause: str
    events: int


class CauseRegressionTables(Record):
    coefficients: list[HazardRatioRow]
    """Of every term but the bases of splines."""
    predictions: list[PredictionRow]
    """At `times`."""
    curves: list[PredictedCurveRow]
    """Step functions from time 0 to the end of follow-up: a row holds until the next."""
    causes: list[CauseCountRow]
    covariance: list[CauseCovarianceRow] = Field(default_factory=list)
    """Of the estimates in `coefficients`, within each cause."""
    subgroups: list[SubgroupRatioRow] = Field(default_factory=list)
    splines: list[SplineRow] = Field(default_factory=list)
    """The ratio against the covariate's median, from its 1st to its 99th percentile."""


class CauseRegressionResult(Result):
    analysis: Literal["cause-regression"]
    summary: EventSummary
    tests: list[CovariateTest]
    tables: CauseRegressionTables
    settings: CauseRegressionSettings
