"""A cell of a paper's table, what we find for it, and where that falls short."""

import csv
import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import marksurv

FOLDER = Path(__file__).parent
Row = dict[str, Any]

_LEVEL = 5.0
_PRINTED_REPLICATES = {"sun-gilbert-mckeague-2009": 500}
_SIGMAS = 3
"""Hundreds of figures are compared, so two standard errors would flag dozens by chance."""


@dataclass(frozen=True)
class Cell:
    paper: str
    table: str
    label: str
    model: dict[str, Any]
    subjects: int
    options: dict[str, Any]
    printed: dict[str, float]
    null: list[str]

    @property
    def seed(self) -> int:
        """From the design alone, so that no seed is chosen and a changed cell is run again."""
        design = json.dumps([self.model, self.subjects, self.options], sort_keys=True)
        return int(hashlib.sha256(design.encode()).hexdigest()[:12], 16)


def cells_of(paper: str) -> list[Cell]:
    return [Cell(paper, **cell) for cell in json.loads((FOLDER / f"{paper}.json").read_text())]


def run(cell: Cell, replicates: int) -> list[Row]:
    study = marksurv.simulate(
        model=cell.model, sizes=[cell.subjects], options=cell.options, replicates=replicates, seed=cell.seed
    )
    rows = []
    for rate in [*study.tables.rejections, *study.tables.coverage]:
        name = rate.name.partition(" (")[0]
        kind = "coverage" if rate in study.tables.coverage else "size" if name in cell.null else "power"
        if rate.rate is not None and (kind != "power" or name in cell.printed):
            printed = cell.printed.get(name)
            rows.append(
                {
                    "table": cell.table,
                    "label": cell.label,
                    "name": rate.name,
                    "kind": kind,
                    "printed": printed,
                    "ours": round(100 * rate.rate, 1),
                    "analysed": rate.analysed,
                    "replicates": replicates,
                    "seed": cell.seed,
                    "verdict": _verdict(cell, kind, 100 * rate.rate, rate.analysed, printed),
                }
            )
    return rows


def _error(percent: float, replicates: int) -> float:
    return math.sqrt(percent * (100 - percent) / replicates)


def _verdict(cell: Cell, kind: str, ours: float, analysed: int, printed: float | None) -> str:
    if printed is not None and kind == "power":
        pooled = (ours + printed) / 2
        noise = math.hypot(_error(pooled, analysed), _error(pooled, _PRINTED_REPLICATES.get(cell.paper, 1000)))
        return "less power than printed" if ours < printed - _SIGMAS * noise else ""
    misses = ours if kind == "size" else 100 - ours
    slack = _SIGMAS * _error(_LEVEL, analysed)
    if misses > _LEVEL + slack:
        return "rejects too often" if kind == "size" else "covers too rarely"
    return "conservative" if misses < _LEVEL - slack else ""


def load(paper: str) -> list[Row]:
    path = FOLDER / "results" / f"{paper}.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def save(paper: str, rows: list[Row]) -> None:
    """Whole or not at all, so that a run can be stopped at any moment."""
    (folder := FOLDER / "results").mkdir(exist_ok=True)
    with (draft := folder / f"{paper}.draft").open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    draft.replace(folder / f"{paper}.csv")
