"""Phrases about rows, columns and labels."""

import unicodedata
from collections import Counter

import numpy as np

from marksurv.errors import MOST_LISTED, Notice, listing
from marksurv.stats.arrays import Bools
from marksurv.tables.missing import looks_missing


def name_rows(rows: Bools) -> str:
    numbers = np.flatnonzero(rows) + 1
    return f"row{'s' if len(numbers) > 1 else ''} {listing(numbers, len(numbers))}"


def first_rows(rows: Bools) -> tuple[int, ...]:
    """Their numbers, as a `Problem` holds them."""
    return tuple((np.flatnonzero(rows)[:MOST_LISTED] + 1).tolist())


def bare(label: str) -> str:
    """A label without what slips in by accident: case, spaces, a closing stop, and wide or decomposed letters."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")


def doubtful_labels(column: str, levels: tuple[str, ...]) -> list[Notice]:
    """`column` is in quotes already."""
    notices = []
    spellings = Counter(map(bare, levels))
    if alike := [level for level in levels if spellings[bare(level)] > 1]:
        message = f"Column {column} has labels that differ only in case or spelling, kept apart: {listing(alike)}."
        notices.append(Notice("similar_labels", message))
    words = [level for level in levels if not level.replace(".", "").lstrip("-").isdigit()]
    # SAS exports its special missing values, .A to .Z, as bare letters.
    letters = len(levels) - len(words) > 1 and all(len(word) == 1 and word.isupper() for word in words)
    if gaps := words if letters else [level for level in levels if looks_missing(level)]:
        remedy = "If it means missing, leave it blank or list it in missing_values."
        message = f"In column {column}, {listing(gaps)} was read as a label. {remedy}"
        notices.append(Notice("label_looks_missing", message))
    return notices
