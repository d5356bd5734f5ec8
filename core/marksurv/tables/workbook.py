"""Excel workbooks (xlsx)."""

import io
import re
import zipfile
from typing import TYPE_CHECKING

import polars as pl

from marksurv.errors import listing, refusal
from marksurv.tables.decimals import with_decimal_points
from marksurv.tables.header import find_header, head_length, name_columns
from marksurv.tables.native import reading_as
from marksurv.tables.options import Limits, Reading

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_PIECE = 1 << 22


def read_workbook(content: bytes, reading: Reading) -> pl.DataFrame:
    import fastexcel

    with reading_as("an Excel workbook"):
        _check_archive(content, reading.limits)
        book = fastexcel.read_excel(content)
        cells = _cells(book, _choose_sheet(book, reading.options.sheet))
    head = [[cell or "" for cell in row] for row in cells.head(head_length(reading)).rows()]
    header = find_header(head, reading)
    frame = name_columns(head[header], cells.slice(header + 1))
    # Only numbers typed as text have commas. A true number has a point, whatever the locale showed.
    as_text = frame.select(column.name for column in frame if column.str.contains(",", literal=True).any())
    return frame.with_columns(with_decimal_points(as_text, reading.options.decimal, points_may_group=False))


def _check_archive(content: bytes, limits: Limits) -> None:
    """The reader lays out every cell up to the furthest in use, so find that one first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            message = "The file is a zip archive, but not an xlsx workbook. Unzip it, or save it as xlsx or CSV."
            raise refusal(message, field="data")
        limits.check("unpacked_bytes", sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as part:  # Reading to the end checks the declared size and the checksum.
                rows = columns = 0
                tail = b""
                while piece := part.read(_PIECE):
                    if found := _CELL.findall(tail + piece):
                        letters, numbers = map(set, zip(*found, strict=True))
                        rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column_number, letters))
                    limits.check_shape(rows - 1, columns)
                    limits.check("unpacked_bytes", 8 * rows * columns)
                    tail = piece[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheet(book: "ExcelReader", wanted: str | None) -> str:
    names = book.sheet_names
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        known = by_number | {name.strip().casefold(): name for name in names}
        if wanted.strip().casefold() not in known:
            raise refusal(f"There is no sheet {wanted!r}. Set sheet to one of {listing(names)}.", field="sheet")
        return known[wanted.strip().casefold()]
    if len(names) > 1:
        sheets = [book.load_sheet(name, header_row=None, dtypes="string") for name in names]
        tables = [sheet.name for sheet in sheets if sheet.visible == "visible" and min(sheet.width, sheet.height) > 1]
        if len(tables) > 1:
            raise refusal(f"The workbook has several sheets. Set sheet to one of {listing(tables)}.", field="sheet")
        names = tables or names
    return names[0]


def _cells(book: "ExcelReader", sheet: str) -> pl.DataFrame:
    """Every cell as text. The reader's own text rounds numbers, so their digits come from a second reading."""
    texts = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    numbers = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
    return pl.DataFrame(
        [
            number.cast(pl.String).zip_with((text.cast(pl.Float64, strict=False) != number).fill_null(False), text)
            for text, number in zip(texts, numbers, strict=True)
        ]
    )
