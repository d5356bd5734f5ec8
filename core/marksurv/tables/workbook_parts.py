"""What an Excel file holds that its reader does not report: cells with errors, and hidden rows."""

import io
import re
import zipfile
from pathlib import PurePosixPath
from xml.etree import ElementTree

_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]{0,200}?\bt=["'])e(?=["'])""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(\s[^<>]{0,400}?\bhidden=["'](?:1|true)["'][^<>]{0,400})>""")
_XLS_ROW = re.compile(rb"(?s)\x08\x02\x10\x00.{8}\0\0..(.)\x01")
_XLS_HIDDEN = 1 << 5
_INDEXES = ("workbook.xml", "_rels/workbook.xml.rels")


def with_errors_as_text(content: bytes) -> bytes:
    """An xlsx workbook in which a cell such as #DIV/0! is that text, as it would be in a CSV file.

    The reader would leave it blank, or give up on the whole sheet at a newer error such as #SPILL!.
    """
    mended = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(mended, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            copy.writestr(name, _ERROR_CELL.sub(rb"\1str", part) if name.endswith(".xml") else part)
    return mended.getvalue()


def hidden_rows(content: bytes, sheet: str) -> list[int]:
    """The numbers, as Excel shows them, of an xlsx sheet's hidden rows."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book, links = (ElementTree.fromstring(archive.read(f"xl/{name}")) for name in _INDEXES)
        entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        rows = _HIDDEN_ROW.findall(archive.read(str(PurePosixPath("xl", target)).lstrip("/")))
    numbers = (re.search(rb"""\br=["'](\d{1,9})""", row) for row in rows if not row.endswith(b"/"))
    return [int(number[1]) for number in numbers if number]


def xls_hides_rows(content: bytes) -> bool:
    """In any of its sheets, going by the flags of their ROW records."""
    return any(found[1][0] & _XLS_HIDDEN for found in _XLS_ROW.finditer(content))
