"""`cumulative-incidence`: curves, bands and group comparisons."""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.cumulative_incidence.analysis import CumulativeIncidence
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult

cumulative_incidence = as_function(CumulativeIncidence, CumulativeIncidenceOptions)

__all__ = ["CumulativeIncidence", "CumulativeIncidenceOptions", "CumulativeIncidenceResult", "cumulative_incidence"]
