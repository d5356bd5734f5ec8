"""The list of analyses, from which routes and commands derive."""

from typing import Any

from marksurv.analyses.base import Analysis
from marksurv.analyses.mark_dependence import MarkDependence
from marksurv.analyses.results import Result
from marksurv.tables import as_table

AnyAnalysis = Analysis[Any, Result]

_LISTED: list[type[AnyAnalysis]] = [MarkDependence]
ANALYSES = {analysis.name: analysis for analysis in _LISTED}
JOB_KINDS = {**ANALYSES}


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache, by running the examples."""
    for analysis in ANALYSES.values():
        for example in analysis.examples:
            options = analysis.options_model.parse({**example.options, "draws": 2})
            analysis.prepare(as_table(example.path) if example.path else None, options).run()
