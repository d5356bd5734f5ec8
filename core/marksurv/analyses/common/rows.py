"""From arrays to the rows of a result's tables and tests."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marksurv.stats import monte_carlo
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.p_values import chi_square, holm
from marksurv.stats.variance.reference import Reference

Row = dict[str, Any]
"""Of a table or a test, before the result's model has checked it."""


NO_TEST: Row = {"statistic": None, "p_value": None}


def quadratic_test(values: Floats, covariance: Floats, reference: Reference) -> Row:
    """That standardised coefficients or scores are all 0."""
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
    if len(values) == 0 or not (errors > 1e-7).all():
        return NO_TEST
    test = chi_square(values / errors, covariance / np.outer(errors, errors))
    if test is None or np.isnan(p_value := reference.of_chi_square(test.statistic, test.df)):
        return NO_TEST
    return {"statistic": test.statistic, "df": test.df, "p_value": p_value}


def event_counts(subjects: int, events: int, excluded: int) -> dict[str, int]:
    """The fields of an EventSummary."""
    return {"subjects": subjects, "events": events, "censored": subjects - events, "excluded": excluded}


def monte_carlo_test(statistic: float, draws: Floats, confidence: float) -> dict[str, float | None]:
    """The numeric fields of a test that rejects for large values. A NaN statistic could not be computed."""
    if np.isnan(statistic) or len(draws) == 0:
        return {"statistic": None if np.isnan(statistic) else float(statistic), "p_value": None}
    draws = np.ascontiguousarray(draws)  # It is read three times, and a column of all the draws reads slowly.
    p = monte_carlo.p_value(statistic, draws)
    return {
        "statistic": float(statistic),
        "p_value": p.value,
        "mc_se": p.standard_error,
        "critical_value": monte_carlo.critical_value(draws, confidence),
    }


def normal_test(z: float) -> dict[str, float | None]:
    """The numeric fields of a two-sided test of a standard normal statistic, which is NaN if it is not defined."""
    if np.isnan(z):
        return NO_TEST
    return {"statistic": z, "p_value": math.erfc(abs(z) / math.sqrt(2))}


def add_holm(tests: list[Row]) -> None:
    """If there are several, give each that could be made its `p_holm`."""
    made = [test for test in tests if test["p_value"] is not None and len(tests) > 1]
    for test, adjusted in zip(made, holm(np.array([test["p_value"] for test in made])), strict=True):
        test["p_holm"] = adjusted


def tidy(**columns: ArrayLike | None) -> list[Row]:
    """Rows from columns, which are broadcast together and flattened.

    NaN becomes null, which the row's model refuses unless that field may be inestimable.
    """
    arrays = (np.array(column, object if isinstance(column, str) else None) for column in columns.values())
    lists = []
    for values in map(np.ravel, np.broadcast_arrays(*arrays)):
        has_gaps = values.dtype.kind == "f" and np.isnan(values).any()
        lists.append((np.where(np.isnan(values), np.array(None), values) if has_gaps else values).tolist())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def thinned(length: int, most: int) -> Ints:
    """At most `most` evenly spread positions, which include the first and the last."""
    if length <= most:
        return np.arange(length)
    return np.linspace(0, length - 1, max(most, 2)).round().astype(np.int64)
