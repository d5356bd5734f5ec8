"""After a join with `many`: how many sequences the failures have in each arm, and what the estimates are then of."""

from collections.abc import Sequence

import numpy as np

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.rows import Row
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.document.tables import BLANK, ReportTable, TableColumn, names
from marksurv.samples.sequences import SequenceSelection
from marksurv.stats.arrays import Bools, Ints


class DepthRow(Record):
    arm: str
    """The arm or group."""
    failures: int
    """The number of its failures that have sequences."""
    fewest: int
    """The fewest rows that one of them has in the joined table: sequences, or variants."""
    median: float
    """The median number of rows."""
    most: int
    """The most."""
    median_total: float
    """The median of a failure's total in the join's `share`, such as its reads. Without one, it repeats `median`."""


def depth_rows(selection: SequenceSelection | None, labels: Sequence[str], group: Ints, failed: Bools) -> list[Row]:
    """`group` and `failed` are for the subjects' rows in use."""
    if selection is None:
        return []
    sequences, owners, rows = selection.sequences, selection.owners(failed), []
    seen = (owners >= 0) & sequences.is_real
    counts, totals = (np.bincount(owners[seen], amounts, len(failed)) for amounts in (None, sequences.shares[seen]))
    for code, label in enumerate(labels):
        if len(own := counts[chosen := (group == code) & (counts > 0)]):
            spread = {"fewest": int(own.min()), "median": float(np.median(own)), "most": int(own.max())}
            rows.append(
                {"arm": label, "failures": len(own), **spread, "median_total": float(np.median(totals[chosen]))}
            )
    return rows


def table_of_depth(rows: Sequence[DepthRow], words: Names, heading: str = "Arm") -> ReportTable:
    has_totals = any(row.median_total != row.median for row in rows)
    cells = [
        [
            words.arm(row.arm),
            row.failures,
            row.median,
            (row.fewest, row.most),
            row.median_total if has_totals else BLANK,
        ]
        for row in rows
    ]
    columns = [
        names("arm", heading),
        TableColumn("failures", "Failures"),
        TableColumn("median", "Median sequences", numbers.count),
        TableColumn("range", "Range", numbers.span(lambda end: numbers.count(end or 0))),
        TableColumn("total", "Median total of shares", numbers.count),
    ]
    return ReportTable("Depth of sequencing", columns, cells, names=("depth",))


def with_estimand(findings: list[str], rows: Sequence[DepthRow], claim: str, at: int) -> list[str]:
    """Where failures have several sequences, one of the findings ends by saying that the `claim` is of any one."""
    if not any(row.most > 1 for row in rows):
        return findings
    sentence = f"Cases had several sequences, so {claim} a sequence drawn at random from the infection."
    return [
        f"{text} {sentence}" if place == min(at, len(findings) - 1) else text for place, text in enumerate(findings)
    ]
