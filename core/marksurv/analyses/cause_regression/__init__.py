"""`cause-regression`: how covariates bear on each of several competing causes."""

from marksurv.analyses.cause_regression.analysis import CauseRegression
from marksurv.analyses.cause_regression.request import CauseRegressionOptions
from marksurv.analyses.cause_regression.result import CauseRegressionResult
from marksurv.analyses.common.function import as_function

cause_regression = as_function(CauseRegression, CauseRegressionOptions)

__all__ = ["CauseRegression", "CauseRegressionOptions", "CauseRegressionResult", "cause_regression"]
