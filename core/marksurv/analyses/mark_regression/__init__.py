"""`mark-regression`: efficacy as a function of the mark."""

from marksurv.analyses.mark_regression.analysis import MarkRegression
from marksurv.analyses.mark_regression.request import MarkRegressionOptions

__all__ = ["MarkRegression", "MarkRegressionOptions"]
