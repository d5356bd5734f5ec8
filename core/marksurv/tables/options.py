"""What a caller can say about a file, and how large a file may be."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from marksurv.errors import InputError, Notice, refusal
from marksurv.records import Record


class ReadOptions(Record):
    """Each is detected from the file unless given."""

    encoding: str | None = Field(default=None, max_length=40)
    """The text encoding, such as utf-8, cp1252 or shift_jis."""
    separator: Literal[",", ";", "|", ":", "\t", " ", "tab", "space"] | None = None
    """What stands between the cells of a text file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    header_row: int | None = Field(default=None, ge=1, le=1000)
    """The line or row, from 1, that holds the column names."""
    sheet: str | None = Field(default=None, max_length=200)
    """A workbook's sheet, by name or by number from 1."""


class Limits(BaseSettings):
    """Each can be set by its MARKSURV_ environment variable."""

    model_config = SettingsConfigDict(env_prefix="MARKSURV_", env_ignore_empty=True, frozen=True)

    max_bytes: int = Field(default=400_000_000, gt=0)
    max_unpacked_bytes: int = Field(default=1_000_000_000, gt=0)
    max_rows: int = Field(default=5_000_000, gt=0)
    max_columns: int = Field(default=5000, gt=0)
    max_nesting: int = Field(default=32, gt=0, le=500)

    def check(self, what: Literal["bytes", "unpacked_bytes", "rows", "columns", "nesting"], found: int) -> None:
        if found > (limit := getattr(self, f"max_{what}")):
            noun = "levels of nesting" if what == "nesting" else what.replace("_", " ")
            raise refusal(
                f"The data has more than the limit of {limit:,} {noun}. Send only the rows and columns that the "
                f"analysis needs, or raise MARKSURV_MAX_{what.upper()}.",
                field="data",
            )

    def check_shape(self, rows: int, columns: int) -> None:
        self.check("rows", rows)
        self.check("columns", columns)
        self.check("unpacked_bytes", 2 * rows * columns)  # The least that a cell takes as text.


@dataclass(frozen=True)
class Reading:
    """What the readers of one file share."""

    options: ReadOptions
    limits: Limits
    notices: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))


def damaged(kind: str, detail: str = "") -> InputError:
    message = f"The file looks like {kind}, but is truncated or corrupt{detail and f' ({detail})'}. Export it again."
    return refusal(message, field="data")
