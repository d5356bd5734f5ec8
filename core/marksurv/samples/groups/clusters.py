"""The clusters within which subjects need not be independent, such as centres, families or randomised villages."""

import numpy as np

from marksurv.errors import counted, refusal
from marksurv.samples.outcomes.spans import Spans
from marksurv.samples.selection import LabelColumn
from marksurv.stats.arrays import Ints

ENOUGH_CLUSTERS = 20
_FEWEST_CLUSTERS = 4


def cluster_codes(column: LabelColumn, spans: Spans) -> Ints:
    """Each row's cluster, counted from 0."""
    codes = column.values.codes
    moved = codes != codes[spans.last_rows][spans.subject]
    column.refuse_settled(moved, "a subject who is in two clusters", "Give each subject's rows one cluster.")
    if (count := len(np.unique(codes[spans.failed]))) < _FEWEST_CLUSTERS:
        message = f"Column {column.name!r} has failures in {counted(count, 'cluster')}, too few to estimate a variance."
        raise refusal(f"{message} Put it in strata or covariates instead.", field="cluster", column=column.name)
    if count < ENOUGH_CLUSTERS:
        column.selection.warn(
            "few_clusters",
            f"Only {count} clusters of column {column.quoted} have failures. With under {ENOUGH_CLUSTERS}, robust "
            "confidence intervals may be too narrow, and tests are approximate. If every cluster has both arms, put "
            "the column in strata.",
        )
    return codes
