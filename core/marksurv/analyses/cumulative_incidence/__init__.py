"""`cumulative-incidence`: curves, bands and group comparisons."""

from marksurv.analyses.cumulative_incidence.analysis import CumulativeIncidence
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions

__all__ = ["CumulativeIncidence", "CumulativeIncidenceOptions"]
