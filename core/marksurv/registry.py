"""The list of analyses, from which routes, commands, functions and forms derive. The first is the demo."""

from typing import Any

from marksurv.analyses.cause_regression import CauseRegression
from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.results import Result
from marksurv.analyses.cumulative_incidence import CumulativeIncidence
from marksurv.analyses.longitudinal_auc import LongitudinalAuc
from marksurv.analyses.mark_dependence import MarkDependence
from marksurv.analyses.mark_regression import MarkRegression
from marksurv.analyses.ordered_incidence import OrderedIncidence
from marksurv.analyses.sieve_model import SieveModel
from marksurv.analyses.sieve_screen import SieveScreen

AnyAnalysis = Analysis[Any, Result]

_LISTED: list[type[AnyAnalysis]] = [
    MarkRegression,
    SieveModel,
    SieveScreen,
    MarkDependence,
    CumulativeIncidence,
    CauseRegression,
    OrderedIncidence,
    LongitudinalAuc,
]
ANALYSES = {analysis.name: analysis for analysis in _LISTED}
