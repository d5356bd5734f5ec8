"""The row, or the rows, of a subject who has several sequences."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from marksurv.errors import listing, refusal, set_to
from marksurv.stats.arrays import Floats, Ints
from marksurv.tables.sequences.alphabets import UNKNOWN, Alphabet, Letters
from marksurv.tables.sequences.features import MISSING
from marksurv.tables.sequences.marks import Marker, Marks

Fields = dict[str, list[str | None]]


@dataclass(frozen=True)
class Subjects:
    """With a row for each, in the order in which they first appear; or under the rule "all", for each sequence."""

    fields: Fields
    letters: Letters
    marks: Marks
    sequences: list[int]


def rows_by_rule(fields: Fields, letters: Letters, alphabet: Alphabet, marker: Marker, rule: str) -> Subjects:
    rows_of: dict[str | None, list[int]] = {}
    for row, id in enumerate(fields["id"]):
        rows_of.setdefault(id, []).append(row)
    groups, sizes = list(rows_of.values()), list(map(len, rows_of.values()))
    if rule == "refuse" and (repeated := [id for id, rows in rows_of.items() if len(rows) > 1]):
        message = (
            f"In the alignment, more than one sequence has the id {listing(repeated)}. Set several to 'all', and join "
            "with many; or to 'first', 'consensus', 'nearest', 'farthest' or 'mean', for one row a subject."
        )
        raise refusal(message, field="several", remedies=set_to("several", "all"))
    if rule == "all":
        return Subjects(fields, letters, marker.marks_of(letters), [len(rows_of[id]) for id in fields["id"]])
    if rule in ("consensus", "mean"):
        shared = {name: [_if_agreed([cells[row] for row in rows]) for rows in groups] for name, cells in fields.items()}
        own = np.array([consensus(letters[rows], alphabet) for rows in groups])
        marks = marker.marks_of(own) if rule == "consensus" else _means(marker.marks_of(letters), groups)
        return Subjects(shared, own, marks, sizes)
    chosen = [rows[0] for rows in groups]
    if rule in ("nearest", "farthest"):
        distance = marker.marks_of(letters).distances["distance"]
        rank = np.nan_to_num(distance if rule == "nearest" else -distance, nan=np.inf)
        chosen = [rows[rank[rows].argmin()] for rows in groups]
    own = letters[chosen]
    picked = {name: [cells[row] for row in chosen] for name, cells in fields.items()}
    return Subjects(picked, own, marker.marks_of(own), sizes)


def _if_agreed(cells: list[str | None]) -> str | None:
    return cells[0] if len(set(cells)) == 1 else None


def consensus(letters: Letters, alphabet: Alphabet) -> Letters:
    """At each position the commonest residue or gap, and in a tie the earliest sequence's.

    Ambiguity codes count only where there is no residue or gap, and unknown residues only where there is no such code.
    """
    count, best = len(letters), letters[0].copy()
    highest = np.zeros(len(best), np.int64)
    for letter in np.unique(letters).tolist() if count > 1 else ():
        tier = 3 if chr(letter) in alphabet.residues + alphabet.signs else 2 * (chr(letter) in alphabet.meanings)
        has = letters == letter
        votes = has.sum(axis=0)
        score = (votes > 0) * ((max(tier, letter == UNKNOWN) * count + votes) * count - has.argmax(axis=0))
        best[score > highest], highest = letter, np.maximum(highest, score)
    return np.asarray(best)


def _means(marks: Marks, groups: list[list[int]]) -> Marks:
    """Over the sequences for which a mark is known."""
    order: Ints = np.concatenate(groups)
    starts = np.cumsum([0, *map(len, groups[:-1])])

    def mean(values: Floats | Letters) -> Floats:
        values = values[order]
        known = values != MISSING if values.dtype == np.uint8 else ~np.isnan(values)
        counts = np.add.reduceat(known, starts, dtype=np.int32)
        return np.asarray(np.add.reduceat(np.where(known, values, 0), starts) / np.where(counts > 0, counts, np.nan))

    parts: list[Any] = [{name: mean(values) for name, values in part.items()} for part in vars(marks).values()]
    return Marks(*parts)
