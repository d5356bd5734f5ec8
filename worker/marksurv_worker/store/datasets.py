"""Uploaded tables. A wide table's description runs to megabytes, so it is kept as JSON and fetched apart."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from marksurv_worker.store.packing import pack, unpacked
from marksurv_worker.store.records import Entries, Records, checked, moment


@dataclass(frozen=True)
class Outline:
    """What a submission needs to know of a data set."""

    filename: str | None
    cells: int


@dataclass(frozen=True)
class NewDataset:
    content: bytes
    entries: Entries

    @classmethod
    def of(cls, table: bytes, description: bytes, outline: Outline) -> Self:
        packed = pack(description)
        sizes = {"table_start": str(len(packed)), "description_bytes": str(len(description))}
        return cls(packed + table, sizes | {"outline": json.dumps(vars(outline))})


@dataclass(frozen=True)
class DatasetRecord:
    id: str
    format: int
    created_at: datetime
    expires_at: datetime
    digest: str
    """Of the upload that made it, if that had an idempotency key."""
    description_bytes: int
    table_start: int
    stored_bytes: int
    outline: Outline | None
    """From format 3."""


class Datasets(Records[DatasetRecord]):
    """What is asked of a record is None if its data set has been deleted meanwhile."""

    kind = "dataset"

    def _record(self, stored: Entries) -> DatasetRecord:
        return DatasetRecord(
            id=stored["id"],
            format=int(stored["format"]),
            created_at=moment(stored["created_at"]),
            expires_at=moment(stored["expires_at"]),
            digest=stored.get("digest", ""),
            description_bytes=int(stored["description_bytes"]),
            table_start=int(stored.get("table_start", 0)),
            stored_bytes=int(stored["stored_bytes"]),
            outline=Outline(**json.loads(stored["outline"])) if "outline" in stored else None,
        )

    async def add(self, new: NewDataset, digest: str, key: str | None) -> DatasetRecord:
        answer = await self._add(
            await self.connection.room(), new.entries | {"digest": digest}, new.content, self._idempotency(key)
        )
        return self._record(checked(answer["record"]))

    async def description(self, record: DatasetRecord) -> bytes | None:
        """A JSON object, with the fields that its format had."""
        if record.format < 3:
            return await self._field(record.id, "description", record.description_bytes)
        packed = await self._read(record.id, "table", 0, record.table_start)
        return packed and await unpacked(packed)

    async def outline(self, record: DatasetRecord) -> Outline | None:
        if record.outline or not (description := await self.description(record)):
            return record.outline
        described = json.loads(description)
        return Outline(described["filename"], described["rows"] * len(described["columns"]))

    async def table(self, record: DatasetRecord) -> bytes | None:
        if record.format == 1:
            return await self._field(record.id, "table", record.stored_bytes)
        return await self._read(record.id, "table", record.table_start, record.stored_bytes)
