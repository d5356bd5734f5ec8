"""`mark-regression`: efficacy as a function of the mark."""

from marksurv.analyses.mark_regression.models import MarkRegressionOptions
from marksurv.analyses.mark_regression.steps import MarkRegression

__all__ = ["MarkRegression", "MarkRegressionOptions"]
