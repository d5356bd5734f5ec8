"""An analysis as a Python function, whose keywords are the fields of its request."""

import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypeVar

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.options import Options
from marksurv.analyses.common.results import Result
from marksurv.tables import Data, as_table

Keywords = ParamSpec("Keywords")
R_co = TypeVar("R_co", bound=Result, covariant=True)


class AnalysisFunction(Protocol[Keywords, R_co]):
    def __call__(
        self, data: Data = None, threads: int | None = None, *args: Keywords.args, **kwargs: Keywords.kwargs
    ) -> R_co: ...


def as_function(
    analysis: type[Analysis[Any, R_co]], _keywords: Callable[Keywords, Options]
) -> AnalysisFunction[Keywords, R_co]:
    """`_keywords` is the options model, which lends its fields to type checkers."""

    def function(data: Data = None, *, threads: int | None = None, **options: Any) -> R_co:
        parsed = analysis.options_model.parse(options)
        return analysis.compute(None if data is None else as_table(data), parsed, threads)

    fields = analysis.options_model.model_fields
    function.__name__ = function.__qualname__ = analysis.name.replace("-", "_")
    function.__module__ = "marksurv"
    function.__doc__ = "\n".join(
        [
            f"{inspect.getdoc(analysis)}\n",
            "data: A pandas or polars frame, a dict of columns, or the path of a file.",
            *(f"{name}: {field.description}" for name, field in fields.items()),
            "threads: The most that draw at once. By default MARKSURV_THREADS, or one a core. No number depends on it.",
        ]
    )
    function.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter("data", inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None),
            *inspect.signature(analysis.options_model).parameters.values(),
            inspect.Parameter("threads", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=int | None),
        ],
        return_annotation=analysis.result_model,
    )
    return function  # type: ignore[return-value]
