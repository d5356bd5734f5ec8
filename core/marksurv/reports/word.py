"""A manuscript as a Word document, with styles that a medical writer can change in one place."""

import io
from collections.abc import Sequence

import numpy as np
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Inches, Pt
from docx.table import Table, _Cell
from docx.text.paragraph import Paragraph as WordParagraph

from marksurv.reports.document import Grid
from marksurv.reports.figures import as_file, caption_for
from marksurv.reports.manuscript import Contents, Heading, Illustration, Manuscript, Paragraph, Reference
from marksurv.reports.text import printable
from marksurv.reports.word_styles import CELL_MARGIN, STYLES, TEXT_WIDTH, blank_document, element

_DOTS_AN_INCH = 300
_TALLEST_FIGURE = Inches(8.3)
_CHARACTER, _WIDE_CHARACTER = Pt(4.7), Pt(5.9)
"""The usual width of one in a table; and that in bold, or in a font that stands in for ours."""
_LONGEST_UNBROKEN = 28
_MOST_ROWS_KEPT_TOGETHER = 20


def as_docx(manuscript: Manuscript) -> bytes:
    document = blank_document()
    document.core_properties.title = printable(manuscript.title)[:255]
    _add_margins_text(document, manuscript.banner)
    document.add_paragraph(printable(manuscript.title), "Title")
    document.add_paragraph(printable(manuscript.subtitle), STYLES["quiet"])
    follows_a_heading = False
    for number, block in manuscript.numbered():
        match block:
            case Heading():
                _add_heading(document, block, number)
            case Paragraph():
                _add_paragraph(document, block).paragraph_format.keep_with_next = follows_a_heading or None
            case Grid():
                _add_table(document, block, number)
            case Illustration():
                _add_figure(document, block, number)
            case Reference():
                paragraph = document.add_paragraph(style="Reference")
                for run in block.runs:
                    paragraph.add_run(printable(run.text)).italic = run.is_italic or None
            case Contents():
                _add_contents(document, manuscript.headings)
        follows_a_heading = isinstance(block, Heading)
    document.save(stream := io.BytesIO())
    return stream.getvalue()


def _mark(paragraph: WordParagraph, kind: str) -> None:
    paragraph.add_run().element.append(element("fldChar", fldCharType=kind))


def _begin_field(paragraph: WordParagraph, instruction: str) -> None:
    """What follows, up to the mark "end", is shown until Word computes the field afresh."""
    _mark(paragraph, "begin")
    paragraph.add_run().element.append(text := element("instrText"))
    text.text = instruction
    _mark(paragraph, "separate")


def _add_number(paragraph: WordParagraph, instruction: str, number: int) -> None:
    _begin_field(paragraph, instruction)
    paragraph.add_run(str(number))
    _mark(paragraph, "end")


def _add_margins_text(document: Document, banner: str) -> None:
    section = document.sections[0]
    if banner:
        section.header.paragraphs[0].style = "Banner"
        section.header.paragraphs[0].add_run(banner)
    section.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_number(section.footer.paragraphs[0], "PAGE", 1)


def _add_heading(document: Document, heading: Heading, number: int) -> None:
    paragraph = document.add_heading(printable(heading.text), heading.level)._p
    paragraph.insert(1, element("bookmarkStart", id=str(number), name=f"_Toc{number}"))
    paragraph.append(element("bookmarkEnd", id=str(number)))


def _add_contents(document: Document, headings: Sequence[tuple[int, Heading]]) -> None:
    """Links, and no page numbers, which only a word processor can work out."""
    document.add_paragraph("Contents", "TOC Heading")
    for number, heading in headings:
        paragraph = document.add_paragraph(style=f"toc {heading.level}")
        if number == 1:
            _begin_field(paragraph, r'TOC \o "1-2" \h \n')
        paragraph._p.append(link := element("hyperlink", anchor=f"_Toc{number}"))
        link.append(paragraph.add_run(printable(heading.text)).element)
    _mark(paragraph, "end")


