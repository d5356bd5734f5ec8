"""The covariates and the strata of a regression, as the terms of its model."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import polars as pl

from marksurv.errors import listing, refusal
from marksurv.samples.outcomes.dates import date_columns
from marksurv.samples.selection import Column, LabelColumn, NumberColumn, Selection, Wanted
from marksurv.samples.terms.doubtful_numbers import warn_if_codes, warn_of_outliers
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import MOST_LEVELS
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.columns.dates import holds_dates

MOST_TERMS = 100
MOST_CELLS = 50_000_000


Covariate = NumberColumn | LabelColumn


def is_categorical(
    selection: Selection,
    series: pl.Series,
    declared: Collection[str],
    rows: Bools,
    read: Callable[[pl.Series], tuple[Floats, Bools]],
) -> bool:
    """A column with a number in these rows is numeric unless declared or labelled, so a slip cannot change that.

    `read` is `read_numbers`, or for a whole column `Selection.parsed`, which keeps the reading for the next step.
    """
    if series.dtype == pl.Enum or series.name in declared:
        return True
    values, text = read(series)
    if text[rows].any() and not np.isfinite(values[rows]).any():
        return series.dtype != pl.Duration
    if series.name not in selection.table.value_labels:
        return False
    labels = selection.labels_of(series).only(rows)
    return not labels.by_code or set(labels.levels) <= set(labels.by_code.values())


def read_covariates(
    selection: Selection,
    field: str,
    names: Sequence[Wanted],
    declared: Collection[str],
    needed: Bools | None = None,
    slopes: Collection[str] | None = None,
    *,
    are_fitted: bool = True,
) -> list[Covariate]:
    """`declared` are categorical, whatever they hold. If only some rows need values, `needed` says which.

    `slopes` are those that are fitted as they are, if some are only in splines or logarithms. Columns that are
    only described, and not fitted, may lack values.
    """
    columns: list[Covariate] = []
    for series in [selection.series(field, name) for name in names]:
        rows = selection.kept if needed is None else selection.kept & needed
        required = rows & are_fitted
        column: Covariate
        if series.name not in (*declared, *selection.table.value_labels) and holds_dates(series):
            (column,) = date_columns(selection, {field: series.name}, rows, may_be_missing=not are_fitted)
            if are_fitted:
                selection.warn(
                    "read_as_days", f"Column {column.quoted} holds dates, so its coefficient is for one day."
                )
        elif is_categorical(selection, series, declared, rows, selection.parsed):
            column = selection.labels(field, series, required=False)
            column.require(required & (column.raw.codes < 0))
        elif series.dtype == pl.String and (read := selection.parsed(series))[1][rows].any():
            values, text = read
            column = selection.add_numbers(field, series.name, values)
            remedy = (
                "Correct it; list it in missing_values if it means missing; or list the column in categorical if its "
                "values are labels."
            )
            column.refuse(text, "text among numbers", remedy)
        else:
            column = selection.numbers(field, series, required=False)
            column.require(required & np.isnan(column.raw) & ~column.unreadable)
            warn_of_outliers(column, rows, is_slope=are_fitted and (slopes is None or series.name in slopes))
            if slopes is None or series.name in slopes:
                warn_if_codes(column, series, rows, is_fitted=are_fitted)
        columns.append(column)
    return columns


def check_not_outcomes(columns: Iterable[Column], outcomes: Collection[str | None]) -> None:
    for column in columns:
        if column.name in outcomes:
            message = f"Column {column.name!r} is part of the outcome. Take it out of {column.field}."
            column.selection.fail(message, column.field, column.name)


def check_levels(column: LabelColumn, failed: Bools) -> None:
    if not 1 < (count := len(column.values.levels)) <= MOST_LEVELS:
        fault = f"has {count:,} levels, and {MOST_LEVELS} is the most" if count > 1 else "is constant"
        remedy = "Merge levels, or move it to strata." if count > 1 else "Take it out of covariates."
        raise refusal(f"Column {column.name!r} {fault}. {remedy}", field="covariates", column=column.name)
    labels = column.values
    if not failed.all() and not labels.among(np.unique(labels.codes[failed]).tolist())[~failed].any():
        message = (
            f"Nobody with {listing(labels.only(~failed).levels)} in column {column.name!r} fails, and everyone else "
            "does, so it is the outcome by another name. Take it out of covariates."
        )
        raise refusal(message, field="covariates", column=column.name)


def refuse_redundant(terms: Terms, at: int, others: Sequence[int], *, among: str) -> NoReturn:
    term, names = terms[at], [terms[other].name for other in others]
    fault = f"is collinear with {listing(names)}" if others else "is constant"
    message = (
        f"The term {term.name!r} {fault} {among}, "
        f"so its effect cannot be estimated. Take {term.effect!r} out of covariates."
    )
    raise refusal(message, field="covariates", column=terms.effect_of(term).variables[-1].name)


@dataclass(frozen=True)
class Strata:
    """The combinations of some columns' levels that occur. With no columns there is one, "all"."""

    columns: Sequence[LabelColumn]
    codes: Ints

    @classmethod
    def of(cls, columns: Sequence[LabelColumn], rows: int) -> "Strata":
        codes = np.zeros(rows, np.int64)
        for column in columns:
            codes = np.unique(codes * (len(column.values.levels) + 1) + column.values.codes, return_inverse=True)[1]
        return cls(columns, codes)

    @property
    def name(self) -> str:
        return ", ".join(column.name for column in self.columns)

    @property
    def risk_sets(self) -> str:
        """In words."""
        return "among those at risk" + " in a stratum" * bool(self.columns)

    def label_at(self, row: int) -> str:
        return ", ".join(column.values.levels[column.values.codes[row]] for column in self.columns) or "all"
