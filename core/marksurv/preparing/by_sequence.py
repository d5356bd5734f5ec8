"""Deriving and describing columns that have a value for each of a subject's sequences."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from marksurv.errors import refusal
from marksurv.preparing.expressions.syntax import DOWN_A_COLUMN, Formula
from marksurv.preparing.workbench import Workbench
from marksurv.tables.columns.lookup import find_column, spelling_in
from marksurv.tables.definitions import Definitions
from marksurv.tables.variants import Sequences, flat_if_alike, varies


@contextmanager
def bench_for(bench: Workbench, field: str, names: Sequence[str], formulas: Sequence[Formula]) -> Iterator[Workbench]:
    """The one on which to work with these columns, and those in the formulas.

    If any varies between a subject's sequences, it has a row for each sequence, and what is made on it is carried back.
    """
    wanted = [*names, *(node.leaf for formula in formulas for node in formula.root.columns)]
    spelt = [found for name in wanted if (found := spelling_in(bench.table, name))]
    sequences, before = Sequences.of(bench.table, field, spelt), set(bench.table.frame.columns)
    if sequences is None or not any(varies(bench.table, name) for name in spelt):
        yield bench
    else:
        _check_formulas(bench, field, spelt, formulas)
        own = Workbench(sequences.as_table(spelt), formulas, bench.date_order)
        own.kept = bench.kept[sequences.row]
        yield own
        _carry_back(own, bench, sequences)
    if sequences:
        bench.define(Definitions(variants=dict.fromkeys(set(bench.table.frame.columns) - before, sequences.name)))


def _check_formulas(bench: Workbench, field: str, spelt: list[str], formulas: Sequence[Formula]) -> None:
    for name in (name for name in spelt if not varies(bench.table, name)):
        find_column(bench.table, field, name)
    for formula, node in ((each, part) for each in formulas for part in each.root.walk()):
        if node.operation in DOWN_A_COLUMN:
            found = f"{node.operation} cannot be mixed with a column that has several values for one subject."
            raise formula.fault(node.start, node.end, f"{found} Give a number, or derive that part first.")
        is_column = node.operation == "column" and node.leaf.lower() not in ("true", "false")
        if is_column and spelling_in(bench.table, node.leaf) is None:
            bench.name_of(formula, node)  # It refuses, with the nearest of all the table's columns.


def refuse_quantiles(bench: Workbench, field: str, formula: Formula) -> None:
    if any(varies(bench.table, spelling_in(bench.table, node.leaf)) for node in formula.root.columns):
        message = f"{field}: quantiles of sequences would depend on how deeply each subject was sequenced. Give breaks."
        raise refusal(message, field=field)


def _carry_back(own: Workbench, bench: Workbench, sequences: Sequences) -> None:
    table, made = bench.table, own.table
    added = [flat_if_alike(sequences.as_lists(column)) for column in made.frame if column.name not in table.frame]
    others = {other: name for other, name in made.other_names.items() if spelling_in(table, other) in (None, name)}
    bench.table = replace(
        table,
        frame=table.frame.hstack(added),
        value_labels={**table.value_labels, **made.value_labels},
        captions={**table.captions, **made.captions},
        other_names={**table.other_names, **others},
    )
    bench.define(Definitions(made_from=made.definitions.made_from))
    bench.note(*made.notices)
    bench.take_faults(own, sequences.row)
