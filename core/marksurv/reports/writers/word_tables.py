"""A table in Word, with columns so wide that no word of a heading and no number breaks across lines."""

import math
import unicodedata
from collections.abc import Sequence
from functools import cache
from html import escape

import numpy as np
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt
from docx.table import Table, _Cell

from marksurv.reports.document.tables import ReportTable, Subheading
from marksurv.reports.text import printable, unbroken
from marksurv.reports.writers.word_styles import CELL_MARGIN, LOOKS, element
from marksurv.stats.arrays import Floats

MOST_COLUMNS = 63
"""Word refuses a file with more."""
_MOST_ROWS_KEPT_TOGETHER = 30
_SIZE, _INDENT = LOOKS["Table Text"].size, 9
"""Like all lengths here, in points."""
_ROW_HEIGHT, _LINE_HEIGHT = 3.8, 1.15 * _SIZE
_LONGEST_WORD, _LONGEST_NUMBER, _LONGEST_LINE, _LEAST_FOR_LABELS = 150, 190, 320, 95
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.23),
    **dict.fromkeys(" ftI.,:;/!·[]\u202f", 0.28),
    **dict.fromkeys("r()-", 0.34),
    **dict.fromkeys("mM%W@…∞", 0.92),
    **dict.fromkeys("wABCDEGHKNOPQRSUVXY&", 0.74),
    **dict.fromkeys("FTZ−<>=+×≤≥", 0.6),
}
"""Of Arial's letters, in their size. The other Latin ones are about as wide as a digit."""
_NO_WIDER_THAN_ARIAL = {"Arial", "Helvetica", "Liberation Sans", "Times New Roman", "Liberation Serif", "Calibri"}


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1
    return _WIDTHS.get(letter, 0.556 if letter < "\u0250" or letter == "–" else 0.68)


def text_width(text: str, size: float, font: str, *, is_bold: bool = False) -> float:
    """A little more than it will be."""
    allowance = (1.02 if font in _NO_WIDER_THAN_ARIAL else 1.22) * (1.1 if is_bold else 1)
    return sum(map(_letter_width, text)) * size * allowance


