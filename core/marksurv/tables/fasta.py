"""An aligned FASTA file, as a table with a row for each sequence and a column for each position."""

import re
from collections import Counter
from string import ascii_lowercase, ascii_uppercase

import numpy as np
import polars as pl
from numpy.typing import NDArray

from marksurv.errors import counted, listing, refusal
from marksurv.stats.arrays import Bools
from marksurv.tables.options import Reading

Letters = NDArray[np.uint8]

_RESIDUES = f"{ascii_uppercase}*-"
_UNKNOWN = ord("?")
_SPELLINGS = bytes.maketrans(f"{ascii_lowercase}~$".encode(), f"{ascii_uppercase}-*".encode()).translate(
    bytes.maketrans(b"X#", b"??")
)
"""Some programs write a gap as ~, a stop as $ and a broken codon as #."""
_BASES, _AMBIGUOUS = b"ACGTU", b"RYSWKMBDHV"
_LONG_GAP = 10


def is_fasta(text: bytes) -> bool:
    """A table's first column may be named ">65", but its second line then has a separator."""
    start = re.match(rb"(?:\s*+;[^\r\n]*+)*+\s*+>[^\r\n]*+\s*+([^\r\n]*+)", text)
    return start is not None and (start[1].startswith((b">", b";")) or not re.search(rb"[,;\t|]", start[1].strip()))


def read_fasta(text: bytes, reading: Reading) -> pl.DataFrame:
    headers, sequences = _records(text)
    ids = _ids(headers)
    _check_lengths(ids, sequences)
    reading.limits.check_shape(len(ids), 1 + len(sequences[0]) * (1 + bool(reading.options.reference)))
    letters = _letters(ids, sequences, reading)
    numbering, reference = (_row_named(field, ids, headers, reading) for field in ("numbering", "reference"))
    gaps = np.zeros(letters.shape[1], bool) if numbering is None else letters[numbering] == ord("-")
    positions, rows = position_names(gaps), [row for row in range(len(ids)) if row not in (numbering, reference)]
    if not rows:
        raise refusal("The alignment has only the sequences of numbering and reference. Add the others.", field="data")

    own, place = letters[rows], np.full(256, len(_RESIDUES), np.uint8)
    place[list(_RESIDUES.encode())] = np.arange(len(_RESIDUES))
    residues = pl.Series([*_RESIDUES, None], dtype=pl.Enum(list(_RESIDUES)))
    columns = {"id": pl.Series([ids[row] for row in rows])} | _columns("pos", positions, residues, place[own])
    declared = {code.strip().upper() for code in reading.options.missing_values or ()}
    unknown = np.isin(letters, [_UNKNOWN, *(ord(code) for code in _RESIDUES if code in declared)])
    if "-" not in declared:
        _warn_of_short_sequences(own, [ids[row] for row in rows], reading)
    if reference is None:
        return pl.DataFrame(columns)
    known = ~(unknown[rows] | unknown[reference])
    differs = known & (own != letters[reference])
    columns |= _columns(
        "mismatch", positions, pl.Series([0, 1, None], dtype=pl.Int8), np.where(known, differs, np.uint8(2))
    )
    distance = differs.sum(axis=1) / np.where(known.any(axis=1), known.sum(axis=1), np.nan)
    return pl.DataFrame(columns | {"distance": pl.Series(distance, nan_to_null=True)})


def position_names(gaps: Bools) -> list[str]:
    """Where the numbering sequence has gaps after its 169th residue, they are 169a to 169z, 169aa and so on."""
    names, number, inserted = [], 0, 0
    for is_gap in gaps.tolist():
        number, inserted = (number, inserted + 1) if is_gap else (number + 1, 0)
        suffix, rest = "", inserted
        while rest:
            rest, letter = divmod(rest - 1, 26)
            suffix = ascii_lowercase[letter] + suffix
        names.append(f"{number}{suffix}")
    return names


def _records(text: bytes) -> tuple[list[str], list[bytes]]:
    headers: list[str] = []
    parts: list[list[bytes]] = []
    for line in map(bytes.strip, text.splitlines()):
        if line.startswith(b">"):
            headers.append(line[1:].decode().strip())
            parts.append([])
        elif line and not line.startswith(b";"):
            parts[-1].append(line)
    return headers, [b"".join(lines).translate(_SPELLINGS, delete=b" \t") for lines in parts]


