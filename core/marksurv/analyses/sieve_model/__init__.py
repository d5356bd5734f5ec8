"""`sieve-model`: efficacy as a log-linear function of one or more marks."""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.sieve_model.analysis import SieveModel
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.sieve_model.result import SieveModelResult

sieve_model = as_function(SieveModel, SieveModelOptions)

__all__ = ["SieveModel", "SieveModelOptions", "SieveModelResult", "sieve_model"]
