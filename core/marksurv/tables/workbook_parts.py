"""What an Excel file holds that its reader does not report: cells with errors, and hidden rows."""

import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import PurePosixPath
from xml.etree import ElementTree

_ERROR_CELL = re.compile(
    rb"""(<(?:\w+:)?c(\s[^<>]{0,200}?\bt=["']e["'][^<>]{0,200})>\s*+"""
    rb"""(?:<(?:\w+:)?f\b[^<>]*+>[^<]*+(?:</(?:\w+:)?f>)?\s*+)?<(?:\w+:)?v>)[^<]*+"""
)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(\s[^<>]{0,400}?\bhidden=["'](?:1|true)["'][^<>]{0,400})>""")
_PLACE = re.compile(rb"""\br=["']([A-Z]{0,3}\d{1,9})""")
_XLS_ROW = re.compile(rb"(?s)\x08\x02\x10\x00.{8}\0\0..(.)\x01")
_XLS_HIDDEN = 1 << 5
_INDEXES = ("workbook.xml", "_rels/workbook.xml.rels")


def with_known_errors(content: bytes) -> bytes:
    """An xlsx workbook whose every error is #N/A, which is read as a blank. The reader gives up at one like #SPILL!."""
    mended = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(mended, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            copy.writestr(name, _ERROR_CELL.sub(rb"\1#N/A", part) if name.endswith(".xml") else part)
    return mended.getvalue()


def errors_and_hidden_rows(content: bytes, sheet: str) -> tuple[list[str], list[int]]:
    """Of an xlsx sheet, as Excel names them. Rows that hold nothing do not count."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book, links = (ElementTree.fromstring(archive.read(f"xl/{name}")) for name in _INDEXES)
        entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        part = archive.read(str(PurePosixPath("xl", target)).lstrip("/"))
    rows = _places(row for row in _HIDDEN_ROW.findall(part) if not row.endswith(b"/"))
    return _places(found[2] for found in _ERROR_CELL.finditer(part)), list(map(int, rows))


def _places(tags: Iterable[bytes]) -> list[str]:
    return [found[1].decode() for found in map(_PLACE.search, tags) if found]


def xls_hides_rows(content: bytes) -> bool:
    """In any of its sheets, going by the flags of their ROW records."""
    return any(found[1][0] & _XLS_HIDDEN for found in _XLS_ROW.finditer(content))
