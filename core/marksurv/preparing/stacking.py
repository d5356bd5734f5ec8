"""Several tables as one, row below row, as for trials whose sequences were aligned apart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from marksurv.errors import Notice, listing, refusal
from marksurv.tables import Limits, Table
from marksurv.tables.columns.cells import as_text
from marksurv.tables.draft import Draft
from marksurv.tables.wide import BY_POSITION, is_by_position


def are_parts_of_one(tables: Sequence[Table]) -> bool:
    """Alignments of one kind with no subject in common, as opposed to those of two genes."""
    if not all(table.aligned for table in tables) or len({table.aligned.get("alphabet") for table in tables}) > 1:
        return False
    return (
        all("id" in table.frame for table in tables)
        and pl.concat(as_text(table.frame["id"]).unique() for table in tables).is_unique().all()
    )


def stacked(tables: Sequence[Table], limits: Limits) -> Table:
    """Columns are matched by name."""
    if len(tables) == 1:
        return tables[0]
    owned, draft = [table.frame.to_dict() for table in tables], Draft()
    names = _in_order([name for own in owned for name in own])
    limits.check_columns(sum(table.frame.height for table in tables), names)
    for number, table in enumerate(tables, 1):
        notices = tuple(replace(each, message=f"Part {number}: {each.message}") for each in table.notices)
        earlier = {name: draft.value_labels.get(name, {}) for name in table.value_labels}
        labels = {name: earlier[name] | dict(own) for name, own in table.value_labels.items()}
        if clashing := [name for name, own in labels.items() if not earlier[name].items() <= own.items()]:
            message = f"join: the tables label the codes of column {listing(clashing)} differently. Label them alike."
            raise refusal(message, field="join")
        draft.take_over(replace(table, notices=notices, value_labels=labels))
    draft.notices.extend(_about_the_parts(tables, owned, names))
    heights = [table.frame.height for table in tables]
    columns = {
        name: _end_to_end(
            [own[name] if name in own else _absent(name, own, rows) for own, rows in zip(owned, heights, strict=True)]
        )
        for name in names
    }
    return draft.table(pl.DataFrame({name: cells for name, cells in columns.items() if name not in draft.unreadable}))


def _in_order(names: list[str]) -> list[str]:
    """As they first appear, but with each kind of position's columns together, and in the order of the sequence."""
    first: dict[str, int] = {}
    places = {}
    for name in names:
        kind, number, suffix = found.groups() if (found := BY_POSITION.fullmatch(name)) else (name, "", "")
        places[name] = first.setdefault(kind, len(first)), len(number), number, len(suffix), suffix
    return sorted(places, key=places.__getitem__)


def _absent(name: str, own: dict[str, pl.Series], rows: int) -> pl.Series:
    """A column that a table lacks is blank. But an insertion that nobody in an alignment has is a gap in them all."""
    if (found := BY_POSITION.fullmatch(name)) and found[3] and len(found[2]) < 10:
        before, after = (own.get(f"{found[1]}{int(found[2]) + step}") for step in (0, 1))
        if before is not None and after is not None:
            cells = pl.Series([None, "-" if found[1] == "pos_" else 0]).cast(before.dtype, strict=False)
            return cells.gather((before.is_not_null() & after.is_not_null()).cast(pl.UInt32))
    return pl.repeat(None, rows, eager=True)


def _end_to_end(parts: list[pl.Series]) -> pl.Series:
    kinds = {part.dtype for part in parts} - {pl.Null()}
    if len(kinds) > 1 and not all(kind.is_numeric() for kind in kinds):
        return pl.concat(map(as_text, parts), rechunk=True)
    kind = pl.Float64() if len(kinds) > 1 else next(iter(kinds), pl.Null())
    return pl.concat([part if part.dtype == kind else part.cast(kind) for part in parts], rechunk=True)


def _about_the_parts(tables: Sequence[Table], owned: list[dict[str, pl.Series]], names: list[str]) -> Iterator[Notice]:
    settings = [table.aligned for table in tables if table.aligned]
    options = dict.fromkeys(name for each in settings for name in each)
    differ = [name for name in options if len({each.get(name) for each in settings}) > 1]
    if "alphabet" in differ:
        raise refusal("join: some alignments are of proteins, and some of nucleotides. Set translate.", field="join")
    if len(settings) == len(tables):
        yield Notice("alignments_stacked", f"{len(tables)} alignments were taken as one, position by position name.")
    faults = [f"They were read with different {listing(differ)}."] * bool(differ)
    widths = {sum(name.startswith("pos_") for name in own) for own in owned}
    if len(widths) > 1 and not all(each.get("numbering") for each in settings):
        faults.append("They differ in length, and without numbering their positions may not correspond.")
    if partial := [name for name in names if not (is_by_position(name) or all(name in own for own in owned))]:
        faults.append(f"Not all of them have {listing(partial)}, which is blank for the others.")
    if faults:
        yield Notice("parts_differ", f"The stacked tables may not be alike. {' '.join(faults)} Read them alike.")
