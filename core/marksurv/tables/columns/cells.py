"""Reading a column as numbers or as labels, and matching names and codes as people type them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import polars as pl

from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.missing import MISSING_NUMBER_SPELLINGS, SPECIAL_MISSING, USUAL_BLANKS, is_missing_text
from marksurv.tables.precision import undo_single_precision, widened

Code = str | int | float | bool

_TOO_WIDE_FOR_NUMPY = (pl.Int128, pl.UInt128)
_SHORT_COLUMN = 10_000
_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9][0-9]*))\.0+")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
"""As a program prints one. 007 is not: it is a label."""
_LOOSE_NUMBER = re.compile(r"(?:\+|-?0(?=\d)|-?(?=\.))\d{0,12}\.?\d{1,12}")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_DURATION = r"^(?<days>-?[\d.]+(?:e[-+]\d+)?) days?(?:,? \+?(?<hours>\d\d?):(?<minutes>\d\d):(?<seconds>[\d.]+))?$"


def label_of(code: Code) -> str:
    """The text of a code: 1, 1.0 and "1" are all "1"."""
    if isinstance(code, bool):
        return str(code).lower()
    text = str(code).strip()
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(text)) else text


def plain_text(text: str) -> str:
    """The same for all texts that look alike: accents joined to their letters, one kind of space, nothing invisible."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return re.sub(r"\r\n|\s", " ", unicodedata.normalize("NFC", _INVISIBLE.sub("", text))).strip()


def folded(text: str) -> str:
    """What is left of a label when case and the way of writing a number are ignored."""
    text = plain_text(text).casefold()
    return repr(float(text)) if len(text) < 16 and _NUMBER.fullmatch(text) else text


def matches(wanted: str, among: Sequence[str]) -> list[int]:
    """Positions of the exact match, or else of all that differ from it only in case or spelling."""
    if wanted in among:
        return [among.index(wanted)]
    target = folded(wanted)
    return [position for position, text in enumerate(among) if folded(text) == target]


def matcher(among: Sequence[str]) -> Callable[[str], list[int]]:
    """As `matches`, for when many are sought among the same distinct texts."""
    exact = {text: [position] for position, text in enumerate(among)}

    @cache
    def by_spelling() -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, text in enumerate(among):
            found.setdefault(folded(text), []).append(position)
        return found

    return lambda wanted: exact.get(wanted) or by_spelling().get(folded(wanted), [])


def read_numbers(column: pl.Series) -> tuple[Floats, Bools]:
    """The values, NaN where missing, and the rows that hold something other than a finite number."""
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
        values = widened(column).to_numpy() + 0.0
        return undo_single_precision(values) if column.dtype == pl.Float64 else values, np.isinf(values)
    text = as_text(column)
    numbers = text.cast(pl.Float64, strict=False)
    values, unreadable = numbers.to_numpy() + 0.0, np.zeros(len(text), bool)
    if numbers.null_count() > text.null_count():
        odd = np.flatnonzero(np.isnan(values) & (text != "").fill_null(False).to_numpy())
        if len(odd):  # A mark is missing in most rows, so the usual ways to say so are set aside cheaply.
            odd = odd[(numbers[odd].is_null() & ~text[odd].is_in(USUAL_BLANKS)).to_numpy()]
        if len(odd):
            values[odd] = _plainly_written(text[odd]).cast(pl.Float64, strict=False).to_numpy() + 0.0
            unreadable[odd] = np.isnan(values[odd]) & ~is_missing_text(text[odd])
    return undo_single_precision(values), unreadable | np.isinf(values)


def _in_days(durations: pl.Series) -> pl.Series:
    return durations.dt.total_microseconds() / 86_400e6


def as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        return _in_days(column).cast(pl.String).str.strip_suffix(".0") + " days"
    return column.cast(pl.String)


def read_days(column: pl.Series) -> Floats:
    """Durations, typed or written as in "12 days 06:00:00", in days. NaN for other cells."""
    if column.dtype == pl.Duration:
        return _in_days(column).to_numpy()
    parts = as_text(column).str.strip_chars().str.extract_groups(_DURATION).struct.unnest()
    days, hours, minutes, seconds = (part.cast(pl.Float64, strict=False) for part in parts)
    return (days + ((hours * 3600 + minutes * 60 + seconds) / 86_400).fill_null(0)).to_numpy()


def _plainly_written(text: pl.Series) -> pl.Series:
    """Without surrounding spaces, a typographic minus, or spaces between thousands."""
    text = text.str.strip_chars().str.replace("−", "-", literal=True)
    return text.str.replace_all(r"\s", "").zip_with(text.str.contains(r"^-?[1-9]\d{0,2}(\s\d{3})+(\.\d+)?$"), text)


