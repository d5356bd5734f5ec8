"""A result as text."""

import io
from collections.abc import Iterable

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from marksurv.errors import Notice
from marksurv.reports.document import Document, Grid
from marksurv.reports.text import printable

_WIDTH = 110


def _console(*, stderr: bool = False) -> Console:
    console = Console(highlight=False, stderr=stderr)
    console.width = min(console.width, _WIDTH + 10) if console.is_terminal else _WIDTH
    return console


def print_document(document: Document) -> None:
    _console().print(_layout(document))


def print_grid(grid: Grid) -> None:
    _console().print(Group(*_table(grid)[1:]))


def print_notices(notices: Iterable[Notice], *, stderr: bool) -> None:
    for notice in notices:
        is_caution = notice.severity == "caution"
        _console(stderr=stderr).print(_caution(notice) if is_caution else _text(f"Note: {notice.message}", "dim"))


def _caution(notice: Notice) -> Text:
    return Text.assemble(("Caution: ", "yellow"), printable(notice.message))


def as_text(document: Document) -> str:
    stream = io.StringIO()
    Console(file=stream, width=_WIDTH, force_jupyter=False, color_system=None).print(_layout(document))
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())


def _text(words: str, style: str = "") -> Text:
    """Never markup, and never an escape sequence."""
    return Text(printable(words), style)


def _layout(document: Document) -> Group:
    shown, gap = document.presentation, Text()
    parts: list[RenderableType] = [
        _text(shown.title, "bold"),
        _text(" · ".join((*document.source, shown.counts)), "dim"),
    ]
    parts += [_text(document.banner, "bold red")] if document.banner else []
    parts += [gap, *map(_text, document.findings)]
    for notice in document.cautions:
        parts += [gap, _caution(notice)]
    parts += _table(shown.main_table)
    parts += [*_table(document.primary_tests), *_table(document.other_tests, last_column=False), gap]
    tables = ", ".join(f"{name} ({rows:,})" for name, rows in document.table_sizes.items() if rows)
    notes = [document.reading, *(f"Note: {notice.message}" for notice in document.notes)]
    closing = f"{document.seed} Tables (rows): {tables}." if tables else document.seed
    parts += [_text(note, "dim") for note in (*notes, closing) if note]
    return Group(*parts)


def _table(grid: Grid, *, last_column: bool = True) -> list[RenderableType]:
    if not grid.rows:
        return []
    columns = [
        Column(_text(header), justify="left" if at in grid.text_columns else "right", overflow="fold")
        for at, header in enumerate(grid.headers if last_column else grid.headers[:-1])
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in grid.shown:
        table.add_row(*map(_text, row[: len(columns)]))
    return [Text(), _text(grid.title, "bold"), table, *([_text(grid.footnote, "dim")] if grid.footnote else [])]
