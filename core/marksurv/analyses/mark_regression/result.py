"""What a mark regression returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.trials.result import CoxRow, MissingMarkTables, TrialSummary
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
    range_from_data: bool
    """Whether `mark_range` is the observed extremes, widened to hold any `test_range`."""
    control: str | list[str]  # type: ignore[assignment]
    """The arm, or the pooled arms, that `treated` is compared with."""
    test_marks: list[float]
    """The eight marks of the grid tests and the grid band. The paper's sieve tests start at the first."""
    rank_bandwidth: float | None = None
    """For windows by rank, their half-width as a share of the failures. Null for windows of fixed width."""


class MarkRegressionSummary(TrialSummary): ...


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


class _Tables(Record):
    coefficients: list[CoefficientRow]
    efficacy: list[EfficacyRow]
    cox: list[CoxRow]
    """The ordinary Cox fit, which ignores the mark."""
    baseline: list[BaselineRow]
    residuals: list[ResidualRow]
    """Each subject's martingale residual over all follow-up and `test_range`, from the lowest to the highest.

    There are none with weights for missing marks.
    """
    failures: list[ArmFailureRow]
    """Those with a mark, in order of it within each arm."""
    bandwidths: list[BandwidthRow]
    """The candidates of cross-validation, if it was asked for."""


class MarkRegressionTables(MissingMarkTables, _Tables):
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """Of the estimates in `cox`."""


class MarkRegressionResult(Result):
    analysis: Literal["mark-regression"]
    summary: MarkRegressionSummary
    tests: list[HypothesisTest]
    tables: MarkRegressionTables
    settings: MarkRegressionSettings
