"""The columns within whose levels a treatment's effect is estimated."""

from collections.abc import Sequence

from marksurv.errors import counted, refusal
from marksurv.samples.selection import LabelColumn

MOST_LEVELS = 12


def check_subgroups(columns: Sequence[LabelColumn], treatment: str) -> None:
    names = [column.name for column in columns]
    for column in columns:
        levels = len(column.values.levels)
        if column.name == treatment or names.count(column.name) > 1:
            fault = "is the treatment, or is listed twice. List each other column once"
        elif not 2 <= levels <= MOST_LEVELS:
            remedy = "Add a column that cuts it into groups" if levels > 1 else "Leave it out"
            fault = f"has {counted(levels, 'value')}, and a subgroup's needs 2 to {MOST_LEVELS}. {remedy}"
        else:
            continue
        raise refusal(f"subgroups: column {column.name!r} {fault}.", field="subgroups", column=column.name)
