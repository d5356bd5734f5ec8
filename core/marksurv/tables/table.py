"""The table that every reader returns."""

import io
import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field

import polars as pl

from marksurv.errors import Notice, Problem


def holds_values(kind: pl.DataType) -> bool:
    """As opposed to lists, bytes or objects."""
    return not (kind.is_nested() or kind in (pl.Object, pl.Binary) or isinstance(kind, pl.BaseExtension))


@dataclass(frozen=True)
class Table:
    """Named columns of numbers, booleans, dates or text, and what the reader has to say about them."""

    frame: pl.DataFrame
    notices: tuple[Notice, ...] = ()
    name: str | None = field(default=None, compare=False)
    """Of the file, for the head of a report. It is not stored."""
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For some columns, the label of each value, in their own order. An R factor's values are their own labels."""
    other_names: Mapping[str, str] = field(default_factory=dict)
    """The column that each text in a second row of headings stands for."""
    unreadable: Mapping[str, Problem] = field(default_factory=dict)
    """Columns that are not in the frame, each with the refusal that awaits a request that uses it."""

    def only(self, columns: Collection[str]) -> "Table":
        return Table(
            pl.DataFrame({name: self.frame[name] for name in columns}),
            self.notices,
            value_labels={name: labels for name, labels in self.value_labels.items() if name in columns},
            other_names={other: name for other, name in self.other_names.items() if name in columns},
        )

    def dump(self) -> bytes:
        """The stored form: Parquet, with the rest in its metadata."""
        parts = {
            "notices": [asdict(notice) for notice in self.notices],
            "value_labels": self.value_labels,
            "other_names": self.other_names,
            "unreadable": {name: asdict(problem) for name, problem in self.unreadable.items()},
        }
        stream, metadata = io.BytesIO(), {name: json.dumps(part) for name, part in parts.items()}
        self.frame.write_parquet(stream, compression="lz4", statistics=False, metadata=metadata)
        return stream.getvalue()

    @classmethod
    def load(cls, stored: bytes) -> "Table":
        metadata = pl.read_parquet_metadata(io.BytesIO(stored))
        unreadable = json.loads(metadata.get("unreadable", "{}"))  # Format 1 has the notices alone.
        return cls(
            pl.read_parquet(io.BytesIO(stored)),
            tuple(Notice(**notice) for notice in json.loads(metadata["notices"])),
            value_labels=json.loads(metadata.get("value_labels", "{}")),
            other_names=json.loads(metadata.get("other_names", "{}")),
            unreadable={name: Problem(**found | {"rows": tuple(found["rows"])}) for name, found in unreadable.items()},
        )
