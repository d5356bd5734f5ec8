"""Preparing a table: the steps in their order, and what they may cost."""

import graphlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from marksurv.errors import Notice, listing, refusal
from marksurv.preparing.by_sequence import bench_for, refuse_quantiles
from marksurv.preparing.derive import derive
from marksurv.preparing.describe import describe, without_missing_codes
from marksurv.preparing.endpoints import EndpointMaker, add_milestone
from marksurv.preparing.evaluation import Evaluation
from marksurv.preparing.expressions.syntax import DOWN_A_COLUMN, Formula
from marksurv.preparing.request import Derivation, KeepStep, Preparation
from marksurv.preparing.workbench import Workbench
from marksurv.tables import Limits, Table
from marksurv.tables.columns.cells import folded, matcher
from marksurv.tables.columns.lookup import spelling_in
from marksurv.tables.columns.messages import name_rows
from marksurv.tables.definitions import Definitions
from marksurv.tables.variants import Sequences

_MOST_OPERATIONS = 2e9
"""In all rows together. They take some ten seconds."""
_SORTING = 20
"""As many operations as a step down a column is worth."""


def _expressions(preparation: Preparation) -> Iterator[tuple[str, str]]:
    """Each with its field."""
    for name, how in (preparation.derive or {}).items():
        yield from ((f"derive.{name}", text) for text in ([how] if isinstance(how, str) else how.expressions))
    for number, step in enumerate(preparation.keep or (), 1):
        yield f"keep.{number}", step.when
    timed = {f"milestones.{name}": dict(each) for name, each in (preparation.milestones or {}).items()}
    for name, endpoint in (preparation.endpoints or {}).items():
        timed[f"endpoints.{name}"] = dict(endpoint)
        timed |= {f"endpoints.{name}.events.{cause}": dict(event) for cause, event in endpoint.events.items()}
    for field, given in timed.items():
        yield from ((f"{field}.{key}", given[key]) for key in ("origin", "until", "time", "when") if given.get(key))


