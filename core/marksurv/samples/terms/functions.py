"""Logarithms and square roots of columns, and the basis of a natural spline."""

from collections.abc import Callable

import numpy as np
import polars as pl
import scipy

from marksurv.errors import refusal
from marksurv.samples.selection import Column, Selection
from marksurv.samples.terms.grammar import FUNCTIONS, Factor, parse_factor
from marksurv.stats.arrays import Bools, Floats


def outside_domain(function: str, values: Floats) -> Bools:
    return values < 0 if function == "sqrt" else values <= 0


def refuse_outside_domain(column: Column, factor: Factor, values: Floats, rows: Bools) -> None:
    """The arrays cover the whole table."""
    assert factor.function is not None
    found = "a negative value" if factor.function == "sqrt" else "a value of 0 or less"
    remedy = "Correct it, use a function that suits it, or add a column of the values plus a constant."
    bad = outside_domain(factor.function, values) & rows
    column.refuse(bad, f"{found}, for which {factor.name} does not exist,", remedy)


def derived_column(selection: Selection, field: str, name: str, needed: Bools | None = None) -> pl.Series:
    """The cells of a mark or an auxiliary, which may be a function of a column, such as log(x).

    If only some rows need a value, `needed` says which.
    """
    if (factor := parse_factor(name, selection.find)) is None or factor.function not in FUNCTIONS:
        return selection.series(field, name)
    series = selection.series(field, factor.column)
    (values, is_text), column = selection.parsed(series), Column(selection, field, series.name)
    rows = selection.kept if needed is None else needed
    column.refuse(is_text & rows, "a value that is not a finite number", "Correct it, or leave it blank.")
    refuse_outside_domain(column, factor, values, rows)
    stand_in = np.where(rows, 1, np.nan)  # So that a row which has just been refused is not also called missing.
    derived = FUNCTIONS[factor.function](np.where(outside_domain(factor.function, values) | is_text, stand_in, values))
    return pl.Series(factor.name, derived, nan_to_null=True)


def knots_of(factor: Factor, values: Floats) -> tuple[Floats, bool]:
    """At equally spaced quantiles, as R's ns has them; and whether ties made those of the distinct values necessary."""
    shares = np.linspace(0, 1, factor.degrees + 1)
    if (np.diff(knots := np.quantile(values, shares)) > 1e-9 * np.ptp(knots)).all():
        return knots, False
    knots = np.quantile(distinct := np.unique(values), shares)
    if len(distinct) <= factor.degrees:
        fault = f"too few distinct values for the knots of {factor.name}. Use fewer degrees of freedom, or list it in "
        fault += "categorical"
    elif (np.diff(knots) <= 1e-9 * np.ptp(knots)).any():
        fault = f"a value so far from the rest that {factor.name} cannot be fitted. Correct it, or use a logarithm"
    else:
        return knots, True
    raise refusal(f"Column {factor.column!r} has {fault}.", field="covariates", column=factor.column)


def natural_spline(factor: Factor, values: Floats) -> Callable[[Floats], list[Floats]]:
    """A basis that is linear beyond the data's extremes.

    The first function is the straight line, so the others hold all that is not linear. Each is 0 at the median.
    """
    knots, median = knots_of(factor, values)[0], np.median(values, keepdims=True)
    bumps = scipy.interpolate.CubicSpline(knots, np.eye(len(knots))[:, 1:-1], bc_type="natural")

    def curved(x: Floats) -> Floats:
        inside = np.clip(x, knots[0], knots[-1])
        return np.asarray(bumps(inside) + bumps(inside, 1) * (x - inside)[:, np.newaxis])

    return lambda x: [(x - median) / np.ptp(knots), *(curved(x) - curved(median)).T]