@dataclass(frozen=True)
class Labels:
    """A categorical column. Levels are in the file's own order, or else numeric order, or else alphabetical."""

    codes: Ints
    """Each row's position in `levels`; -1 where it is missing."""
    levels: tuple[str, ...]
    by_code: Mapping[str, str] = field(default_factory=dict)
    """Where the file has value labels, the level that each of its codes stands for."""
    by_label: Mapping[str, str] = field(default_factory=dict)
    """Where `describe` gives labels, the level that each stands for. They are `folded`."""

    def named(self, code: Code) -> str:
        """The label that a request means, which may give a value's label or its code."""
        label = label_of(code)
        if (described := self.by_label.get(folded(label))) is not None:
            return described
        if _LOOSE_NUMBER.fullmatch(label) and all(map(_NUMBER.fullmatch, codes := self.by_code or self.levels)):
            # A file that holds its codes as numbers has lost any zeros before them, and any plus.
            label = number if (number := label_of(float(label))) in codes and label not in self.levels else label
        return label if label in self.by_code.values() else self.by_code.get(label, label)

    def code_of(self, level: str) -> str:
        return next((code for code, label in self.by_code.items() if label == level), level)

    def only(self, keep: Bools | Ints) -> "Labels":
        """These rows, and the levels that occur in them."""
        if keep.dtype == bool and keep.all():
            return self
        codes = self.codes.compress(keep) if keep.dtype == bool else self.codes[keep]
        occurs = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        renumbered = np.append(np.cumsum(occurs) - 1, -1)
        return replace(self, codes=renumbered[codes], levels=tuple(self.levels[at] for at in np.flatnonzero(occurs)))

    def in_order_of(self, labels: Sequence[str]) -> "Labels":
        """Levels that are not among these come last."""
        if not labels:
            return self
        place = {plain_text(label): at for at, label in enumerate(labels)}
        order = np.argsort([place.get(plain_text(level), len(labels)) for level in self.levels], kind="stable")
        return replace(
            self, codes=np.append(np.argsort(order), -1)[self.codes], levels=tuple(self.levels[at] for at in order)
        )

    def among(self, levels: Sequence[int]) -> Bools:
        chosen = np.zeros(len(self.levels) + 1, bool)
        chosen[list(levels)] = True
        return chosen[self.codes]

    def rows_with(self, labels: Sequence[str]) -> Bools:
        return self.among([self.levels.index(label) for label in labels])


def read_labels(column: pl.Series, value_labels: Mapping[str, str] | None = None) -> Labels:
    if column.dtype == pl.Boolean:
        numbers = _numbers_as_labels(column.cast(pl.UInt8))
        labels = Labels(numbers.codes, tuple(label_of(level == "1") for level in numbers.levels))
    elif column.dtype.is_float() or (column.dtype.is_integer() and column.dtype not in _TOO_WIDE_FOR_NUMPY):
        labels = _numbers_as_labels(column)
    else:
        labels = _texts_as_labels(as_text(column))
    return _relabelled(labels, value_labels) if value_labels else labels


def _relabelled(labels: Labels, value_labels: Mapping[str, str]) -> Labels:
    """Codes keep their order and take their labels. A factor, whose values are its labels, takes their order."""
    names = {label_of(code): label_of(label) for code, label in value_labels.items()}
    if all(code == label for code, label in names.items()):
        return labels.in_order_of(list(names))
    uses = Counter(plain_text(names.get(level, level)) for level in labels.levels)
    names = {code: f"{label} ({code})" if uses[plain_text(label)] > 1 else label for code, label in names.items()}
    return Labels(labels.codes, tuple(names.get(level, level) for level in labels.levels), names)


def _one_spelling_each(texts: list[str]) -> list[str]:
    """Texts that look the same become one. A label with one spelling stays as it was written."""
    plain = list(map(plain_text, texts))
    if plain != texts:
        spellings = Counter(key for key, _ in set(zip(plain, texts, strict=True)))
        texts = [
            label_of(key) if spellings[key] > 1 or not key or _NUMBER.fullmatch(key) else text
            for key, text in zip(plain, texts, strict=True)
        ]
    return ["" if text.lower() in SPECIAL_MISSING else text for text in texts]


def _distinct_texts(column: pl.Series) -> tuple[list[str], Ints]:
    """And each row's place among them, or -1. polars takes a millisecond to set out, so a short column does without."""
    if len(column) > _SHORT_COLUMN:
        distinct = column.drop_nulls().unique()
        return distinct.to_list(), column.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    cells = column.to_list()
    texts = list(set(cells) - {None})
    places = {None: -1, **{text: at for at, text in enumerate(texts)}}
    return texts, np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def _texts_as_labels(column: pl.Series) -> Labels:
    distinct, places = _distinct_texts(column)
    texts = _one_spelling_each([label_of(text) for text in distinct])
    others = {text for text in texts if not _NUMBER.fullmatch(text)}
    numbers = set(texts) - others
    # NA is a gap among numbers, and a label (North America, sodium) among labels.
    if numbers and all(text.lower() in MISSING_NUMBER_SPELLINGS for text in others):
        levels = sorted(numbers, key=lambda text: (float(text), text))
    else:
        levels = sorted(set(texts) - {""}, key=lambda text: (text.casefold(), text))
    position = {level: code for code, level in enumerate(levels)}
    codes = np.array([*(position.get(text, -1) for text in texts), -1])
    return Labels(codes[places], tuple(levels))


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
