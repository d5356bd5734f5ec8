"""The columns that an alignment has for each position. There may be 100,000, so they are handled together."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase

import polars as pl

RESIDUES = pl.Enum(["*", "-", *ascii_uppercase.replace("X", "")])
"""In the order that any labels have."""
PACKED_TYPES = (RESIDUES, pl.Int8, pl.Float64)

_BY_POSITION = re.compile(r"(pos|mismatch|sequon)_\d+[a-z]*")
_FEWEST_TOGETHER = 200


def is_by_position(name: str) -> bool:
    return _BY_POSITION.fullmatch(name) is not None


def runs_by_position(frame: pl.DataFrame) -> list[list[pl.Series]]:
    """Each long run of such columns that follow one another, and have one type."""
    runs: list[tuple[tuple[str, pl.DataType] | None, list[pl.Series]]] = []
    for column in frame.get_columns() if frame.width >= _FEWEST_TOGETHER else ():
        kind = (found[1], column.dtype) if (found := _BY_POSITION.fullmatch(column.name)) else None
        if not runs or kind != runs[-1][0]:
            runs.append((kind, []))
        runs[-1][1].append(column)
    return [columns for kind, columns in runs if kind and kind[1] in PACKED_TYPES and len(columns) >= _FEWEST_TOGETHER]


def cut_into_columns(cells: pl.Series, names: Sequence[str]) -> dict[str, pl.Series]:
    """The reverse of putting the columns end to end."""
    rows = len(cells) // len(names)
    return {name: cells.slice(at * rows, rows) for at, name in enumerate(names)}


def packed(frame: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, list[str]]]:
    """Each run as one column of arrays, under the name of its first; and the names that each such column holds."""
    if not frame.height or not (runs := runs_by_position(frame)):
        return frame, {}
    names = {run[0].name: [column.name for column in run] for run in runs}
    arrays = {run[0].name: pl.concat(run, rechunk=True).reshape((frame.height, len(run))) for run in runs}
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
