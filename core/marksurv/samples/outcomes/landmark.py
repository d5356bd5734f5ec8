"""Keeping only those who are followed beyond a landmark time."""

from marksurv.errors import counted, listing
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.stats.risk_sets import TIE_TOLERANCE
from marksurv.tables.flow import BEFORE_LANDMARK


def keep_beyond(follow_up: FollowUp, landmark: float, group: str | None) -> None:
    """Call it before anything else is asked of the rows. No level of the column `group` may be left empty."""
    selection = follow_up.time_column.selection
    early = selection.kept & (follow_up.time_column.raw <= landmark * (1 + TIE_TOLERANCE))
    kept, whom = selection.kept & ~early, ""
    if group and kept.any():
        labels = selection.labels_of(selection.series("group", group))
        gone = [level for level in labels.only(early).levels if level not in labels.only(kept).levels]
        whom = f" in {listing(gone)}" * bool(gone)
    if whom or not kept.any():
        selection.fail(
            f"Nobody{whom} is followed beyond landmark. Give an earlier one, in the unit of time.", "landmark"
        )
    if early.any():
        selection.warn(
            "before_landmark",
            f"Left out, as not followed beyond the landmark: {counted(early.sum(), 'subject')}, with "
            f"{counted(follow_up.raw_failed[early].sum(), 'failure')}.",
        )
    selection.keep(kept, BEFORE_LANDMARK)
