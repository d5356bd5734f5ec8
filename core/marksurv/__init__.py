"""Survival analysis for failures that come with a mark.

The names in `__all__` are the library's whole public surface; every submodule is internal.

    >>> import marksurv
    >>> result = marksurv.mark_dependence("trial.csv", time="days", mark="distance")
    >>> result.tests[0].p_value
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from marksurv.errors import InputError, MarksurvError

if TYPE_CHECKING:
    from marksurv.library import (
        cumulative_incidence,
        longitudinal_auc,
        mark_dependence,
        mark_regression,
        ordered_incidence,
        read,
        simulate,
    )

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "MarksurvError",
    "cumulative_incidence",
    "longitudinal_auc",
    "mark_dependence",
    "mark_regression",
    "ordered_incidence",
    "read",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # The numerical libraries take a second to load, which `marksurv --help` should not pay.
    if name in __all__:
        return getattr(import_module("marksurv.library"), name)
    raise AttributeError(f"module 'marksurv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
