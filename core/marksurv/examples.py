"""Data that ships with the package. `SOURCES.md`, beside the files, says where each comes from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from marksurv.samples.join import JoinKey, join_tables
from marksurv.tables import Limits, ReadOptions, Table, read_file

_PACKAGED = Path(__file__).with_name("example_files")
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "examples"
"""A wheel has its own copy of the repository's folder."""
VACCINE_TRIAL = {"time": "months", "event": "infected", "treatment": "arm", "treated": "vaccine"}
"""The options that describe both simulated trials."""


@dataclass(frozen=True)
class Joined:
    """A second file in this folder, whose columns are added to the first's."""

    file: str
    on: str
    reading: dict[str, str]

    @property
    def path(self) -> Path:
        return FOLDER / self.file


@dataclass(frozen=True)
class Example:
    """A request that works as it stands: a file in this folder, or none, and options."""

    title: str
    file: str | None
    options: dict[str, Any]
    joined: Joined | None = None

    @property
    def path(self) -> Path | None:
        return None if self.file is None else FOLDER / self.file

    def table(self) -> Table | None:
        table = read_file(self.path) if self.path else None
        if table is None or self.joined is None:
            return table
        other = read_file(self.joined.path, ReadOptions.parse(self.joined.reading))
        return join_tables(table, other, JoinKey(on=self.joined.on), Limits())
