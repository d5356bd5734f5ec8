"""`mark-regression`: efficacy as a function of the mark."""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.mark_regression.analysis import MarkRegression
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.result import MarkRegressionResult

mark_regression = as_function(MarkRegression, MarkRegressionOptions)

__all__ = ["MarkRegression", "MarkRegressionOptions", "MarkRegressionResult", "mark_regression"]
