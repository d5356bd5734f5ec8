"""`cumulative-incidence`: curves, bands and group comparisons."""

from marksurv.analyses.cumulative_incidence.analysis import CumulativeIncidence
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceResult
from marksurv.analyses.function import as_function

cumulative_incidence = as_function(CumulativeIncidence, CumulativeIncidenceOptions)

__all__ = ["CumulativeIncidence", "CumulativeIncidenceOptions", "CumulativeIncidenceResult", "cumulative_incidence"]
