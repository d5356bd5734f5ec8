"""The warning that a few marks, far from the rest, decide an estimate."""

from collections.abc import Iterator, Sequence

import numpy as np

from marksurv.errors import Notice, listing
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.sieve.outliers import influential


def about_wild_marks(names: Sequence[str], marks: Floats, rows: Ints, consequence: str) -> Iterator[Notice]:
    """`marks` has a row for each name, and a column for each of the table's `rows`."""
    wild = influential(marks)
    if named := [name for name, own in zip(names, wild, strict=True) if own.any()]:
        yield Notice(
            "influential_marks",
            f"The values of {listing(named)} in rows {listing(np.sort(rows[wild.any(axis=0)]).tolist())} lie far from "
            f"the rest, and hold much of the marks' variation. {consequence} Check those rows, which may be another "
            "subtype or a poor alignment.",
        )
