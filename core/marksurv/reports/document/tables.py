"""Tables for people to read. A cell keeps its value, and its column says how a writer is to show it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

from marksurv.reports import numbers
from marksurv.reports.journals import rules
from marksurv.reports.text import merged_in_order, once_each, sentences

MOST_ROWS = 60
BLANK = ""
"""For a cell that has no meaning in its row. None is for a value that could not be computed, and shows as a dash."""
ESTIMATE = "estimate"
"""The key of the column that a forest plot draws."""
Format = Callable[[Any], str]
Role = Literal["key", "text", "aside", "number"]
"""Key columns say what a row is about. An aside is text that a terminal has no room for."""


@dataclass(frozen=True)
class TableColumn:
    key: Hashable
    """Columns of different tables are one if they have the same key, unit and confidence."""
    label: str
    format: Format = numbers.count
    """For cells that are neither text nor a Cell."""
    role: Role = "number"
    unit: str = ""
    confidence: float | None = None
    """Of the intervals in its cells."""
    subjects: int | None = None
    """How many there are in the group that it describes."""
    over: str = ""
    """A heading that spans it and its neighbours."""

    @property
    def header(self) -> str:
        words = f"{self.label}, {self.unit}" if self.unit else self.label
        if self.subjects is not None:
            return f"{words} ({rules().around_signs.join(['n', '=', numbers.count(self.subjects)])})"
        return f"{words} ({numbers.ci(self.confidence)})" if self.confidence else words

    @property
    def is_left_aligned(self) -> bool:
        return self.role != "number" and not (self.role == "key" and self.format is not str)


def names(key: Hashable, label: str) -> TableColumn:
    """A key column of words, such as causes or groups."""
    return TableColumn(key, label, str, "key")


def times(label: str, format: Format = numbers.exact) -> TableColumn:
    return TableColumn("time", label, format, "key")


def p_values(key: str = "p_value", kind: str = "") -> TableColumn:
    """`kind` is a word such as Adjusted."""
    return TableColumn(key, f"{kind} {rules().p_name}".strip(), numbers.p_value)


def q_values() -> TableColumn:
    return TableColumn("q_value", rules().q_name, numbers.p_value)


class Cell(NamedTuple):
    """A value that is not shown as the others in its column are."""

    value: Any
    format: Format


class Subheading(NamedTuple):
    """A row that heads those that follow."""

    text: str
    cells: Sequence[Any] = ()
    """For the columns after the first, if it has any."""
    is_outer: bool = False
    """Whether it heads other headings too."""


TableRow = Sequence[Any] | Subheading


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell == BLANK


@dataclass(frozen=True)
class ReportTable:
    title: str
    all_columns: Sequence[TableColumn]
    rows: Sequence[TableRow]
    """Each has a cell for each column. One that is short ends in blanks."""
    note: str = ""
    most_rows: int | None = MOST_ROWS
    names: tuple[str, ...] = ()
    """By which a plan's `show` may ask for it. They are those of the result's tables that it draws on."""

    @cached_property
    def _filled(self) -> list[int]:
        cells = [_cells_of(row) for row in self.rows if not isinstance(row, Subheading) or row.cells]
        filled = {at for row in cells for at, cell in enumerate(row) if not _is_blank(cell)}
        return sorted(filled or {0})

    @property
    def columns(self) -> list[TableColumn]:
        """Those that are not blank throughout."""
        return [self.all_columns[at] for at in self._filled]

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The headings above the headers, each with its number of columns; or none."""
        spans = [(over, len(list(same))) for over, same in groupby(column.over for column in self.columns)]
        return spans if any(over for over, _ in spans) else []

    @property
    def footnote(self) -> str:
        if self.most_rows is None or len(self.rows) <= self.most_rows:
            return self.note
        return sentences(f"The first {self.most_rows:,} of {len(self.rows):,} rows.", self.note)

    def lines(self) -> Iterator[list[str] | Subheading]:
        """For writers: the rows that are shown, as text."""
        for row in self.rows[: self.most_rows]:
            texts = [_shown(_cell_at(row, at), self.all_columns[at]) for at in self._filled]
            yield row._replace(cells=texts[1:] if any(texts[1:]) else ()) if isinstance(row, Subheading) else texts

    @property
    def indents(self) -> list[int]:
        """For each row that is shown, the number of headings that it stands under."""
        found, outer, inner = [], 0, 0
        for row in self.rows[: self.most_rows]:
            if not isinstance(row, Subheading):
                found.append(outer + inner)
            elif row.is_outer:
                found.append(0)
                outer, inner = 1, 0
            else:
                found.append(outer)
                inner = 1
        return found

    def values(self, key: Hashable) -> list[Any]:
        """The cells of one column, in the rows that are shown."""
        place = [column.key for column in self.all_columns].index(key)
        cells = (_cell_at(row, place) for row in self.rows[: self.most_rows])
        return [cell.value if isinstance(cell, Cell) else cell for cell in cells]

    def pieces(self, most_columns: int) -> list["ReportTable"]:
        """Cut from left to right, with the key columns in each piece."""
        if len(self._filled) <= most_columns:
            return [self]
        keys = [at for at in self._filled if self.all_columns[at].role == "key"][: most_columns // 2]
        others, width = [at for at in self._filled if at not in keys], most_columns - len(keys)
        runs: list[list[int]] = [[]]
        for over, same in groupby(others, lambda at: self.all_columns[at].over):
            places = list(same)
            for run in (
                places[first : first + (width if over else 1)] for first in range(0, len(places), width if over else 1)
            ):
                runs += [[]] * (len(runs[-1]) + len(run) > width)
                runs[-1] = [*runs[-1], *run]
        return [self._only([*keys, *run]) for run in runs]

    def _only(self, places: list[int]) -> "ReportTable":
        rows = [_like(row, [_cell_at(row, at) for at in places]) for row in self.rows]
        return replace(self, all_columns=[self.all_columns[at] for at in places], rows=rows)


def _cells_of(row: TableRow) -> Sequence[Any]:
    return [row.text, *row.cells] if isinstance(row, Subheading) else row


def _like(row: TableRow, cells: Sequence[Any]) -> TableRow:
    """Of the same kind, with these cells."""
    return row._replace(cells=cells[1:] if row.cells else ()) if isinstance(row, Subheading) else cells


def _cell_at(row: TableRow, place: int) -> Any:
    return cells[place] if place < len(cells := _cells_of(row)) else BLANK


def _shown(cell: Any, column: TableColumn) -> str:
    if isinstance(cell, Cell):
        return _shown(cell.value, replace(column, format=cell.format))
    if isinstance(cell, str):
        return cell
    return numbers.ABSENT if cell is None else column.format(cell)


def stacked(title: str, tables: Sequence[tuple[str, ReportTable]]) -> ReportTable:
    """One below another, each under any heading. The sizes of groups go from the headers to a row of their own."""
    order = merged_in_order([list(map(_identity, table.columns)) for _, table in tables])
    labels: dict[Hashable, list[TableColumn]] = {}
    for column in (column for _, table in tables for column in table.columns):
        labels.setdefault(_identity(column), []).append(column)
    rows: list[TableRow] = []
    for heading, table in tables:
        rows += [Subheading(heading, is_outer=True)] if heading else []
        sizes = [BLANK if column.subjects is None else column.subjects for column in table.all_columns]
        leading = [["Subjects", *(Cell(size, numbers.count) for size in sizes[1:])]] if any(sizes) else []
        for row in (*leading, *table.rows[: table.most_rows]):
            cells = {
                _identity(column): cell if isinstance(cell, str | Cell) else Cell(cell, column.format)
                for column, cell in zip(table.all_columns, _cells_of(row), strict=False)
            }
            rows.append(_like(row, [cells.get(identity, BLANK) for identity in order]))
    columns = [
        replace(same[0], label=" or ".join(dict.fromkeys(column.label for column in same)), subjects=None)
        for same in map(labels.__getitem__, order)
    ]
    return ReportTable(title, columns, rows, once_each(table.footnote for _, table in tables), None)


def have_the_same_headings(tables: Sequence[ReportTable]) -> bool:
    """Or the same rows, if they have no headings."""
    tops = [
        [_cell_at(row, 0) for row, indent in zip(table.rows, table.indents, strict=False) if not indent]
        for table in tables
    ]
    return all(each == tops[0] for each in tops)


def _by_place(table: ReportTable) -> dict[Hashable, TableRow]:
    """Each row under its heading, its first cell, and how many like it came before."""
    rows: dict[Hashable, TableRow] = {}
    heading, seen = "", Counter[Hashable]()
    for row in table.rows:
        heading = row.text if isinstance(row, Subheading) else heading
        seen[place := (heading, isinstance(row, Subheading), _cell_at(row, 0))] += 1
        rows[place, seen[place]] = row
    return rows


def beside(title: str, tables: Sequence[tuple[str, ReportTable]]) -> ReportTable:
    """Tables with the same kind of first column, left to right, each under its heading."""
    first, placed = tables[0][1], [_by_place(table) for _, table in tables]
    columns = [
        replace(column, over=": ".join(filter(None, [heading, column.over])))
        for heading, table in tables
        for column in table.all_columns[1:]
    ]
    rows = []
    for place in merged_in_order(map(list, placed)):
        row = next(each[place] for each in placed if place in each)
        cells = [
            _cell_at(each.get(place, ()), at)
            for each, (_, table) in zip(placed, tables, strict=True)
            for at in range(1, len(table.all_columns))
        ]
        rows.append(row._replace(cells=cells) if isinstance(row, Subheading) else [row[0], *cells])
    note = once_each(table.note for _, table in tables)
    return ReportTable(title, [first.all_columns[0], *columns], rows, note, first.most_rows, first.names)


def _identity(column: TableColumn) -> Hashable:
    return column.key, column.unit, column.confidence, column.over
