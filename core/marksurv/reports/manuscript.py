"""A report as a run of headings, paragraphs, tables and figures, which HTML and Word both lay out. It is plain text."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html.parser import HTMLParser
from itertools import count
from typing import TYPE_CHECKING, Literal, NamedTuple

from marksurv.reports.document import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["body", "quiet", "finding", "caution", "code"] = "body"
    lead: str = ""
    """Words in bold that come first."""


@dataclass(frozen=True)
class Illustration:
    draw: "Callable[[], Figure]"
    caption: str


class Run(NamedTuple):
    text: str
    is_italic: bool


@dataclass(frozen=True, order=True)
class Reference:
    runs: tuple[Run, ...]


@dataclass(frozen=True)
class Contents:
    """Where the list of headings goes."""


Block = Heading | Paragraph | Grid | Illustration | Reference | Contents


@dataclass(frozen=True)
class Manuscript:
    title: str
    subtitle: str
    banner: str
    """What every page must say, if anything."""
    blocks: Sequence[Block]

    def numbered(self) -> Iterator[tuple[int, Block]]:
        """Each block with its number among those of its kind. A table without rows is left out."""
        counters: dict[type, Iterator[int]] = {}
        for block in self.blocks:
            if not isinstance(block, Grid) or block.rows:
                yield next(counters.setdefault(type(block), count(1))), block

    @property
    def headings(self) -> list[tuple[int, Heading]]:
        return [(number, block) for number, block in self.numbered() if isinstance(block, Heading)]


def paragraphs(text: str | None) -> list[Paragraph]:
    """From a user's text, in which a blank line begins a paragraph."""
    return [Paragraph(" ".join(piece.split())) for piece in re.split(r"\n\s*\n", text or "") if piece.strip()]


class Methods(HTMLParser):
    """The `text` and the `references` of an analysis's HTML on its methods."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self._words: list[str] = []
        self._items: list[list[Run]] = []
        self._open: list[str] = []
        self.feed(html)
        self.text = "".join(self._words).strip()
        self.references = [Reference(tuple(runs)) for runs in self._items]

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._open.append(tag)
        if tag == "li":
            self._items.append([])

    def handle_endtag(self, tag: str) -> None:
        self._open.pop()

    def handle_data(self, data: str) -> None:
        if "li" in self._open:
            self._items[-1].append(Run(data, "i" in self._open))
        else:
            self._words.append(data)