def _add_paragraph(document: Document, block: Paragraph) -> WordParagraph:
    paragraph = document.add_paragraph(style=STYLES[block.style])
    if block.lead:
        paragraph.add_run(f"{printable(block.lead)} ").bold = True
    paragraph.add_run(
        "\n".join(map(printable, block.text.split("\n"))) if block.style == "code" else printable(block.text)
    )
    return paragraph


def _add_caption(document: Document, kind: str, number: int, text: str) -> WordParagraph:
    paragraph = document.add_paragraph(f"{kind} ", "Caption")
    _add_number(paragraph, rf"SEQ {kind} \* ARABIC", number)
    paragraph.add_run(f". {printable(text)}").bold = kind == "Table"
    return paragraph


def _add_figure(document: Document, block: Illustration, number: int) -> None:
    figure = block.draw()
    width, height = map(Inches, figure.get_size_inches())
    scale = min(1, TEXT_WIDTH / width, _TALLEST_FIGURE / height)
    image = io.BytesIO(as_file(figure, "png", "", _DOTS_AN_INCH))
    picture = document.add_paragraph(style="Figure").add_run().add_picture(image, Emu(round(scale * width)))
    picture._inline.docPr.set("descr", printable(block.caption))
    _add_caption(document, "Figure", number, caption_for(figure, block.caption))


def _widths(grid: Grid) -> list[int]:
    """Room goes first to keeping words whole, then to keeping numbers on one line, and then to the rest."""
    needs, rows = [], [row for at, row in enumerate(grid.shown) if at not in grid.heading_rows]
    for at, (header, *cells) in enumerate(zip(grid.headers, *rows, strict=True)):
        word = min(max(map(len, " ".join([header, *cells]).split()), default=1), _LONGEST_UNBROKEN)
        line = max((min(len(cell), 70) for cell in cells), default=0)
        own = [0, word * _WIDE_CHARACTER, line * _CHARACTER * (at not in grid.text_columns), line * _CHARACTER]
        needs.append(np.maximum.accumulate([*own, min(len(header), 24) * _WIDE_CHARACTER]) + 2 * CELL_MARGIN)
    totals = np.sum(needs, axis=0)
    return [round(np.interp(TEXT_WIDTH, totals + np.arange(len(totals)), own)) for own in needs]


def _add_table(document: Document, grid: Grid, number: int) -> None:
    _add_caption(document, "Table", number, grid.title).paragraph_format.keep_with_next = True
    table, widths = document.add_table(0, len(grid.headers), "Results Table"), _widths(grid)
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Emu(width)
    kinds = ["Table Text" if at in grid.text_columns else "Table Number" for at in range(len(widths))]
    styles = [document.styles[kind].style_id for kind in kinds]
    is_short = len(grid.shown) <= _MOST_ROWS_KEPT_TOGETHER
    for at, cells in enumerate([grid.headers, *grid.shown]):
        is_last = at == len(grid.shown) and not grid.footnote
        is_heading = at - 1 in grid.heading_rows
        stays = at == 0 or is_heading or (is_short and not is_last)
        row = _add_row(table, cells, styles, is_header=at == 0, keep_with_next=stays)
        if is_heading:
            row[0].paragraphs[0].runs[0].bold = True
            row[0].merge(row[-1])
    document.add_paragraph(printable(grid.footnote), STYLES["quiet"])


def _add_row(
    table: Table, texts: Sequence[str], styles: Sequence[str], *, is_header: bool, keep_with_next: bool
) -> Sequence[_Cell]:
    row = table.add_row()  # type: ignore[no-untyped-call]
    row._tr.get_or_add_trPr().extend([element("cantSplit"), *[element("tblHeader")] * is_header])
    for cell, text, style in zip(cells := row.cells, texts, styles, strict=True):
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style  # By its id, since looking it up for each cell would take most of the time.
        paragraph.paragraph_format.keep_with_next = keep_with_next or None
        if text:
            paragraph.add_run(printable(text))
    return tuple(cells)
