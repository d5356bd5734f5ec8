"""`ordered-incidence`: are the causes ordered?"""

from marksurv.analyses.ordered_incidence.analysis import OrderedIncidence
from marksurv.analyses.ordered_incidence.request import OrderedIncidenceOptions

__all__ = ["OrderedIncidence", "OrderedIncidenceOptions"]
