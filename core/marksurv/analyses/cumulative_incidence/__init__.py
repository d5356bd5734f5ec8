"""`cumulative-incidence`: curves, bands and group comparisons."""

from marksurv.analyses.cumulative_incidence.models import CumulativeIncidenceOptions
from marksurv.analyses.cumulative_incidence.steps import CumulativeIncidence

__all__ = ["CumulativeIncidence", "CumulativeIncidenceOptions"]
