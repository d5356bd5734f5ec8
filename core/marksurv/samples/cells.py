"""Reading a column as numbers or as labels, and matching names and codes as people type them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.table import MISSING_NUMBER_SPELLINGS, is_missing_text

Code = str | int | float | bool

_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9][0-9]*))\.0+")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
"""As a program prints one. 007 is not: it is a label."""


def label_of(code: Code) -> str:
    """The text of a code: 1, 1.0 and "1" are all "1"."""
    if isinstance(code, bool):
        return str(code).lower()
    text = str(code).strip()
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(text)) else text


def folded(text: str) -> str:
    """What is left of a label when case and the way of writing a number are ignored."""
    text = text.strip().casefold()
    return repr(float(text)) if len(text) < 16 and _NUMBER.fullmatch(text) else text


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
    text = column.cast(pl.String)
    numbers = text.cast(pl.Float64, strict=False)
    values, unreadable = numbers.to_numpy() + 0.0, np.zeros(len(text), bool)
    if numbers.null_count() > text.null_count():
        odd = (numbers.is_null() & text.is_not_null()).arg_true().to_numpy()
        values[odd] = _plainly_written(text[odd]).cast(pl.Float64, strict=False).to_numpy() + 0.0
        unreadable[odd] = np.isnan(values[odd]) & ~is_missing_text(text[odd])
    return values, unreadable | np.isinf(values)


def _plainly_written(text: pl.Series) -> pl.Series:
    """Without surrounding spaces, a typographic minus, or spaces between thousands."""
    text = text.str.strip_chars().str.replace("−", "-", literal=True)
    return text.str.replace_all(r"\s", "").zip_with(text.str.contains(r"^-?[1-9]\d{0,2}(\s\d{3})+(\.\d+)?$"), text)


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
        codes = self.codes.compress(keep)
        occurs = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        renumbered = np.append(np.cumsum(occurs) - 1, -1)
        return Labels(renumbered[codes], tuple(self.levels[level] for level in np.flatnonzero(occurs)))

    def among(self, levels: Sequence[int]) -> Bools:
        chosen = np.zeros(len(self.levels) + 1, bool)
        chosen[list(levels)] = True
        return chosen[self.codes]


def read_labels(column: pl.Series) -> Labels:
    if column.dtype.is_integer() or column.dtype.is_float():
        return _numbers_as_labels(column)
    column = column.cast(pl.String)
    distinct = column.drop_nulls().unique()
    texts = [label_of(text) for text in distinct.to_list()]
    others = {text for text in texts if not _NUMBER.fullmatch(text)}
    numbers = set(texts) - others
    # NA is a gap among numbers, and a label (North America, sodium) among labels.
    if numbers and all(text.lower() in MISSING_NUMBER_SPELLINGS for text in others):
        levels = sorted(numbers, key=lambda text: (float(text), text))
    else:
        levels = sorted(set(texts) - {""}, key=lambda text: (text.casefold(), text))
    position = {level: code for code, level in enumerate(levels)}
    codes = np.array([*(position.get(text, -1) for text in texts), -1])
    return Labels(
        codes[column.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()], tuple(levels)
    )


def _numbers_as_labels(column: pl.Series) -> Labels:
    if (small := _small_codes_as_labels(column)) is not None:
        return small
    present = ~np.isnan(column.to_numpy())
    values = column.drop_nulls().to_numpy()
    values = values[~np.isnan(values)] + 0  # Adding 0 turns -0.0 into 0.0.
    distinct = np.unique(values)
    codes = np.full(len(column), -1)
    codes[present] = np.searchsorted(distinct, values)
    return Labels(codes, tuple(text.removesuffix(".0") for text in distinct.astype(str).tolist()))


def _small_codes_as_labels(column: pl.Series) -> Labels | None:
    """The usual codes, small whole numbers with no gaps, need no sorting."""
    values = column.to_numpy()
    if len(values) == 0 or not 0 <= values.min() <= values.max() < 1 << 15:
        return None
    whole = values.astype(np.int64, copy=False)
    if values.dtype.kind == "f" and (whole != values).any():
        return None
    occurs = np.bincount(whole) > 0
    return Labels((np.cumsum(occurs) - 1)[whole], tuple(map(str, np.flatnonzero(occurs).tolist())))