def weight_of(preparation: Preparation) -> int:
    """Roughly how many times it goes through the rows, for a service that has yet to see them."""
    return sum(2 + len(text) // 2 for _, text in _expressions(preparation)) + len(preparation.describe or ())


def prepared(table: Table, preparation: Preparation, limits: Limits) -> Table:
    if not (fields := preparation.as_given()):
        return table
    if table.frame.is_empty():
        raise refusal("The table is empty. Give at least one row of data below the column names.", field="data")
    return replace(_Preparing(table, preparation, limits).run(), lineage=table.origin.prepared(fields))


class _Preparing:
    def __init__(self, table: Table, preparation: Preparation, limits: Limits) -> None:
        self._given, self._derived = preparation, dict(preparation.derive or {})
        self._find_derived = matcher(list(self._derived))
        self._formulas: dict[str, list[Formula]] = {}
        for field, text in _expressions(preparation):
            is_a_column = not text.strip().replace(".", "").isdigit() and bool(
                spelling_in(table, text) or self._find_derived(text)
            )
            self._formulas.setdefault(field, []).append(Formula(text, field, is_a_column))
        every = [formula for formulas in self._formulas.values() for formula in formulas]
        self._check_cost(table, every, limits)
        self._later = {*map(folded, self._derived), *map(folded, preparation.milestones or ())}
        described = {
            name: about for name, about in (preparation.describe or {}).items() if folded(name) not in self._later
        }
        self._bench = Workbench(without_missing_codes(table, described), every, preparation.date_order)

    def _check_cost(self, table: Table, formulas: list[Formula], limits: Limits) -> None:
        nodes, rows = [node for formula in formulas for node in formula.root.walk()], table.frame.height
        sorts = sum(node.operation in DOWN_A_COLUMN for node in nodes) + sum(
            isinstance(how, Derivation) for how in self._derived.values()
        )
        rows = max([rows, *(len(Sequences(table, shares).row) for shares in set(table.definitions.variants.values()))])
        if (operations := rows * (len(nodes) + _SORTING * sorts)) > _MOST_OPERATIONS:
            message = f"Preparing would take {operations:,} operations, and {_MOST_OPERATIONS:,.0f} is the most."
            raise refusal(f"{message} Use fewer or shorter expressions, or fewer rows.", field="derive")
        held = len(self._formulas) + len({node.leaf for node in nodes if node.operation == "column"})
        limits.check("unpacked_bytes", 8 * rows * (held + max((formula.root.depth for formula in formulas), default=0)))

    def run(self) -> Table:
        bench, given = self._bench, self._given
        self._describe([name for name in given.describe or () if folded(name) not in self._later])
        for name in self._in_order():
            how = self._derived[name]
            field = f"derive.{name}"
            if not isinstance(how, str) and how.quantiles:
                refuse_quantiles(bench, field, self._formulas[field][0])
            with bench_for(bench, field, (), self._formulas[field]) as own:
                derive(own, name, None if isinstance(how, str) else how, self._formulas[field])
            self._describe([each for each in given.describe or () if folded(each) == folded(name)], is_new=True)
        for number, step in enumerate(given.keep or (), 1):
            self._keep(step, self._formulas[f"keep.{number}"][0])
        defined = {
            name: self._formulas[f"derive.{name}"][0] for name, how in self._derived.items() if isinstance(how, str)
        }
        for name, endpoint in (given.endpoints or {}).items():
            EndpointMaker(bench, name, endpoint, self._within(f"endpoints.{name}"), defined).add()
        for name, milestone in (given.milestones or {}).items():
            add_milestone(bench, name, milestone, self._within(f"milestones.{name}"))
        if milestones := [
            name for name in given.describe or () if spelling_in(bench.table, name) in (given.milestones or ())
        ]:
            raise refusal(f"describe: {listing(milestones)} is a milestone. Give its label there.", field="describe")
        bench.raise_faults()
        return bench.table

    def _within(self, field: str) -> Mapping[str, Formula]:
        return {key: formulas[0] for key, formulas in self._formulas.items() if key.startswith(f"{field}.")}

    def _describe(self, names: list[str], *, is_new: bool = False) -> None:
        for name in names:
            about = (self._given.describe or {})[name]
            if is_new and about.missing_values:
                message = f"describe.{name}: codes for missing apply before any column is derived."
                raise refusal(f"{message} Give them for the file's own column.", field=f"describe.{name}")
            with bench_for(self._bench, f"describe.{name}", [name], ()) as bench:
                describe(bench, name, about)

    def _derived_in(self, field: str) -> list[str]:
        """The derived columns that a field's expressions name."""
        names, leaves = list(self._derived), (node.leaf for each in self._formulas[field] for node in each.root.columns)
        return [names[at] for leaf in leaves for at in self._find_derived(leaf)]

    def _in_order(self) -> list[str]:
        """Each after those that it uses, and otherwise as they were given."""
        for name in self._derived:
            self._bench.check_is_free(name, f"derive.{name}")
        uses = {name: self._derived_in(f"derive.{name}") for name in self._derived}
        try:
            graphlib.TopologicalSorter(uses).prepare()
        except graphlib.CycleError as error:
            circle = ", which uses ".join(map(repr, reversed(error.args[1])))
            message = f"derive: the definitions are circular: {circle}. Define one from the file's own columns."
            raise refusal(message, field=f"derive.{error.args[1][0]}") from None
        ordered: dict[str, None] = {}
        while len(ordered) < len(uses):
            ordered[next(name for name in uses if name not in ordered and ordered.keys() >= set(uses[name]))] = None
        return list(ordered)

    def _keep(self, step: KeepStep, formula: Formula) -> None:
        bench, fields, waiting = self._bench, {formula.field}, self._derived_in(formula.field)
        condition = Evaluation(bench, formula).condition()
        while waiting:
            if (field := f"derive.{waiting.pop()}") not in fields:
                fields.add(field)
                waiting += self._derived_in(field)
        bench.raise_faults(fields)
        label, holds = step.label or f"Not meeting {step.when}", condition.numbers == 1
        if (blank := bench.kept & condition.blank).any():
            message = (
                f"keep counts under {label!r} some rows for which its condition is blank: {name_rows(blank)}. To count "
                "them apart, add a step with known(...) before it."
            )
            bench.note(Notice("keep_missing", message))
        if not (kept := bench.kept & holds).any():
            raise formula.fault(0, len(formula.text), "no row is left for which this holds. Loosen it.")
        name = f"(keep {len(bench.table.definitions.steps) + 1})"
        bench.add(pl.Series(name, holds), formula.field, [formula])
        bench.define(Definitions(steps={name: label}))
        bench.kept = kept
