"""The covariates and the strata of a regression, as the terms of its model."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import polars as pl

from marksurv.errors import listing, refusal
from marksurv.samples.arms import Arms
from marksurv.samples.selection import Column, LabelColumn, NumberColumn, Selection
from marksurv.stats.arrays import Bools, Floats, Ints

MOST_LEVELS = 50
MOST_TERMS = 100
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Term:
    name: str
    column: str
    reference: str | None = None
    """The level that an indicator is compared with."""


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
    if series.dtype == pl.Enum and not series.dtype.categories.str.contains(r"\d").any():  # type: ignore[attr-defined]
        return True
    if series.name in declared:
        return True
    values, text = read(series)
    if text[rows].any() and not np.isfinite(values[rows]).any():
        return series.dtype != pl.Duration
    if series.name not in selection.table.value_labels:
        return False
    labels = selection.labels_of(series).only(rows)
    return not labels.by_code or set(labels.levels) <= set(labels.by_code.values())


def read_covariates(
    selection: Selection, field: str, names: Sequence[str], declared: Collection[str], needed: Bools | None = None
) -> list[Covariate]:
    """`declared` are categorical, whatever they hold. If only some rows need values, `needed` says which."""
    columns: list[Covariate] = []
    for series in [selection.series(field, name) for name in names]:
        rows = selection.kept if needed is None else selection.kept & needed
        column: Covariate
        if is_categorical(selection, series, declared, rows, selection.parsed):
            column = selection.labels(field, series.name, required=False)
            selection.require(column, rows & (column.raw.codes < 0))
        elif series.dtype == pl.String and (read := selection.parsed(series))[1][rows].any():
            values, text = read
            column = selection.add_numbers(field, series.name, values)
            remedy = "Correct it, or list the column in categorical if its values are labels."
            selection.refuse(column, text, "text among numbers", remedy)
        else:
            column = selection.numbers(field, series.name, required=False)
            selection.require(column, rows & np.isnan(column.raw) & ~column.unreadable)
        columns.append(column)
    return columns


def declared_categorical(selection: Selection, names: Sequence[str] | None) -> list[str]:
    """The request's `categorical`, as the table spells them."""
    return [selection.series("categorical", name).name for name in names or ()]


def check_declared_are_used(selection: Selection, declared: Sequence[str], used: Collection[str | None]) -> None:
    if strays := [name for name in declared if name not in used]:
        selection.fail(f"categorical lists {listing(strays)}, which covariates does not. Add it there.", "categorical")


def check_not_outcomes(columns: Iterable[Column], outcomes: Collection[str]) -> None:
    for column in columns:
        if column.name in outcomes:
            message = f"Column {column.name!r} is part of the outcome. Take it out of {column.field}."
            column.selection.fail(message, column.field, column.name)


def check_level_count(column: Column, levels: int) -> None:
    if levels > MOST_LEVELS:
        message = f"Column {column.name!r} has {levels:,} levels, and {MOST_LEVELS} is the most. Merge some."
        raise refusal(message, field=column.field, column=column.name)


def _check_failures_at_each_level(column: LabelColumn, failed: Bools) -> None:
    labels = column.values
    counts = np.bincount(labels.codes[failed], minlength=len(labels.levels))
    if spared := [level for level, count in zip(labels.levels, counts, strict=True) if count == 0]:
        remedy = "Its coefficient would be infinite. Merge that level with another, or move the column to strata."
        message = f"Nobody with {listing(spared)} in column {column.name!r} fails. {remedy}"
        raise refusal(message, field=column.field, column=column.name)


def _terms_of(column: NumberColumn | LabelColumn, failed: Bools) -> list[Term]:
    if isinstance(column, NumberColumn):
        return [Term(column.name, column.name)]
    reference, *others = column.values.levels
    if not 0 < len(others) < MOST_LEVELS:
        fault = f"has {len(others) + 1:,} levels, and {MOST_LEVELS} is the most" if others else "is constant"
        remedy = "Merge levels, or move it to strata." if others else "Take it out of covariates."
        raise refusal(f"Column {column.name!r} {fault}. {remedy}", field="covariates", column=column.name)
    _check_failures_at_each_level(column, failed)
    return [Term(f"{column.name}={level}", column.name, reference) for level in others]


def covariate_terms(
    covariates: Sequence[Covariate], failed: Bools, arms: Arms | None = None
) -> tuple[list[Term], Floats]:
    """Any treatment first, and a row of values for each term. A categorical column's first level is its reference."""
    terms = [Term(arms.column, arms.column, arms.names[0])] if arms else []
    for column in covariates:
        terms += _terms_of(column, failed)
    if len(terms) > (most := max(1, min(MOST_TERMS, MOST_CELLS // len(failed)))):
        message = f"The model has {len(terms):,} terms, and these rows allow {most}. Move some covariates to strata."
        raise refusal(message, field="covariates")
    rows: list[Floats | Bools] = [arms.treated] if arms else []
    for column in covariates:
        if isinstance(column, NumberColumn):
            rows.append(column.values)
        else:
            rows += [column.values.codes == level for level in range(1, len(column.values.levels))]
    return terms, np.array(rows, np.float64)


def refuse_redundant(terms: Sequence[Term], at: int, others: Sequence[int], *, has_strata: bool) -> NoReturn:
    term, names = terms[at], [terms[other].name for other in others]
    fault = f"is collinear with {listing(names)}" if others else "is constant"
    message = (
        f"The term {term.name!r} {fault} among those at risk{' in a stratum' * has_strata}, "
        f"so its effect cannot be estimated. Take column {term.column!r} out of covariates."
    )
    raise refusal(message, field="covariates", column=term.column)


@dataclass(frozen=True)
class Strata:
    """The combinations of some columns' levels that occur. With no columns there is one, "all"."""

    columns: Sequence[LabelColumn]
    codes: Ints

    @classmethod
    def of(cls, columns: Sequence[LabelColumn], rows: int) -> "Strata":
        codes = np.zeros(rows, np.int64)
        for column in columns:
            codes = np.unique(codes * len(column.values.levels) + column.values.codes, return_inverse=True)[1]
        return cls(columns, codes)

    def label_at(self, row: int) -> str:
        return ", ".join(column.values.levels[column.values.codes[row]] for column in self.columns) or "all"