def _ids(headers: list[str]) -> list[str]:
    if unnamed := [number for number, header in enumerate(headers, 1) if not header]:
        raise refusal(
            f"In the alignment, sequence {listing(unnamed)} has no name. Put its id after the >.", field="data"
        )
    ids = [header.split()[0] for header in headers]
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        message = (
            f"In the alignment, more than one sequence has the id {listing(repeated)}, the first word after the >."
        )
        raise refusal(f"{message} Keep one sequence for each subject, such as its consensus.", field="data")
    return ids


def _check_lengths(ids: list[str], sequences: list[bytes]) -> None:
    usual = Counter(len(sequence) for sequence in sequences if sequence).most_common(1)
    if not usual:
        raise refusal("The alignment has names but no residues. Put each sequence below its name.", field="data")
    if odd := {name: len(own) for name, own in zip(ids, sequences, strict=True) if len(own) != usual[0][0]}:
        message = (
            f"The sequences are not aligned: the usual length is {usual[0][0]:,}, but that of {listing(odd)} is "
            f"{listing(odd.values())}. Align them first, and check that the file is whole."
        )
        raise refusal(message, field="data")


def _letters(ids: list[str], sequences: list[bytes], reading: Reading) -> Letters:
    """A row for each sequence, in capitals, with ? for whatever is missing."""
    for name, sequence in zip(ids, sequences, strict=True):
        if strays := sequence.translate(None, delete=f"{_RESIDUES}?".encode()):
            stray, place = strays.decode(errors="replace")[0], sequence.index(strays[0]) + 1
            found = f"Sequence {name[:60]!r} has {stray!r} at {place:,}."
            remedy = "A dot is a gap to some programs and a match to others. " * strays.startswith(b".")
            raise refusal(f"{found} {remedy}Write out each residue, with - for a gap and ? if unknown.", field="data")
    text = b"".join(sequences)
    others = text.translate(None, delete=_BASES + b"N?-")
    bases = len(text) - len(text.translate(None, delete=_BASES))
    if not others.translate(None, delete=_AMBIGUOUS) and bases > 4 * len(others):
        text = text.replace(b"N", b"?").replace(b"U", b"T" if b"T" in text else b"U")
        if others and not {code.strip().upper() for code in reading.options.missing_values or ()} >= set(
            others.decode()
        ):
            message = f"Each code for an ambiguous base ({listing(sorted(set(others.decode())))}) counts as a residue."
            reading.warn("ambiguous_bases", f"{message} To read them as unknown, list them in missing_values.")
    return np.frombuffer(text, np.uint8).reshape(len(ids), -1)


def _row_named(field: str, ids: list[str], headers: list[str], reading: Reading) -> int | None:
    if (wanted := reading.options[field]) is None:
        return None
    wanted = wanted.strip().removeprefix(">")
    for spelling in (str, str.casefold):
        rows = [
            row for row, names in enumerate(zip(ids, headers, strict=True)) if spelling(wanted) in map(spelling, names)
        ]
        if len(rows) == 1:
            return rows[0]
    raise refusal(f"{field}: the alignment has no sequence {wanted[:60]!r}. Use one of {listing(ids)}.", field=field)


def _columns(prefix: str, positions: list[str], values: pl.Series, places: Letters) -> dict[str, pl.Series]:
    cells, rows = values.gather(places.T.ravel()), len(places)
    return {f"{prefix}_{position}": cells.slice(at * rows, rows) for at, position in enumerate(positions)}


def _warn_of_short_sequences(letters: Letters, ids: list[str], reading: Reading) -> None:
    """Aligners pad a partial read with gaps, which would pass for deletions."""
    gaps = letters == ord("-")
    at_ends = np.logical_and.accumulate(gaps, axis=1) | np.logical_and.accumulate(gaps[:, ::-1], axis=1)[:, ::-1]
    if len(short := np.flatnonzero(np.sum(at_ends & (gaps.mean(axis=0) < 0.5), axis=1) >= _LONG_GAP)):
        named = f"{counted(len(short), 'sequence')} ({listing([ids[row] for row in short])})"
        message = f"There is a long gap at an end of {named}. A gap counts as a residue, and as a mismatch."
        reading.warn("end_gaps", f"{message} If those parts were not sequenced, write them as ?.")
