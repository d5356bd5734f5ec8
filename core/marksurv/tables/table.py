"""The table that every reader returns."""

import io
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import polars as pl

from marksurv.errors import Notice
from marksurv.stats.arrays import Bools

MISSING_NUMBER_SPELLINGS = [
    "",
    ".",
    "-",
    "--",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "null",
    "none",
    "missing",
]
"""Lower-case texts that mean "missing" where a number is expected. As labels they are ordinary text."""


def looks_missing(label: str) -> bool:
    """Whether a label is a spelling of "missing". "none" is not, since it so often names a real level."""
    return label.lower() in MISSING_NUMBER_SPELLINGS and label.lower() != "none"


def is_missing_text(text: pl.Series) -> Bools:
    return text.str.strip_chars().str.to_lowercase().is_in(MISSING_NUMBER_SPELLINGS).fill_null(True).to_numpy()


@dataclass(frozen=True)
class Table:
    """Named columns of numbers, booleans, dates or text, and what the reader has to say about them."""

    frame: pl.DataFrame
    notices: tuple[Notice, ...] = ()
    name: str | None = field(default=None, compare=False)
    """Of the file, for the head of a report. It is not stored."""

    def only(self, columns: Sequence[str]) -> "Table":
        return Table(pl.DataFrame({name: self.frame[name] for name in columns}), self.notices)

    def dump(self) -> bytes:
        """The stored form: Parquet, with the notices in its metadata."""
        stream = io.BytesIO()
        notices = json.dumps([asdict(notice) for notice in self.notices])
        self.frame.write_parquet(stream, compression="lz4", statistics=False, metadata={"notices": notices})
        return stream.getvalue()

    @classmethod
    def load(cls, stored: bytes) -> "Table":
        notices = json.loads(pl.read_parquet_metadata(io.BytesIO(stored))["notices"])
        return cls(pl.read_parquet(io.BytesIO(stored)), tuple(Notice(**notice) for notice in notices))
