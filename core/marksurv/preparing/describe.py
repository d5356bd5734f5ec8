"""What `describe` says of a column: its codes for missing, its label and unit, and its levels in order."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from marksurv.errors import listing, refusal
from marksurv.preparing.request import DescribedColumn
from marksurv.preparing.workbench import Workbench
from marksurv.tables import Limits, ReadOptions, Table
from marksurv.tables.columns.cells import folded, matcher, read_labels
from marksurv.tables.columns.lookup import find_column, spelling_in
from marksurv.tables.missing import blank_declared
from marksurv.tables.options import Reading
from marksurv.tables.table import Caption
from marksurv.tables.variants import Sequences, varies


def without_missing_codes(table: Table, described: Mapping[str, DescribedColumn]) -> Table:
    for name, about in described.items():
        if about.missing_values:
            spelt = spelling_in(table, name) or name
            sequences = Sequences.of(table, "describe", [spelt]) if varies(table, spelt) else None
            column = sequences.cells(spelt) if sequences else find_column(table, f"describe.{name}", name)
            options = ReadOptions(missing_values=about.missing_values)
            reading = Reading(
                options, Limits(), value_labels={column.name: dict(table.value_labels.get(column.name, {}))}
            )
            column = blank_declared(column.to_frame(), reading).to_series()
            frame = table.frame.with_columns(sequences.as_lists(column) if sequences else column)
            table = replace(table, frame=frame, notices=(*table.notices, *reading.notices))
    return table


def describe(bench: Workbench, name: str, about: DescribedColumn) -> None:
    field = f"describe.{name}"
    name = find_column(bench.table, field, name).name
    given = about.model_dump(include={"label", "unit", "digits"}, exclude_none=True)
    caption = replace(bench.table.captions.get(name, Caption()), **given)
    if about.levels:
        caption = replace(caption, levels=_declare_levels(bench, field, name, about.levels))
    table = bench.table
    other_names = dict(table.other_names)
    if about.label and spelling_in(table, about.label) != name:
        is_shared = any(each.label == about.label for other, each in table.captions.items() if other != name)
        if is_shared or spelling_in(table, about.label):  # Such a label names neither column.
            other_names.pop(about.label, None)
        else:
            other_names[about.label] = name
    bench.table = replace(table, other_names=other_names)
    bench.annotate(name, caption=caption)
    bench.forget(name)


def _declare_levels(bench: Workbench, field: str, name: str, given: Mapping[str, str]) -> dict[str, str]:
    """The label of each level, as results spell those. A code that nobody has is a level all the same."""
    known = bench.table.value_labels.get(name, {})
    labels = read_labels(bench.table.frame[name], known)
    find, levels, listed = matcher(labels.levels), dict[str, str](), set[int]()
    for code, label in given.items():
        found = find(wanted := labels.named(code))
        if len(found) > 1 or listed.intersection(found):
            message = f"{field}: the code {code!r} is listed twice, or fits several of {listing(labels.levels)}."
            raise refusal(f"{message} List each as the column spells it.", field=field, column=name)
        levels[labels.levels[found[0]] if found else wanted] = label
        listed.update(found)
    _check_labels(field, levels, {**{level: level for level in levels}, **labels.by_code})
    if unlisted := [at for at in range(len(labels.levels)) if at not in listed]:
        codes = listing(labels.levels[at] for at in unlisted)
        remedy = "Add it to levels; or to missing_values, if it means missing."
        found_there = f"{field}: column {name!r} has a code that levels does not list ({codes})"
        bench.fault(field, labels.among(unlisted), found_there, remedy, name)
    unlabelled = {level: level for level in levels if level not in labels.by_code.values()}
    bench.annotate(name, {**known, **unlabelled} if labels.by_code else unlabelled)
    return levels


def _check_labels(field: str, levels: Mapping[str, str], level_of_code: Mapping[str, str]) -> None:
    """A request may give a level by its code or by its label, so none may stand for two."""
    by_code = {folded(code): level for code, level in level_of_code.items()}
    uses = Counter(map(folded, levels.values()))
    doubtful = [
        label
        for level, label in levels.items()
        if label != level and (uses[folded(label)] > 1 or by_code.get(folded(label), level) != level)
    ]
    if doubtful:
        message = f"{field}: the label {listing(dict.fromkeys(doubtful))} is also another level's label or code."
        raise refusal(f"{message} To pool or renumber levels, derive a column with recode.", field=field)
