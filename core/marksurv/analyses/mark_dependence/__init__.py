"""`mark-dependence`: does risk depend on the mark?"""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.mark_dependence.analysis import MarkDependence
from marksurv.analyses.mark_dependence.request import MarkDependenceOptions
from marksurv.analyses.mark_dependence.result import MarkDependenceResult

mark_dependence = as_function(MarkDependence, MarkDependenceOptions)

__all__ = ["MarkDependence", "MarkDependenceOptions", "MarkDependenceResult", "mark_dependence"]
