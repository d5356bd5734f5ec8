"""The columns that an alignment has for each position. There may be 100,000, so they are handled together."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from string import ascii_uppercase

import polars as pl

RESIDUES = pl.Enum(["*", "-", *ascii_uppercase.replace("X", "")])
"""In the order that any labels have."""
PACKED_TYPES = (RESIDUES, pl.Int8, pl.Float64)

BY_POSITION = re.compile(r"(pos_|mismatch_|sequon_)(\d+)([a-z]*)")
_FEWEST_TOGETHER = 200


def is_by_position(name: str) -> bool:
    return BY_POSITION.fullmatch(name) is not None


def runs_by_position(frame: pl.DataFrame) -> Iterator[tuple[list[str], pl.Series]]:
    """Each long run of such columns, of one kind and type: their names, and their cells end to end."""
    columns = frame.get_columns() if frame.height and frame.width >= _FEWEST_TOGETHER else []
    kinds = (found and found[1] for found in map(BY_POSITION.fullmatch, frame.columns))
    for kind, run in groupby(zip(kinds, frame.columns, columns, strict=False), itemgetter(0)):
        _, names, parts = zip(*run, strict=True)
        if kind and len(names) >= _FEWEST_TOGETHER:
            with suppress(pl.exceptions.PolarsError):  # For types that differ. To ask each for its type takes longer.
                if (cells := pl.concat(parts, rechunk=True)).dtype in PACKED_TYPES:
                    yield list(names), cells


def cut_into_columns(cells: pl.Series, names: Sequence[str]) -> dict[str, pl.Series]:
    """The reverse of putting the columns end to end."""
    rows = len(cells) // len(names)
    return {name: cells.slice(at * rows, rows) for at, name in enumerate(names)}


def packed(frame: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, list[str]]]:
    """Each run as one column of arrays, under the name of its first; and the names that each such column holds."""
    if not (runs := list(runs_by_position(frame))):
        return frame, {}
    names = {run[0]: run for run, _ in runs}
    arrays = {run[0]: cells.reshape((frame.height, len(run))) for run, cells in runs}
    others = {name for run in names.values() for name in run[1:]}
    kept = [name for name in frame.columns if name not in others]
    return pl.DataFrame({name: arrays[name] if name in arrays else frame[name] for name in kept}), names


def unpacked(frame: pl.DataFrame, names: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    if not names:
        return frame
    columns: dict[str, pl.Series] = {}
    for column in frame:
        run = names.get(column.name)
        columns |= cut_into_columns(column.reshape((-1,)).rechunk(), run) if run else {column.name: column}
    return pl.DataFrame(columns)
