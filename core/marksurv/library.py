"""The analyses as Python functions, whose keywords are the fields of their requests."""

import inspect
import os
from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypeVar

from marksurv.analyses.base import Analysis
from marksurv.analyses.cumulative_incidence import CumulativeIncidence, CumulativeIncidenceOptions
from marksurv.analyses.longitudinal_auc import LongitudinalAuc, LongitudinalAucOptions
from marksurv.analyses.mark_dependence import MarkDependence, MarkDependenceOptions
from marksurv.analyses.mark_regression import MarkRegression, MarkRegressionOptions
from marksurv.analyses.options import Options
from marksurv.analyses.ordered_incidence import OrderedIncidence, OrderedIncidenceOptions
from marksurv.analyses.results import Result
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import StudyResult
from marksurv.simulation.study import Study
from marksurv.tables import Data, ReadOptions, Table, as_table, read_file

Keywords = ParamSpec("Keywords")
R_co = TypeVar("R_co", bound=Result, covariant=True)


class AnalysisFunction(Protocol[Keywords, R_co]):
    def __call__(self, data: Data = None, *args: Keywords.args, **kwargs: Keywords.kwargs) -> R_co: ...


def _as_function(
    analysis: type[Analysis[Any, R_co]], _keywords: Callable[Keywords, Options]
) -> AnalysisFunction[Keywords, R_co]:
    """`_keywords` is the options model, which lends its fields to type checkers."""

    def function(data: Data = None, **options: Any) -> R_co:
        parsed = analysis.options_model.parse(options)
        return analysis.prepare(None if data is None else as_table(data), parsed).run()

    fields = analysis.options_model.model_fields
    function.__name__ = function.__qualname__ = analysis.name.replace("-", "_")
    function.__module__ = "marksurv"
    function.__doc__ = "\n".join(
        [
            f"{inspect.getdoc(analysis)}\n",
            "data: A pandas or polars frame, a dict of columns, or the path of a file.",
            *(f"{name}: {field.description}" for name, field in fields.items()),
        ]
    )
    function.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter("data", inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None),
            *inspect.signature(analysis.options_model).parameters.values(),
        ],
        return_annotation=analysis.result_model,
    )
    return function  # type: ignore[return-value]


def read(path: str | os.PathLike[str], **options: Any) -> Table:
    """Read a file once, or with options, and pass what is returned as any analysis's `data`.

    The options are `encoding`, `separator`, `decimal`, `header_row` and `sheet`.
    """
    if isinstance(options.get("sheet"), int):
        options["sheet"] = str(options["sheet"])
    return read_file(path, ReadOptions.parse(options))


def simulate(**options: Any) -> StudyResult:
    """Estimate size, power and coverage by analysing many simulated data sets.

    The keywords are `model`, `sizes`, `analysis`, `options`, `replicates`, `level` and `seed`.
    """
    return Study.prepare(None, StudyOptions.parse(options)).run()


mark_dependence = _as_function(MarkDependence, MarkDependenceOptions)
cumulative_incidence = _as_function(CumulativeIncidence, CumulativeIncidenceOptions)
ordered_incidence = _as_function(OrderedIncidence, OrderedIncidenceOptions)
mark_regression = _as_function(MarkRegression, MarkRegressionOptions)
longitudinal_auc = _as_function(LongitudinalAuc, LongitudinalAucOptions)
