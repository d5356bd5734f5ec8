"""What a regression on causes returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.common.contents import EventSummary, HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.records import Record


class CauseRegressionSettings(CauseRegressionOptions): ...


class CovariateTest(HypothesisTest):
    cause: str
    covariate: str | None
    """Null for a test of them all."""


class HazardRatioRow(Record):
    cause: str
    term: str
    reference: str | None
    """The level that this term is compared with, unless it is numeric."""
    estimate: float | None
    """The log of `ratio`. Null if it is infinite or undetermined."""
    se: float | None
    lower: float | None
    upper: float | None
    ratio: float | None
    """Of subdistribution hazards or of cause-specific ones, as `settings.method` says. Null if too large to hold."""
    ratio_lower: float | None
    ratio_upper: float | None
    p_value: float | None
    """Wald's, two-sided."""
    subjects: int | None = None
    """Those with the term's level, or everyone if it is numeric."""
    events: int | None = None
    """Their failures from the cause."""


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
    predictions: list[PredictionRow]
    """At `times`."""
    curves: list[PredictedCurveRow]
    """Step functions from time 0 to the end of follow-up: a row holds until the next."""
    causes: list[CauseCountRow]


class CauseRegressionResult(Result):
    analysis: Literal["cause-regression"]
    summary: EventSummary
    tests: list[CovariateTest]
    tables: CauseRegressionTables
    settings: CauseRegressionSettings
