"""The times at which a result gives estimates."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.samples.outcomes.follow_up import FollowUp
from marksurv.stats.arrays import Floats

_STEPS = {"months": (1, 2, 3, 6, 12, 24, 36, 60, 120), "weeks": (1, 2, 4, 8, 12, 26, 52, 104)}


def round_times(last: float, unit: str | None = None) -> Floats:
    """From 0 to at most `last`, in three to eight steps: of a length that suits the unit, or of 1, 2 or 5 tens."""
    if last < 1e-90:
        return np.zeros(1)
    if step := next((step for step in _STEPS.get(unit or "", ()) if 3 <= last * (1 + 1e-12) / step < 9), 0):
        return np.arange(0, last * (1 + 1e-12), step, dtype=np.float64)
    power = math.floor(math.log10(last)) - 1
    reach = last * (1 + 1e-12) / 10.0**power
    step = next(step for step in (2, 5, 10, 20) if reach / step < 9)
    return np.array([float(f"{multiple}e{power}") for multiple in range(0, int(reach) + 1, step)])


def check_after_landmark(field: str, times: Iterable[float], landmark: float | None) -> None:
    if landmark and any(time < landmark for time in times):
        raise refusal(f"{field} is before landmark. Times keep their origin, so give a later one.", field=field)


def check_is_followed(tau: float, ends: Mapping[str, float]) -> None:
    """`ends` has the end of follow-up of each group in which some have not failed by then."""
    if short := [label for label, end in ends.items() if end < tau]:
        message = f"tau is past the follow-up of {listing(short)}. Give one of at most {min(ends.values()):.10g}."
        raise refusal(message, field="tau")


def times_to_report(
    asked: list[float] | None, last: float, follow_up: FollowUp, landmark: float | None = None, field: str = "times"
) -> Floats:
    """By default they are round, in an endpoint's unit; and after any landmark, they begin with it."""
    if any(time < 0 for time in asked or ()):
        raise refusal(f"{field} holds a negative time. Times count from entry: correct it.", field=field)
    check_after_landmark(field, asked or [], landmark)
    if asked is not None:
        return np.unique(np.array(asked, np.float64))
    endpoint = follow_up.time_column.selection.table.definitions.endpoints.get(follow_up.endpoint or "")
    times = round_times(last, endpoint.unit if endpoint else None)
    if landmark is None:
        return times
    later = times[times > landmark + times[:2].sum() / 3]  # So that the risk table's counts do not collide.
    return np.append(landmark, later if len(later) else last)
