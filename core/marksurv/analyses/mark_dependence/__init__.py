"""`mark-dependence`: does risk depend on the mark?"""

from marksurv.analyses.mark_dependence.models import MarkDependenceOptions
from marksurv.analyses.mark_dependence.steps import MarkDependence

__all__ = ["MarkDependence", "MarkDependenceOptions"]
