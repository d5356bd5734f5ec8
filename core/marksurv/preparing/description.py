"""The description of data, which a plan, a request, the command and the examples all build.

They differ only in their sources, and so in how a source is read.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from marksurv.errors import refusal
from marksurv.preparing.join import JoinKey, join_all
from marksurv.preparing.request import Preparation
from marksurv.preparing.steps import prepared
from marksurv.tables import Limits, ReadOptions, Table, as_table, read_file
from marksurv.tables.sources import read_data


@dataclass(frozen=True)
class File:
    path: Path
    reading: ReadOptions

    def __hash__(self) -> int:
        return hash((self.path, self.reading.model_dump_json()))


@dataclass(frozen=True)
class Uploaded:
    """A data set on a service."""

    id: str


@dataclass(frozen=True, eq=False)
class InMemory:
    """Whatever an analysis takes as its data. Two are the same only if they hold the one object."""

    data: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and self.data is other.data

    def __hash__(self) -> int:
        return id(self.data)


@dataclass(frozen=True)
class Stored:
    """A table that came within a request, as `Table.dump` gives it."""

    content: bytes


@dataclass(frozen=True)
class Made:
    """A table that is itself joined or prepared, to which further codes for missing may then apply."""

    data: "DataDescription"
    reading: ReadOptions

    def __hash__(self) -> int:
        return hash((self.data, self.reading.model_dump_json()))


Source = File | Uploaded | InMemory | Stored | Made


@dataclass(frozen=True)
class Join:
    sources: tuple[Source, ...]
    """Their tables are stacked."""
    key: JoinKey

    def __hash__(self) -> int:
        return hash((self.sources, self.key.model_dump_json()))


@dataclass(frozen=True)
class DataDescription:
    main: Source
    joins: tuple[Join, ...] = ()
    preparation: Preparation = field(default_factory=Preparation)

    def sources(self) -> Iterator[Source]:
        yield self.main
        yield from (source for join in self.joins for source in join.sources)

    @property
    def upload_ids(self) -> list[str]:
        return [source.id for source in self.sources() if isinstance(source, Uploaded)]

    def as_request(self, id_of: Callable[[Source], str]) -> dict[str, Any]:
        """The field `data` that a service takes, once each source has been uploaded."""
        main = id_of(self.main)
        joins = [
            {"dataset": list(map(id_of, join.sources))} | join.key.model_dump(exclude_none=True) for join in self.joins
        ]
        return {"dataset": main} | ({"join": joins} if joins else {}) | self.preparation.as_given()


class TableMaker:
    """Reads each source once, and makes each table once. On a service, `uploads` has the stored tables by their ids."""

    def __init__(self, limits: Limits | None = None, uploads: Mapping[str, bytes] | None = None) -> None:
        self._limits = limits or Limits()
        self._uploads = uploads or {}
        self._made: dict[Hashable, Table] = {}

    def table(self, source: DataDescription | Source) -> Table:
        if source not in self._made:
            self._made[source] = self._make(source)
        return self._made[source]

    def _make(self, source: DataDescription | Source) -> Table:
        match source:
            case DataDescription():
                main = self.table(source.main)
                joins = [(list(map(self.table, join.sources)), join.key) for join in source.joins]
                return prepared(join_all(main, joins, self._limits), source.preparation, self._limits)
            case File():
                return read_file(source.path, source.reading)
            case InMemory():
                return as_table(source.data)
            case Stored():
                return Table.load(source.content)
            case Made():
                return read_data(self.table(source.data), source.reading)
        if source.id not in self._uploads:
            raise refusal("dataset names an upload to a service. To run the plan here, give file.", field="data")
        return replace(table := Table.load(self._uploads[source.id]), name=table.origin.sources[0].name)
