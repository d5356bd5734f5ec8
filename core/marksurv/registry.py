"""The list of analyses, from which routes and commands derive."""

from typing import Any

from marksurv.analyses.base import Analysis
from marksurv.analyses.mark_dependence import MarkDependence
from marksurv.analyses.results import Result

AnyAnalysis = Analysis[Any, Result]

_LISTED: list[type[AnyAnalysis]] = [MarkDependence]
ANALYSES = {analysis.name: analysis for analysis in _LISTED}
