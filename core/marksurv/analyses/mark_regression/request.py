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
    time_bandwidth: Positive | None = None
    """The half-width in time for the smoothed baseline. By default the period over the fifth root of the failures."""

    @property
    def windows_by_rank(self) -> bool:
        """The paper's own calibration and variance are for windows of fixed width, so under them auto means fixed."""
        return (self.bandwidth, self.calibration, self.variance) == ("auto", "multiplier", "sandwich")
