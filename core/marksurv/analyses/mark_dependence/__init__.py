"""`mark-dependence`: does risk depend on the mark?"""

from marksurv.analyses.mark_dependence.analysis import MarkDependence
from marksurv.analyses.mark_dependence.request import MarkDependenceOptions

__all__ = ["MarkDependence", "MarkDependenceOptions"]
