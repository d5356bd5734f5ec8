"""What a mark regression returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.trials.result import CoxRow, MissingMarkTables, TrialSummary, ValueEfficacyRow, VariantRow
from marksurv.records import Record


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
    """How the bandwidth was chosen: "request" if it was given as a number."""
    range_from_data: bool
    """Whether `mark_range` is the observed extremes, widened to hold any `test_range`."""
    control: str | list[str]  # type: ignore[assignment]
    """The arm, or the pooled arms, that `treated` is compared with."""
    test_marks: list[float]
    """The eight marks of the grid tests and the grid band. The curve's sieve tests start at the first."""
    rank_bandwidth: float | None = None
    """For windows by rank, their half-width as a share of the failures. Null for windows of fixed width."""


class MarkRegressionSummary(TrialSummary): ...


class CoefficientRow(Record):
    numeric_keys = ("mark",)

    term: str
    """The treatment or the covariate."""
    mark: fields.Mark
    estimate: float | None
    """The log hazard ratio for failures with this mark."""
    se: fields.StandardError
    lower: fields.PointwiseLower
    upper: fields.PointwiseUpper
    cumulative: float | None
    """The integral of the log hazard ratio from the start of `test_range`."""
    cumulative_se: float | None
    """That integral's standard error."""


class EfficacyRow(Record):
    numeric_keys = ("mark",)

    mark: fields.Mark
    ve: float | None
    """Efficacy: one minus the treatment's hazard ratio for failures with this mark."""
    ve_lower: float | None
    """The lower limit of its pointwise confidence interval."""
    ve_upper: float | None
    """The upper limit of that interval."""
    cv: float | None
    """Cumulative efficacy: the integral of `ve` from the start of `test_range`, in the mark's units."""
    cv_se: fields.ItsStandardError
    cv_lower: float | None
    """The lower limit of its pointwise confidence interval."""
    cv_upper: float | None
    """The upper limit of that interval."""
    band_lower: float | None
    """The lower edge of a confidence band for `cv`, simultaneous over `test_range`."""
    band_upper: fields.BandUpper
    grid_band_lower: float | None
    """The lower edge of a confidence band for `cv`, simultaneous over the eight `settings.test_marks`. Null at other
    marks."""
    grid_band_upper: fields.BandUpper
    window_from: float | None = None
    """The lowest mark among the failures in the kernel's window, on which `ve` rests. Null if there are none."""
    window_to: float | None = None
    """The highest mark among them."""
    window_treated: int | float | None = None
    """The number of them in the treated arm."""
    window_control: int | float | None = None
    """The number of them in the control arm."""


class BaselineRow(Record):
    numeric_keys = ("time", "mark")

    stratum: str
    """The stratum."""
    time: fields.Time
    mark: fields.Mark
    cumulative_hazard: float | None
    """The doubly cumulative hazard of failure by this time with a mark up to this one, for a control whose covariates
    are all 0. Centre the covariates first to get that of a typical subject."""
    hazard: float | None
    """The smoothed baseline hazard, for a unit of time and a unit of mark."""


class ResidualRow(Record):
    numeric_keys = ("row",)

    subject: str | None
    """The subject's id, if `subject` is set."""
    row: int
    """The subject's last row in the table, counted from 1."""
    arm: str
    """The subject's arm."""
    observed: int
    """1 for a failure with a mark in `test_range`, and otherwise 0."""
    expected: float
    """The number of such failures that the model expects."""
    residual: float
    """The martingale residual: observed minus expected."""


class ArmFailureRow(Record):
    numeric_keys = ("time", "mark")

    arm: fields.Arm
    time: float
    """The time of failure."""
    mark: fields.Mark


class BandwidthRow(Record):
    bandwidth: float
    """The half-width, in the mark's units."""
    log_likelihood: float | None
    """The log partial likelihood of the failures held out. Null if some estimate does not exist at this bandwidth."""


class _Tables(Record):
    coefficients: list[CoefficientRow]
    """Each term's log hazard ratio, as a function of the mark."""
    efficacy: list[EfficacyRow]
    """Efficacy and cumulative efficacy, as functions of the mark."""
    cox: list[CoxRow]
    """The ordinary Cox model, which ignores the mark."""
    baseline: list[BaselineRow]
    """The baseline hazard in each stratum, over times and marks."""
    residuals: list[ResidualRow]
    """Each subject's martingale residual over all follow-up and `test_range`, from the lowest to the highest. It is
    empty with weights for missing marks."""
    failures: list[ArmFailureRow]
    """The failures that have a mark, in order of it within each arm."""
    bandwidths: list[BandwidthRow]
    """The bandwidths that cross-validation compared, if it was asked for."""


class MarkRegressionTables(MissingMarkTables, _Tables):
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """The covariance matrix of the estimates in `cox`."""
    rates: list[EventRateRow] = Field(default_factory=list)
    """Each arm's failures, person-time and rate."""
    flow: fields.Flow
    efficacy_by_value: list[ValueEfficacyRow] = Field(default_factory=list)
    """Efficacy and cases at each value of a numeric mark that has at most five, such as a mismatch of 0 or 1."""
    depth: fields.Depth
    variants: list[VariantRow] = Field(default_factory=list)
    """Where failures have several marks: each one's 20 commonest, for as many failures as `max_points` allows."""


class MarkRegressionResult(Result):
    """What `mark_regression` returns: efficacy as a smooth curve in the mark, with tests for a sieve effect."""

    analysis: Literal["mark-regression"]
    summary: MarkRegressionSummary
    tests: list[HypothesisTest]
    tables: MarkRegressionTables
    settings: MarkRegressionSettings
