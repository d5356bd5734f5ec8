"""Reading a column as numbers or as labels, and matching names and codes as people type them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.table import MISSING_NUMBER_SPELLINGS

Code = str | int | float | bool

_WHOLE_NUMBER = r"^(-?(?:0|[1-9][0-9]*))\.0+$"
_NUMBER = r"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?$"
"""As a program prints one. 007 is not: it is a label."""


def label_of(code: Code) -> str:
    """The text of a code: 1, 1.0 and "1" are all "1"."""
    if isinstance(code, bool):
        return str(code).lower()
    return re.sub(_WHOLE_NUMBER, r"\1", str(code).strip())


def folded(text: str) -> str:
    """What is left of a label when case and the way of writing a number are ignored."""
    text = text.strip().casefold()
    return repr(float(text)) if len(text) < 16 and re.match(_NUMBER, text) else text


def matches(wanted: str, among: Sequence[str]) -> list[int]:
    """Positions of the exact match, or else of all that differ from it only in case or spelling."""
    if wanted in among:
        return [among.index(wanted)]
    target = folded(wanted)
    return [position for position, text in enumerate(among) if folded(text) == target]


def read_numbers(column: pl.Series) -> tuple[Floats, Bools]:
    """The values, NaN where missing, and the rows that hold something other than a finite number."""
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
        values = column.cast(pl.Float64).to_numpy()
        return values + 0.0, np.isinf(values)
    text = column.cast(pl.String).str.strip_chars()
    values = text.cast(pl.Float64, strict=False).to_numpy()
    missing = text.str.to_lowercase().is_in(MISSING_NUMBER_SPELLINGS).fill_null(True).to_numpy()
    return values + 0.0, ~np.isfinite(values) & ~missing


@dataclass(frozen=True)
class Labels:
    """A categorical column. Levels are in numeric order if all are numbers, and else alphabetical."""

    codes: Ints
    """Each row's position in `levels`; -1 where it is missing."""
    levels: tuple[str, ...]

    def only(self, keep: Bools) -> "Labels":
        """These rows, and the levels that occur in them."""
        if keep.all():
            return self
        codes = self.codes[keep]
        occurs = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        renumbered = np.append(np.cumsum(occurs) - 1, -1)
        return Labels(renumbered[codes], tuple(self.levels[level] for level in np.flatnonzero(occurs)))

    def among(self, levels: Sequence[int]) -> Bools:
        chosen = np.zeros(len(self.levels) + 1, bool)
        chosen[list(levels)] = True
        return chosen[self.codes]


def read_labels(column: pl.Series) -> Labels:
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
        column = column.cast(pl.String)
    elif column.dtype.is_float():
        column = column.fill_nan(None) + 0.0
    distinct = column.drop_nulls().unique()
    text = distinct.cast(pl.String).str.strip_chars().str.replace(_WHOLE_NUMBER, "${1}")
    is_number = text.str.contains(_NUMBER)
    # NA is a gap among numbers, and a label (North America, sodium) among labels.
    numeric = is_number.any() and (is_number | text.str.to_lowercase().is_in(MISSING_NUMBER_SPELLINGS)).all()
    found = pl.DataFrame({"value": distinct, "text": text}).filter(is_number if numeric else text != "")
    key = pl.col("text").cast(pl.Float64) if numeric else pl.col("text").str.to_lowercase()
    found = found.sort(key, "text").with_columns(code=pl.col("text").rle_id().cast(pl.Int64))
    if found.is_empty():
        return Labels(np.full(len(column), -1), ())
    codes = column.replace_strict(found["value"], found["code"], default=-1, return_dtype=pl.Int64)
    return Labels(codes.fill_null(-1).to_numpy(), tuple(found["text"].unique(maintain_order=True)))
