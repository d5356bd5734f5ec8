"""CSV and its dialects.

Cells stay text until an analysis asks for numbers, so no label is ever altered. Python's strict reader
defines what a file means. A large file goes through polars instead, if its rows prove regular.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from marksurv.errors import InputError, Problem, listing, refusal
from marksurv.tables.aligned import split_aligned
from marksurv.tables.decimals import with_decimal_points
from marksurv.tables.header import Row, filled, find_header, guess_header, head_length, is_value, name_columns
from marksurv.tables.missing import blank_bare_words
from marksurv.tables.options import Reading, damaged

_SEPARATORS = ("\t", ";", "|", ",")
LARGE = 1 << 18
_BATCH = 50_000
_LONGEST_CELL = 1 << 24


def read_delimited(text: bytes, reading: Reading) -> pl.DataFrame:
    separator: str | None = reading.options.separator
    if hint := re.match(rb'"?sep=([,;|\t:])"?(?=\r?\n)', text):  # Excel's way to declare one.
        separator, text = separator or hint[1].decode(), text[hint.end() :]
    _check_size(text, reading)
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), _LONGEST_CELL)))
    separator = {"tab": "\t", "space": " "}.get(separator or "", separator) or _find_separator(text, reading)
    text = blank_bare_words(text, separator)
    if separator == " ":
        text, separator = split_aligned(text.decode(), reading), "\t"
    head = list(islice(_rows(text, separator), head_length(reading)))
    reading.limits.check("columns", max(map(len, head), default=0))
    names, header = find_header(head, reading)
    if _has_row_names([names, *head[header + 1 :]], separator, text):
        names = ["", *names]
    cells = _read_regular(text, separator, header, len(names)) if len(text) > LARGE and len(names) > 1 else None
    if cells is None:
        cells = _read_strictly(text, separator, header, len(names), reading)
    frame = name_columns(names, cells, reading)
    if separator == "," and b'"' not in text and reading.options.decimal is None:
        return frame
    return with_decimal_points(frame, reading, points_may_group=separator == ";")


def _count(text: bytes, character: str) -> int:
    codes = np.frombuffer(text, np.uint8)
    return sum(int(np.count_nonzero(codes[at : at + LARGE] == ord(character))) for at in range(0, len(codes), LARGE))


def _check_size(text: bytes, reading: Reading) -> None:
    """Before parsing, with room for titles and blank lines. The exact check comes after."""
    limits = reading.limits
    if len(text) > limits.max_rows:
        limits.check("rows", _count(text, "\n") - head_length(reading) - limits.max_rows // 10)
    for line in islice(io.BytesIO(text), head_length(reading)):
        if len(line) > limits.max_columns and b'"' not in line:
            limits.check("columns", max(line.count(mark.encode()) for mark in _SEPARATORS) // 2)


def _rows(text: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")
    reader = csv.reader(
        _without_space_after_quotes(lines, separator), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        yield from reader
    except csv.Error:
        raise damaged("delimited text", f"a quote is misplaced or never closed, by line {reader.line_num}") from None


def _without_space_after_quotes(lines: Iterator[str], separator: str) -> Iterator[str]:
    padded = re.compile(rf'("[^"]*")( +(?={re.escape(separator)}|\r?$))?')
    return (padded.sub(r"\1", line) if '" ' in line else line for line in lines)


def _find_separator(text: bytes, reading: Reading) -> str:
    """The one that splits the most rows evenly, below a row of names; failing that, spaces."""
    scores = {}
    for separator in _SEPARATORS:
        lines = (line[: 1 << 17].decode(errors="ignore") for line in io.BytesIO(text))
        try:
            rows = list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), head_length(reading)))
        except csv.Error:
            continue
        rows = [row for row in rows[(reading.options.header_row or 1) - 1 :] if filled(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths.total() > len(rows) / 2 and (header := guess_header(rows)) is not None:
            named = len(rows[header]) > 1 and not any(map(is_value, rows[header]))
            scores[separator] = (named, max(widths.values()))
    best = max(scores, key=scores.__getitem__, default=",")
    if best in scores and scores[best][0]:
        return best
    spaced = [b" " in line.strip() for line in islice(io.BytesIO(text), head_length(reading)) if line.strip()]
    first = text[:LARGE].lstrip().partition(b"\n")[0]
    return " " if sum(spaced) > len(spaced) / 2 and (best not in scores or best.encode() not in first) else best


def _has_row_names(rows: list[Row], separator: str, text: bytes) -> bool:
    """R's write.table leaves the first column without a name, or even a place in the header."""
    body = [row for row in rows[1:] if filled(row)]
    return (
        bool(body)
        and all(len(row) == len(rows[0]) + 1 for row in body)
        and any(row[-1].strip() for row in body)
        and len({row[0] for row in body}) == len(body)
        # Otherwise the extra cell may be the second half of a number with a decimal comma.
        and (separator != "," or f'\n"{body[0][0]}",'.encode() in text[:LARGE])
    )


def _read_regular(text: bytes, separator: str, header: int, width: int) -> pl.DataFrame | None:
    """None unless every row has just `width` cells, and any quotes are those of plain quoted cells."""
    try:
        cells = pl.read_csv(
            text,
            separator=separator,
            has_header=False,
            skip_lines=header + 1,
            schema={str(at): pl.String for at in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    above = b"".join(islice(io.BytesIO(text), header + 1))
    separators = _count(text, separator) - above.count(separator.encode())
    if b'"' in text:
        inside = cells.select(
            separators=pl.sum_horizontal(pl.all().str.count_matches(separator, literal=True).sum()),
            odd=pl.any_horizontal(pl.all().str.contains_any(['"', "\n"]).any()),
        )
        if (
            inside["odd"].item()
            or above.count(b'"') % 2
            or _count(text, '"') % 2
            or b"\r" in above.replace(b"\r\n", b"")
        ):
            return None
        separators -= inside["separators"].item()
    blank_lines = max(0, text[len(text[-4096:].rstrip(b"\r\n")) - 4096 :].count(b"\n") - 1)
    return cells if separators == (cells.height - blank_lines) * (width - 1) else None


def _read_strictly(text: bytes, separator: str, header: int, width: int, reading: Reading) -> pl.DataFrame:
    schema = {str(at): pl.String for at in range(width)}
    batches, short, long = [pl.DataFrame(schema=schema)], [], []
    rows = (row for row in islice(_rows(text, separator), header + 1, None) if "".join(row).strip())
    number = 0
    while batch := list(islice(rows, _BATCH)):
        reading.limits.check_shape(number + len(batch), width)
        for row in batch:
            number += 1
            if len(row) < width:
                short.append(number)
            elif len(row) > width and filled(row[width:]):
                long.append(number)
        padded: list[Row] = [row if len(row) == width else (row + [""] * width)[:width] for row in batch]
        batches.append(pl.DataFrame(dict(zip(schema, zip(*padded, strict=True), strict=True)), schema=schema))
    if long:
        message = (
            f"There are {width} column names, but more cells than that in rows {listing(long)}. Put quotes around "
            f"text or numbers that hold {separator!r}, or set separator or header_row."
        )
        raise InputError(Problem(message, "data", rows=tuple(long[:20])))
    if short == [number] and not text.endswith(b"\n"):
        raise refusal(
            f"The last row, {number}, stops short, so the file looks truncated. Export it again.", field="data"
        )
    if short:
        reading.warn(
            "short_rows",
            f"Rows {listing(short)} have fewer cells than the header. Their last cells were read as blank.",
        )
    return pl.concat(batches)
