"""The request and the result."""

from typing import Annotated, Literal

from pydantic import Field

from marksurv.analyses.options import (
    ONE_OR_MANY,
    ColumnName,
    Interval,
    MissingMarkOptions,
    Numbers,
    Positive,
    TimeToEventOptions,
)
from marksurv.analyses.results import EventSummary, HypothesisTest, Result
from marksurv.records import Record
from marksurv.samples.cells import Code
from marksurv.stats.mark_regression.covariance import Calibration
from marksurv.stats.mark_regression.efficacy import GRID_UNIT
from marksurv.stats.mark_regression.fits import Variance
from marksurv.stats.mark_regression.smoothing import KernelName

ColumnNames = Annotated[list[ColumnName], Field(max_length=99), ONE_OR_MANY]


class MarkRegressionOptions(MissingMarkOptions, TimeToEventOptions):
    mark: ColumnName = "mark"
    """The column of marks, which only failures need."""
    treatment: ColumnName = "treatment"
    """The column of the two arms."""
    treated: Code = 1
    """The arm whose efficacy is estimated. The other is the control."""
    covariates: ColumnNames | None = None
    """The columns to adjust for. A column of text is categorical, with its first level as the reference."""
    categorical: ColumnNames | None = None
    """The covariates whose numbers are labels, such as a site's."""
    strata: ColumnNames | None = None
    """The columns whose combinations each have a baseline hazard of their own."""
    start: ColumnName | None = None
    """The column of times at which rows begin: each covers (start, time]. For late entry and changing covariates."""
    subject: ColumnName | None = None
    """The column that says which rows belong to one subject. Without it, each row is a subject."""
    tau: Positive | None = None
    """Censor everyone at this time. A failure at this time counts."""
    bandwidth: Literal["auto", "fixed", "cross_validation"] | Positive = "auto"
    """auto gives each window a like share of the failures. The rest give all one half-width, in the mark's units."""
    kernel: KernelName = "epanechnikov"
    """How a failure's weight falls with the distance of its mark."""
    mark_range: Interval | None = None
    """The [low, high] that marks can take. By default the observed extremes."""
    test_range: Interval | None = None
    """The marks [a, b] over which curves are fitted. With windows by rank, by default their 10th to 90th percentile."""
    mark_grid: int = Field(default=100, ge=GRID_UNIT, le=500, multiple_of=GRID_UNIT)
    """The number of equal intervals of test_range at whose ends the model is fitted: a multiple of 25."""
    marks: Numbers | None = None
    """More marks at which to fit and report. They change no test."""
    variance: Variance = "sandwich"
    """The estimator behind each coefficient's standard error: the paper's Sigma 1, or its Sigma 2."""
    calibration: Calibration = "multiplier"
    """multiplier allows for the smoothing in tests and bands. wiener is the paper's limit, and is conservative."""
    direction: Literal["decreasing", "increasing"] = "decreasing"
    """How efficacy changes with the mark under the alternatives of the sieve trend tests."""
    time_bandwidth: Positive | None = None
    """The half-width in time for the smoothed baseline. By default the period over the fifth root of the failures."""

    @property
    def windows_by_rank(self) -> bool:
        """The paper's own calibration and variance are for windows of fixed width, so under them auto means fixed."""
        return (self.bandwidth, self.calibration, self.variance) == ("auto", "multiplier", "sandwich")


class MarkRegressionSettings(MarkRegressionOptions):
    bandwidth: float
    """The windows' half-width in the mark's units. For windows by rank, its median over the fitted marks."""
    mark_range: list[float]
    """As given, or the observed extremes."""
    test_range: list[float]
    """[a, b]."""
    time_bandwidth: float | None
    """Null if follow-up has no length."""
    bandwidth_from: Literal["request", "auto", "fixed", "cross_validation"]
    range_from_data: bool
    """Whether `mark_range` is the observed extremes, widened to hold any `test_range`."""
    control: str
    """The arm that is not `treated`."""
    test_marks: list[float]
    """The eight marks of the grid tests and the grid band. The paper's sieve tests start at the first."""
    rank_bandwidth: float | None = None
    """For windows by rank, their half-width as a share of the failures. Null for windows of fixed width."""


class MarkRegressionSummary(EventSummary):
    events_treated: int
    events_control: int
    events_tested: int | None = None
    """The failures in the conditional tests: those at which both arms had someone at risk."""


class CoefficientRow(Record):
    term: str
    mark: float
    estimate: float | None
    """The log hazard ratio for failures with this mark."""
    se: float | None
    lower: float | None
    upper: float | None
    cumulative: float | None
    """Its integral from the start of `test_range`."""
    cumulative_se: float | None


class EfficacyRow(Record):
    mark: float
    ve: float | None
    """One minus the treatment's hazard ratio for failures with this mark."""
    ve_lower: float | None
    ve_upper: float | None
    cv: float | None
    """The integral of `ve` from the start of `test_range`, in the mark's units."""
    cv_se: float | None
    cv_lower: float | None
    cv_upper: float | None
    band_lower: float | None
    """A band for `cv`, simultaneous over `test_range`."""
    band_upper: float | None
    grid_band_lower: float | None
    """A band for `cv`, simultaneous over the eight `test_marks`, and null at other marks."""
    grid_band_upper: float | None
    window_from: float | None = None
    """The lowest mark among the failures on which `ve` rests. Null if there are none."""
    window_to: float | None = None
    window_treated: int | None = None
    """How many of those failures are in the treated arm."""
    window_control: int | None = None


class CoxRow(Record):
    term: str
    reference: str | None
    """The level that this term is compared with, unless it is numeric."""
    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None


class BaselineRow(Record):
    stratum: str
    time: float
    mark: float
    cumulative_hazard: float | None
    """Of failure by this time with a mark up to this one, for a control whose other terms are all 0."""
    hazard: float | None
    """Its smoothed density, for a unit of time and a unit of mark."""


class ResidualRow(Record):
    subject: str | None
    row: int
    """The subject's last row in the table, counted from 1."""
    arm: str
    observed: int
    """1 for a failure with a mark in `test_range`."""
    expected: float
    residual: float


class ArmFailureRow(Record):
    arm: str
    time: float
    mark: float


class BandwidthRow(Record):
    bandwidth: float
    log_likelihood: float | None
    """Of the failures held out. Null if some estimate does not exist at this bandwidth."""


class MarkRegressionTables(Record):
    coefficients: list[CoefficientRow]
    efficacy: list[EfficacyRow]
    cox: list[CoxRow]
    """The ordinary Cox fit, which ignores the mark."""
    baseline: list[BaselineRow]
    residuals: list[ResidualRow]
    """Each subject's martingale residual over all follow-up and `test_range`, from the lowest to the highest."""
    failures: list[ArmFailureRow]
    """In order of mark within each arm."""
    bandwidths: list[BandwidthRow]
    """The candidates of cross-validation, if it was asked for."""


class MarkRegressionResult(Result):
    analysis: Literal["mark-regression"]
    summary: MarkRegressionSummary
    tests: list[HypothesisTest]
    tables: MarkRegressionTables
    settings: MarkRegressionSettings
