"""Text whose columns are parted by spaces, as statistical programs print tables."""

import csv
import io
import re

import numpy as np

from marksurv.errors import refusal
from marksurv.tables.header import guess_header, head_length
from marksurv.tables.options import Reading

_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_RULE = re.compile(r"[-=+ ]*[-=]{3}[-=+ ]*")


def split_aligned(text: str, reading: Reading) -> bytes:
    """The same lines with tabs between their cells. Each line above the header becomes one cell."""
    lines = ["" if _RULE.fullmatch(line) else line for line in re.split(r"\r\n?|\n", text.expandtabs())]
    given = reading.options.header_row
    header = given - 1 if given else guess_header([_words(line) for line in lines[: head_length(reading)]]) or 0
    body = [line for line in lines[header:] if line.strip()]
    reading.limits.check("columns", len(_words(body[0])) if body else 0)
    worded, placed = _by_words(body), _by_position(body)
    # If both find the same columns, position is right: a label's second word may have stood in for a blank.
    rows = worded if worded and not (placed and len(placed[0]) == len(worded[0])) else placed or _by_single_spaces(body)
    if body and not rows:
        raise refusal(
            "The rows hold different numbers of words, and do not line up in columns. Write NA in blank cells and "
            "put quotes around text with spaces, or save the file as CSV.",
            field="data",
        )
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows([*([line] for line in lines[:header]), *rows])
    return stream.getvalue().encode()


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]


def _by_words(lines: list[str]) -> list[list[str]]:
    rows = [_words(line) for line in lines]
    if len({len(row) for row in rows}) == 1:
        return rows
    numbered = all(row[0].isdigit() and len(row) == len(rows[0]) + 1 for row in rows[1:])
    # R numbers the rows in a column that has no name, and either quotes the numbers or indents the header.
    if rows and numbered and (lines[0].startswith(" ") or lines[1].startswith('"')):
        return [["", *rows[0]], *rows[1:]]
    return []


def _by_single_spaces(lines: list[str]) -> list[list[str]]:
    try:
        rows = list(csv.reader(lines, delimiter=" "))
    except csv.Error:
        return []
    return rows if len({len(row) for row in rows}) == 1 and all(rows[0][1:]) else []


def _by_position(lines: list[str]) -> list[list[str]]:
    """Columns are parted where every line has a space, and a name stands over each."""
    if any('"' in line[:1] or ' "' in line for line in lines):
        return []
    width = max(map(len, lines), default=0)
    inked = np.zeros(width + 1, bool)
    for line in lines:
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) != ord(" ")
    edges = np.flatnonzero(np.diff(inked, prepend=False)).reshape(-1, 2).tolist()
    spans: list[list[int]] = []
    for at, (start, stop) in enumerate(edges):
        if not spans or lines[0][start:stop].strip():
            spans.append([start, stop])
        elif start - spans[-1][1] == 1 and (at + 1 == len(edges) or edges[at + 1][0] - stop > 1):
            spans[-1][1] = stop  # A later word of a label that is aligned on the left.
        elif at + 1 < len(edges) and edges[at + 1][0] - stop == 1 and (start - spans[-1][1] > 1):
            edges[at + 1][0] = start  # An earlier word of one aligned on the right.
        else:
            return []
    rows = [[line[start:stop].strip() for start, stop in spans] for line in lines]
    apart = all(not re.search(r"  |^[-\d.,]+ [-\d.,]+$", cell) for row in rows for cell in row)
    return rows if len(spans) > 1 and apart and all(map(any, zip(*rows[1:], strict=True))) else []
