"""The warning that curves begin while few have entered."""

from collections.abc import Iterator, Mapping

from marksurv.errors import Notice
from marksurv.samples.naming import Quote
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.late_entry import ENOUGH_AT_RISK, FEW_AT_RISK, starts_sparsely, well_filled_from


def about_a_sparse_start(groups: Mapping[str, tuple[Floats, Floats, Bools]], quote: Quote) -> Iterator[Notice]:
    """Each group has its rows' entries, exits, and whether they end in a failure."""
    origin = min(float(entries.min()) for entries, _, _ in groups.values())
    if sparse := [label for label, rows in groups.items() if starts_sparsely(*rows, origin)]:
        later = max(well_filled_from(*groups[label][:2]) for label in sparse)
        yield Notice(
            "small_early_risk_set",
            f"In {quote(*sparse)}, fewer than {FEW_AT_RISK} are at risk for some time before the others enter. If "
            "nobody fails then, incidence is too low at all later times; if someone does, it is too high; and its "
            f"confidence intervals are too narrow. Begin at time {later:.4g}, by when {ENOUGH_AT_RISK} are at risk or "
            "as many as ever are: set landmark to it.",
        )
