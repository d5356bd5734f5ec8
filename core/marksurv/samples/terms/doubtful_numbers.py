"""Cautions about a column of numbers that may not be what they seem: labels, codes for missing, or slips."""

import re

import numpy as np
import polars as pl

from marksurv.errors import listing
from marksurv.samples.selection import NumberColumn
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cox.outliers import far_values

_FEW_VALUES = 6
_SAMPLE = 1000
_CODE_FOR_MISSING = re.compile(r"-?(9+[789]|7{2,}|8{2,})(\.9+)?|-[1-9]|-10{2,}")
_MOST_CODES = 3
"""At either end, as in 997, 998 and 999."""


def warn_if_codes(column: NumberColumn, series: pl.Series, rows: Bools, *, is_fitted: bool) -> None:
    """A slope through the numbers of sites or stages means nothing, and nor does their mean.

    But a slope through two values is the same as a level, and the mean of 0 and 1 is a share.
    """
    is_padded = series.dtype == pl.String and series.head(_SAMPLE).str.contains(r"^\s*0\d+\s*$").any()
    values = column.raw[rows & np.isfinite(column.raw)]
    if not is_padded and len(np.unique(values[:_SAMPLE])) > _FEW_VALUES:
        return
    distinct = np.unique(values)
    fewest = 3 if is_fitted or distinct.tolist() == [0, 1] else 2
    if fewest <= len(distinct) <= (np.inf if is_padded else _FEW_VALUES) and not (distinct % 1).any():
        found = "codes with leading zeros" if is_padded else f"only the values {listing(map(int, distinct))}"
        done = "fitted as one slope" if is_fitted else "described as a number"
        column.selection.warn(
            "numbers_may_be_codes",
            f"Column {column.quoted} holds {found}, and was {done}. If they are labels, such as sites or "
            "stages, list it in categorical.",
        )


def warn_of_outliers(column: NumberColumn, rows: Bools, *, is_slope: bool) -> None:
    if len(values := column.raw[rows & np.isfinite(column.raw)]) == 0:
        return
    if codes := _codes_for_missing(values):
        found, doubt = ", ".join(f"{code:.15g}" for code in codes), "If that means missing, list it in missing_values"
        suspects = np.isin(column.raw, codes)
    elif is_slope and (far := far_values(values[np.newaxis])[0]).any():
        found = f"values such as {values[far][np.abs(values[far]).argmax()]:.6g}"
        doubt = "One such value can decide a hazard ratio, so check them, or use a logarithm"
        suspects = np.isin(column.raw, values[far])
    else:
        return
    message = f"Column {column.quoted} holds {found}, far from its other values. {doubt}. It was read as a number in"
    column.selection.warn_of_rows("outlying_values", suspects & rows, message)


def _codes_for_missing(values: Floats) -> list[float]:
    """Extremes such as 999 or -99 that lie further from the other values than those span, or alone below 0."""
    codes = []
    for extreme in (np.max, np.min):
        for _ in range(_MOST_CODES):
            if len(values) == 0 or not _CODE_FOR_MISSING.fullmatch(f"{(end := float(extreme(values))):.15g}"):
                break
            codes.append(end)
            values = values[values != end]
    if not codes or len(values) == 0 or (low := values.min()) == (high := values.max()):
        return []
    span = high - low
    return sorted(code for code in codes if code > high + span or code < low - span or (code <= -9 and low >= 0))
