"""What a caller may ask of a mark regression."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.column_names import MarkColumnName
from marksurv.analyses.common.options import Interval, Numbers, Positive
from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.stats.mark_regression.covariance import Calibration
from marksurv.stats.mark_regression.efficacy import GRID_UNIT
from marksurv.stats.mark_regression.fits import Variance
from marksurv.stats.mark_regression.smoothing import KernelName


class MarkRegressionOptions(MarkedTrialOptions):
    mark: MarkColumnName = "mark"
    """The column of marks, which only failures need."""
    bandwidth: Literal["auto", "fixed", "cross_validation"] | Positive = "auto"
    """The kernel's bandwidth. auto smooths over the marks' ranks, so that each window holds a like share of the
    failures. A number is the half-width in the mark's units; fixed and cross_validation choose such a number from the
    data."""
    kernel: KernelName = "epanechnikov"
    """The smoothing kernel."""
    mark_range: Interval | None = None
    """The [low, high] that marks can take. By default the observed extremes."""
    test_range: Interval | None = None
    """The range of marks [a, b] over which curves are fitted. By default the marks' 10th to 90th percentile; or, with a
    fixed bandwidth, the central 80% of `mark_range`."""
    mark_grid: int = Field(default=100, ge=GRID_UNIT, le=500, multiple_of=GRID_UNIT)
    """The number of equal intervals of test_range at whose ends the model is fitted: a multiple of 25."""
    marks: Numbers | None = None
    """Further marks at which to report efficacy. They change no test."""
    variance: Variance = "sandwich"
    """The variance estimator for each coefficient: the sandwich, or the inverse of the information, scaled for the
    kernel."""
    calibration: Calibration = "multiplier"
    """How the curve's tests and confidence bands are simulated. multiplier allows for the smoothing. wiener is the
    large-sample limit of Sun, Gilbert and McKeague (2009), which is conservative."""
    time_bandwidth: Positive | None = None
    """The half-width in time for the smoothed baseline hazard. By default the length of follow-up over the fifth root
    of the number of failures."""

    @property
    def windows_by_rank(self) -> bool:
        """The paper's own calibration and variance are for windows of fixed width, so under them auto means fixed."""
        return (self.bandwidth, self.calibration, self.variance) == ("auto", "multiplier", "sandwich")
