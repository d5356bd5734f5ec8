"""One result as the blocks of a manuscript: for its own report in Word, and for its sections of a plan's."""

from collections.abc import Iterable

from marksurv.analyses.common import display
from marksurv.analyses.common.contents import Contents
from marksurv.errors import Notice
from marksurv.reports import numbers
from marksurv.reports.document import Document, Grid
from marksurv.reports.manuscript import Block, Heading, Manuscript, Methods, Paragraph


def notices(listed: Iterable[Notice]) -> list[Paragraph]:
    """That of a rehearsal is on every page already."""
    return [
        Paragraph(each.message, "caution", "Caution:")
        if each.severity == "caution"
        else Paragraph(each.message, "quiet", "Note:")
        for each in listed
        if each.code != "rehearsal"
    ]


def main_blocks(result: Contents, document: Document) -> list[Block]:
    return [
        *(Paragraph(finding, "finding") for finding in document.findings),
        *notices(document.cautions),
        document.presentation.main_table,
        *list(display.illustrations_of(result).values())[:1],
        document.primary_tests,
        *([Paragraph(document.reading, "quiet")] if document.reading else []),
    ]


def further_blocks(result: Contents, document: Document) -> list[Block]:
    tables = [grid for grid in (*document.presentation.other_tables, document.other_tests) if grid.rows]
    return [*tables, *list(display.illustrations_of(result).values())[1:]]


def manuscript_of(result: Contents) -> Manuscript:
    document, colophon = display.document_of(result), display.colophon_of(result)
    shown, methods, further = document.presentation, Methods(colophon.methods), further_blocks(result, document)
    further += notices(document.notes)
    settings = [[name, numbers.setting(value)] for name, value in document.settings.items()]
    digest = f"SHA-256 of the values analysed: {colophon.data_sha256}"
    blocks: list[Block] = [
        Heading("Results"),
        *main_blocks(result, document),
        *([Heading("Further results"), *further] if further else []),
        Heading("Methods"),
        Paragraph(methods.text),
        *[Heading("References")] * bool(methods.references),
        *sorted(methods.references),
        Heading("To reproduce"),
        Paragraph(colophon.how_to_repeat),
        Paragraph(colophon.request, "code"),
        Grid("Settings", ["Option", "As it was resolved"], settings, (0, 1), most_rows=len(settings)),
        Paragraph(f"marksurv {colophon.version}. {document.seed} {digest}", "quiet"),
    ]
    return Manuscript(shown.title, " · ".join([*document.source, shown.counts]), document.banner, blocks)
