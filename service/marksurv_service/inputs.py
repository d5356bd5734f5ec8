"""The files that one run of the command reads, here or by way of a service."""

from dataclasses import dataclass, field
from pathlib import Path

from marksurv.samples.join import JoinKey, join_tables
from marksurv.tables import Limits, ReadOptions, Table, read_file


@dataclass(frozen=True)
class InputFile:
    path: Path
    reading: ReadOptions = field(default_factory=ReadOptions)
    joins: tuple[tuple["InputFile", JoinKey], ...] = ()

    def read(self) -> Table:
        table = read_file(self.path, self.reading)
        for other, key in self.joins:
            table = join_tables(table, other.read(), key.names, Limits())
        return table
