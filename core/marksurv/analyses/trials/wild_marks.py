"""The warning that a few marks, far from the rest, decide an estimate."""

from collections.abc import Iterator, Sequence

from marksurv.errors import Notice
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.sieve.outliers import influential


def about_wild_marks(
    names: Sequence[str], marks: Floats, selection: Selection, rows: Ints, consequence: str
) -> Iterator[Notice]:
    """`marks` has a row for each name, and a column for each of these places among the rows in use."""
    wild = influential(marks)
    if named := [name for name, own in zip(names, wild, strict=True) if own.any()]:
        yield Notice(
            "influential_marks",
            f"The values of {selection.names.quoted(*named)} in {selection.name_rows_at(rows[wild.any(axis=0)])} "
            f"lie far from the rest, and hold much of the marks' variation. {consequence} Check those rows, which "
            "may be another subtype or a poor alignment.",
        )
