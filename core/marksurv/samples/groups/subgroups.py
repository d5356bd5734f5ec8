"""The columns within whose levels a treatment's effect is estimated."""

from collections.abc import Sequence

from marksurv.errors import counted, refusal, set_to
from marksurv.samples.selection import LabelColumn, Selection

MOST_LEVELS = 12


def read_subgroups(selection: Selection, names: Sequence[str]) -> list[LabelColumn]:
    """Under `missing: drop`, a blank keeps a row out of that column's own model, and of no other."""
    columns = [selection.labels("subgroups", name, required=False) for name in names]
    for column in columns if selection.missing == "refuse" else ():
        remedy = "Fill it in, or set missing to 'drop' to leave such rows out of that column's subgroups alone."
        column.refuse(column.raw.codes < 0, "a missing value (blank, null or NaN)", remedy, set_to("missing", "drop"))
    return columns


def check_subgroups(columns: Sequence[LabelColumn], treatment: str) -> None:
    names = [column.name for column in columns]
    for column in columns:
        message = f"Left out of the subgroups of column {column.quoted} alone, for a missing value in it"
        column.selection.warn_of_rows("subgroup_missing", column.raw.codes < 0, message)
        levels = len(column.values.levels)
        if column.name == treatment or names.count(column.name) > 1:
            fault = "is the treatment, or is listed twice. List each other column once"
        elif not 2 <= levels <= MOST_LEVELS:
            remedy = "Add a column that cuts it into groups" if levels > 1 else "Leave it out"
            fault = f"has {counted(levels, 'value')}, and a subgroup's needs 2 to {MOST_LEVELS}. {remedy}"
        else:
            continue
        raise refusal(f"subgroups: column {column.name!r} {fault}.", field="subgroups", column=column.name)
