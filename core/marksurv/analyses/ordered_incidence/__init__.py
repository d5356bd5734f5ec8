"""`ordered-incidence`: are the causes ordered?"""

from marksurv.analyses.ordered_incidence.models import OrderedIncidenceOptions
from marksurv.analyses.ordered_incidence.steps import OrderedIncidence

__all__ = ["OrderedIncidence", "OrderedIncidenceOptions"]
