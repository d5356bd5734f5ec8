"""`ordered-incidence`: are the causes ordered?"""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.ordered_incidence.analysis import OrderedIncidence
from marksurv.analyses.ordered_incidence.request import OrderedIncidenceOptions
from marksurv.analyses.ordered_incidence.result import OrderedIncidenceResult

ordered_incidence = as_function(OrderedIncidence, OrderedIncidenceOptions)

__all__ = ["OrderedIncidence", "OrderedIncidenceOptions", "OrderedIncidenceResult", "ordered_incidence"]
