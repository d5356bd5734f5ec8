"""Survival analysis for failures that come with a mark.

The names in `__all__` are the library's whole public surface; every submodule is internal.

    >>> import marksurv
    >>> result = marksurv.mark_regression("trial.csv", time="days", mark="distance", treatment="arm")
    >>> result.findings
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from marksurv.errors import InputError as InputError, MarksurvError as MarksurvError
from marksurv.version import __version__ as __version__

if TYPE_CHECKING:  # At run time these names come from the list in `registry`.
    from marksurv.analyses.cause_regression import (
        CauseRegressionResult as CauseRegressionResult,
        cause_regression as cause_regression,
    )
    from marksurv.analyses.common.results import Result as Result
    from marksurv.analyses.cumulative_incidence import (
        CumulativeIncidenceResult as CumulativeIncidenceResult,
        cumulative_incidence as cumulative_incidence,
    )
    from marksurv.analyses.longitudinal_auc import (
        LongitudinalAucResult as LongitudinalAucResult,
        longitudinal_auc as longitudinal_auc,
    )
    from marksurv.analyses.mark_dependence import (
        MarkDependenceResult as MarkDependenceResult,
        mark_dependence as mark_dependence,
    )
    from marksurv.analyses.mark_regression import (
        MarkRegressionResult as MarkRegressionResult,
        mark_regression as mark_regression,
    )
    from marksurv.analyses.ordered_incidence import (
        OrderedIncidenceResult as OrderedIncidenceResult,
        ordered_incidence as ordered_incidence,
    )
    from marksurv.analyses.sieve_model import SieveModelResult as SieveModelResult, sieve_model as sieve_model
    from marksurv.analyses.sieve_screen import SieveScreenResult as SieveScreenResult, sieve_screen as sieve_screen
    from marksurv.library import join as join, read as read, simulate as simulate
    from marksurv.simulation.result import StudyResult as StudyResult


if not TYPE_CHECKING:  # So that type checkers still notice a misspelt name.

    def __getattr__(name: str) -> Any:
        # The numerical libraries take a second to load, which `marksurv --help` should not pay.
        if name == "__all__":
            return sorted(["InputError", "MarksurvError", *import_module("marksurv.library").EXPORTS])
        if not name.startswith("_") and name in (exports := import_module("marksurv.library").EXPORTS):
            return exports[name]
        raise AttributeError(f"module 'marksurv' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
