"""The ways in which files say that a value is missing."""

import re
import string
from collections.abc import Sequence

import polars as pl

from marksurv.errors import MOST_LISTED, listing, refusal
from marksurv.stats.arrays import Bools
from marksurv.tables.options import Reading, ReadOptions
from marksurv.tables.table import holds_values

SPECIAL_MISSING = frozenset(f".{letter}" for letter in f"{string.ascii_lowercase}_")
"""SAS's and Stata's codes for the reasons why a value is missing, in lower case. They are never labels."""
_WORDS = ["na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", r"\n"]
MISSING_NUMBER_SPELLINGS = frozenset(["", ".", "-", "--", "?", *_WORDS, *SPECIAL_MISSING])
"""Lower-case texts that mean "missing" where a number is expected. Most are ordinary text among labels."""
USUAL_BLANKS = sorted(
    {case(word) for word in MISSING_NUMBER_SPELLINGS for case in (str, str.upper, str.title)} | {"NaN"}
)
"""Those as they are mostly written, which are quick to look for."""

_BARE_WORDS = [b"NA", b"N/A", b"#N/A", b"<NA>", b"NaN", b"nan", b"NULL", b"null", b"None", b"\\N"]
_NOT_TEXT = re.compile(rb"[-+.,:/\deETZ ]*|TRUE|FALSE|[Tt]rue|[Ff]alse|-?[Ii]nf|F")
_SAMPLE = 1 << 16


def looks_missing(label: str) -> bool:
    """Whether a label is a spelling of "missing". "none" is not, since it so often names a real level."""
    return label.lower() in MISSING_NUMBER_SPELLINGS and label.lower() != "none"


def is_missing_text(text: pl.Series) -> Bools:
    return text.str.strip_chars().str.to_lowercase().is_in(list(MISSING_NUMBER_SPELLINGS)).fill_null(True).to_numpy()


def blank_bare_words(text: bytes, separator: str) -> bytes:
    """Where a file quotes all its text, as R's do, an NA without quotes is missing and "NA" is a label."""
    edge = re.escape(separator.encode())
    if b'"' not in text[:_SAMPLE] or not _quotes_all_text(text, edge):
        return text
    found = sorted(
        match.span()
        for word in map(re.escape, _BARE_WORDS)
        for match in re.finditer(rb"%s(?<=[%s\n]%s)(?![^%s\r\n])" % (word, edge, word, edge), text)
    )
    pieces, copied, counted, quotes = [], 0, 0, 0
    for start, stop in found:
        quotes, counted = quotes + text.count(b'"', counted, start), start
        if quotes % 2 == 0:
            pieces.append(text[copied:start])
            copied = stop
    return b'""'.join([*pieces, text[copied:]])


def _quotes_all_text(text: bytes, edge: bytes) -> bool:
    """From the first quoted cell that needs no quotes, below the first line, all text is in quotes."""
    sample = text[text.find(b"\n") : text.rfind(b"\n", 0, _SAMPLE) if len(text) > _SAMPLE else None]
    cells = list(re.finditer(rb'"((?:[^"]|"")*)"?|([^%s\r\n"]+)' % edge, sample))
    needless = (cell for cell in cells if cell[1] and not re.search(rb'[%s\r\n"]' % edge, cell[1]))
    if (first := next(needless, None)) is None:
        return False
    line = sample.rfind(b"\n", 0, first.start())
    bare = {cell[2] for cell in cells if cell[2] and cell.start() > line}
    return all(word in _BARE_WORDS or _NOT_TEXT.fullmatch(word) for word in bare)


def is_declared(column: pl.Series, codes: Sequence[str]) -> pl.Series:
    """Which cells hold one of the codes: as text, whatever its case, or as a number, however it is written."""
    texts = pl.Series(codes, dtype=pl.String).str.strip_chars().str.to_lowercase()
    cells = column.cast(pl.String).str.strip_chars().str.to_lowercase().str.replace(r" 00:00:00(\.0+)?$", "")
    numbers = texts.str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls().to_list()
    return (cells.is_in(texts.to_list()) | cells.cast(pl.Float64, strict=False).is_in(numbers)).fill_null(False)


def blank_declared(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Blank the cells that hold one of the caller's codes for missing, or a code with such a label."""
    blanked, counts, held = [], [], dict[str, None]()
    if not (reading.options.missing_values or reading.options.missing_in):
        return frame
    for column in frame:
        declared = reading.options.missing_codes(column.name)
        if not declared or column.dtype == pl.Duration or not holds_values(column.dtype):
            continue
        labels, words = reading.value_labels.get(column.name, {}), {code.strip().lower() for code in declared}
        found = is_declared(column, [*declared, *(code for code, label in labels.items() if label.lower() in words)])
        if found.any():
            blanked.append(pl.when(~found).then(column).alias(column.name))
            counts.append(f"{found.sum():,} in column {column.name[:60]!r}")
            held |= dict.fromkeys(declared)
    if counts:
        where = ", ".join(counts[:MOST_LISTED]) + (", and more" if len(counts) > MOST_LISTED else "")
        reading.warn("missing_values", f"Cells that hold {listing(held)} were read as missing: {where}.")
    return frame.with_columns(blanked)


def check_declared_columns(names: Sequence[str], options: ReadOptions) -> None:
    starts = tuple(f"{name.strip().casefold()}=" for name in names)
    fitting = {text: {each for each in starts if text.casefold().startswith(each)} for text in options.missing_in or ()}
    if unclear := [text for text, found in fitting.items() if len(found) > 1]:
        message = f"The codes for missing {listing(unclear)} could be for either of two columns, whose names hold '='."
        raise refusal(f"{message} Give them in describe instead, or rename a column.", field="missing_values")
    if strays := [text.partition("=")[0] for text, found in fitting.items() if not found]:
        message = f"Codes for missing are given for {listing(dict.fromkeys(strays))}, but the table has no such column."
        raise refusal(f"{message} It has {listing(names)}.", field="missing_values", column=strays[0])
