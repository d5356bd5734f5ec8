"""A result as it is read: words and formatted numbers, in order of importance. All of it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from marksurv.errors import Notice

MOST_ROWS = 60


@dataclass(frozen=True)
class Grid:
    """A table for people to read."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    """These are aligned to the left, and the numbers in the others to the right."""
    note: str = ""
    most_rows: int = MOST_ROWS

    @property
    def shown(self) -> Sequence[Sequence[str]]:
        return self.rows[: self.most_rows]

    @property
    def footnote(self) -> str:
        cut = f"The first {self.most_rows:,} of {len(self.rows):,} rows. " * (len(self.rows) > self.most_rows)
        return (cut + self.note).strip()


@dataclass(frozen=True)
class Presentation:
    """What an analysis has to say of one of its results, besides the findings."""

    title: str
    counts: str
    """How much data there is, as in "312 subjects, 140 failures"."""
    main_table: Grid
    other_tables: Sequence[Grid] = ()


@dataclass(frozen=True)
class Document:
    presentation: Presentation
    source: Sequence[str]
    """The file's name and the job's labels, if they are known."""
    findings: Sequence[str]
    cautions: Sequence[Notice]
    notes: Sequence[Notice]
    reading: str
    """How the data was read."""
    primary_tests: Grid
    other_tests: Grid
    """The last column of both has the hypotheses."""
    settings: dict[str, Any]
    seed: str
    """With the number of draws."""
    table_sizes: dict[str, int]


@dataclass(frozen=True)
class Colophon:
    """What a report adds, so that the analysis can be cited and repeated."""

    methods: str
    """HTML."""
    how_to_repeat: str
    request: str
    version: str
    data_sha256: str
