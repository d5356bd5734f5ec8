"""The treatment, the covariates and the strata of a regression, as the terms of its model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from marksurv.errors import listing, refusal
from marksurv.samples.cells import Code, read_numbers
from marksurv.samples.selection import LabelColumn, NumberColumn, Selection
from marksurv.stats.arrays import Bools, Floats, Ints

MOST_LEVELS = 50
MOST_TERMS = 100
MOST_CELLS = 50_000_000
_CONTROL = re.compile("(?i)plac[eé]bo|[ck]ontrol|sham|untreated|unvaccinated|standard|usual")


@dataclass(frozen=True)
class Term:
    name: str
    column: str
    reference: str | None = None
    """The level that an indicator is compared with."""


@dataclass(frozen=True)
class Arms:
    column: str
    treated: Bools
    labels: tuple[str, str]
    """The control's, then the treated arm's."""


def read_covariates(
    selection: Selection, names: Sequence[str], categorical: Sequence[str]
) -> list[NumberColumn | LabelColumn]:
    """A column with any number in it is numeric unless declared otherwise, so a slip cannot make it categorical."""
    found = [selection.series("covariates", name) for name in names]
    declared = [selection.series("categorical", name).name for name in categorical]
    if strays := [name for name in declared if name not in [series.name for series in found]]:
        selection.fail(f"categorical lists {listing(strays)}, which covariates does not. Add it there.", "categorical")
    columns: list[NumberColumn | LabelColumn] = []
    for series in found:
        values, text = read_numbers(series)
        any_number, any_text = np.isfinite(values[selection.kept]).any(), text[selection.kept].any()
        is_text = any_text and not any_number and series.dtype != pl.Duration
        if series.name in declared or is_text or _is_all_labelled(selection, series):
            columns.append(selection.labels("covariates", series.name))
        elif any_text and any_number and not series.dtype.is_numeric():
            columns.append(column := selection.add_numbers("covariates", series.name, values))
            remedy = "Correct it, or list the column in categorical if its values are labels."
            selection.refuse(column, text, "text among numbers", remedy)
        else:
            columns.append(selection.numbers("covariates", series.name))
    return columns


def _is_all_labelled(selection: Selection, series: pl.Series) -> bool:
    """A factor, or codes that all have value labels."""
    if series.name not in selection.table.value_labels:
        return False
    labels = selection.labels_of(series).only(selection.kept)
    return not labels.by_code or set(labels.levels) <= set(labels.by_code.values())


def read_arms(treatment: LabelColumn, treated: Code, failed: Bools, *, by_default: bool) -> Arms:
    """`by_default` says that the request did not choose the treated arm."""
    levels, name = treatment.values.levels, treatment.name
    if len(levels) != 2:
        remedy = "Keep two with where." if len(levels) > 2 else "Check the column, and that where keeps both arms."
        message = f"The treatment must have two levels, and column {name!r} has {listing(levels)}. {remedy}"
        raise refusal(message, field="treatment", column=name)
    level = treatment.level(treated, "treated")
    chosen, other = levels[level], levels[1 - level]
    if by_default and (treatment.raw.code_of(other) not in ("0", "-1") or _CONTROL.search(chosen)):
        message = f"In column {name!r}, {chosen!r} was taken as the treated arm, and {other!r} as the control."
        treatment.selection.warn("treated_assumed", f"{message} To confirm or change that, set treated.")
    _check_failures_at_each_level(treatment, failed, "No hazard ratio exists: compare the arms' incidence instead.")
    return Arms(name, treatment.values.codes == level, (other, chosen))


def _check_failures_at_each_level(column: LabelColumn, failed: Bools, remedy: str) -> None:
    labels = column.values
    counts = np.bincount(labels.codes[failed], minlength=len(labels.levels))
    if spared := [level for level, count in zip(labels.levels, counts, strict=True) if count == 0]:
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
    remedy = "Its coefficient would be infinite. Merge that level with another, or move the column to strata."
    _check_failures_at_each_level(column, failed, remedy)
    return [Term(f"{column.name}={level}", column.name, reference) for level in others]


def model_terms(
    arms: Arms, covariates: Sequence[NumberColumn | LabelColumn], failed: Bools
) -> tuple[list[Term], Floats]:
    """The treatment first, and a row of values for each term. A categorical column's first level is its reference."""
    terms = [Term(arms.column, arms.column, arms.labels[0])]
    for column in covariates:
        terms += _terms_of(column, failed)
    if len(terms) > (most := max(1, min(MOST_TERMS, MOST_CELLS // len(failed)))):
        message = f"The model has {len(terms):,} terms, and these rows allow {most}. Move some covariates to strata."
        raise refusal(message, field="covariates")
    rows: list[Floats | Bools] = [arms.treated]
    for column in covariates:
        if isinstance(column, NumberColumn):
            rows.append(column.values)
        else:
            rows += [column.values.codes == level for level in range(1, len(column.values.levels))]
    return terms, np.array(rows, np.float64)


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