class WordTable:
    def __init__(self, table: ReportTable, font: str) -> None:
        self.table, self._font = table, font
        self._lines, self._indents = list(table.lines()), table.indents
        self._needs = np.array([self._needs_of(at) for at in range(len(table.columns))])
        first = 0
        for over, count in table.spans:
            own = self._needs[first : (first := first + count)]
            own += (
                max(0, self._longest_word(unbroken(over), is_bold=True) + 2 * CELL_MARGIN.pt - own[:, 0].sum()) / count
            )

    def _width(self, text: str, *, is_bold: bool = False) -> float:
        return text_width(text, _SIZE, self._font, is_bold=is_bold)

    def _longest_word(self, text: str, *, is_bold: bool = False) -> float:
        return min(max(self._width(word, is_bold=is_bold) for word in text.split(" ")), _LONGEST_WORD)

    def _needs_of(self, at: int) -> Floats:
        """The least width of a column; that at which each cell has one line; and that at which its heading has too."""
        column, words, lines = self.table.columns[at], [0.0], [0.0]
        for line, indent in zip(self._lines, self._indents, strict=True):
            is_heading = isinstance(line, Subheading)
            if cells := ([line.text, *line.cells] if line.cells else []) if isinstance(line, Subheading) else line:
                margin, is_bold = (0, False) if at else (_INDENT * indent, is_heading)
                words.append(margin + self._longest_word(cells[at], is_bold=is_bold))
                lines.append(margin + self._width(cells[at], is_bold=is_bold))
        header = unbroken(column.header)
        on_one_line = min(max(lines), _LEAST_FOR_LABELS if column.is_left_aligned else _LONGEST_NUMBER)
        least = max(*words, on_one_line, self._longest_word(header, is_bold=True))
        steps = [least, min(max(lines), _LONGEST_LINE), min(self._width(header, is_bold=True), _LONGEST_WORD)]
        return np.maximum.accumulate(np.array(steps) + 2 * CELL_MARGIN.pt)

    def fits(self, room: float) -> bool:
        return len(self._needs) <= MOST_COLUMNS and bool(self._needs[:, 0].sum() <= room)

    def pieces(self, room: float) -> list["WordTable"]:
        """As few as fit, each with the columns that say what its rows are."""
        least = dict(zip(map(id, self.table.columns), self._needs[:, 0], strict=True))
        for most in range(min(len(least), MOST_COLUMNS), 1, -1):
            pieces = self.table.pieces(most)
            if all(sum(least[id(column)] for column in piece.columns) <= room for piece in pieces):
                break
        return [self] if self.fits(room) or len(least) < 2 else [WordTable(piece, self._font) for piece in pieces]

    def widths(self, room: float) -> Floats:
        """They fill the room, unless the table needs under half of it."""
        totals = self._needs.sum(axis=0)
        widths = np.array([np.interp(room, totals + np.arange(3) * 1e-6, steps) for steps in self._needs])
        return np.asarray(widths * min(room / widths.sum(), 2))

    def row_heights(self, room: float) -> list[float]:
        """About; with the headers' first."""
        widths = self.widths(room) - 2 * CELL_MARGIN.pt
        rows = [[line.text] * bool(line.cells) if isinstance(line, Subheading) else line for line in self._lines]
        counts = [
            max((math.ceil(self._width(text) / width) for text, width in zip(texts, widths, strict=False)), default=1)
            for texts in (self.table.headers, *rows)
        ]
        return [_ROW_HEIGHT + _LINE_HEIGHT * max(count, 1) for count in (*counts, *[1] * bool(self.table.spans))]

    @property
    def is_kept_together(self) -> bool:
        return len(self._lines) <= _MOST_ROWS_KEPT_TOGETHER

    def add_to(self, document: Document, room: float, *, is_followed: bool) -> None:
        """If it `is_followed` by its footnote, it stays on that one's page."""
        table, columns = self.table, self.table.columns
        grid = document.add_table(0, len(columns), "Results Table")
        grid.autofit = False
        for column, width in zip(grid.columns, self.widths(room), strict=True):
            column.width = Pt(width)
        styles = [
            document.styles["Table Text" if each.is_left_aligned else "Table Number"].style_id for each in columns
        ]
        if table.spans:
            texts = [text for over, count in table.spans for text in (unbroken(over), *[""] * (count - 1))]
            cells, first = _add_row(grid, texts, styles, is_header=True), 0
            for _, count in table.spans:
                cells[first].merge(cells[first + count - 1]).paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
                first += count
        for cell in _add_row(grid, list(map(unbroken, table.headers)), styles, is_header=True):
            rule = element("tcBorders", element("bottom", val="single", sz="6", color="auto"))
            cell._tc.get_or_add_tcPr().extend([rule, element("vAlign", val="bottom")])
        for at, (line, indent) in enumerate(zip(self._lines, self._indents, strict=True), 1):
            is_last = at == len(self._lines)
            stays = is_followed if is_last else self.is_kept_together or isinstance(line, Subheading)
            texts = [line.text, *(line.cells or [""] * (len(columns) - 1))] if isinstance(line, Subheading) else line
            cells = _add_row(grid, texts, styles, stays=stays)
            label = cells[0].paragraphs[0]
            label.paragraph_format.left_indent = Pt(_INDENT * indent) if indent else None
            if isinstance(line, Subheading):
                for run in label.runs:
                    run.bold = True
                if not line.cells:
                    cells[0].merge(cells[-1])


def _add_row(
    table: Table, texts: Sequence[str], styles: Sequence[str], *, is_header: bool = False, stays: bool = True
) -> Sequence[_Cell]:
    """It `stays` on the page of the row that follows. It is written as XML, which is ten times as quick."""
    repeats, bold = ("<w:tblHeader/>", "<w:rPr><w:b/></w:rPr>") if is_header else ("", "")
    cells = [
        f'<w:tc><w:tcPr><w:tcW w:w="{column.w.twips}" w:type="dxa"/></w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{"<w:keepNext/>" if stays else ""}</w:pPr>'
        + (f'<w:r>{bold}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>' if text else "")
        + "</w:p></w:tc>"
        for column, text, style in zip(table._tbl.tblGrid, texts, styles, strict=True)
    ]
    row = parse_xml(f"<w:tr {nsdecls('w')}><w:trPr><w:cantSplit/>{repeats}</w:trPr>{''.join(cells)}</w:tr>")
    table._tbl.append(row)
    return [_Cell(cell, table) for cell in row[1:]]
