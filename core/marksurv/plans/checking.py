"""Checking every part of a plan against its data, before any is run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, TypeVar

from marksurv.errors import InputError, Problem, listing
from marksurv.plans.families import Hypothesis, chosen_tests
from marksurv.plans.parts import PlannedPart, faults_of
from marksurv.plans.plan import Plan, Unusable
from marksurv.plans.rehearsal import Rehearsal
from marksurv.registry import ANALYSES, AnyAnalysis
from marksurv.samples.lookup import spelling_in
from marksurv.tables import Table
from marksurv.threads import one_blas_thread

T = TypeVar("T")
MOST_HYPOTHESES = 20_000


@dataclass(frozen=True)
class CheckedPart(Generic[T]):
    planned: PlannedPart
    table: Table | None
    """Parts with the same data share the one object."""
    hypotheses: list[Hypothesis]
    """Those that it brings to its family, even if it then fails."""
    admitted: T


def checked_parts(plan: Plan, admit: Callable[[AnyAnalysis], T]) -> list[CheckedPart[T]]:
    """Raise all the faults of a plan whose data are tables. `admit` is given each prepared part, and may refuse."""
    faults, checked = list(plan.faults), []
    rehearsals = _rehearsals(plan, faults)
    with one_blas_thread():
        for name, parts in groupby(plan.parts, lambda part: part.entry.name):
            found: list[tuple[dict[str, Any], Sequence[Problem]]] = []
            for part in (part for part in parts if plan.data_of(part) is not Unusable.DATA):
                try:
                    checked.append(_checked(part, table := plan.data_of(part), rehearsals.get(id(table)), admit))
                    found.append((part.each, ()))
                except InputError as error:
                    found.append((part.each, error.errors))
            faults += faults_of(name, found)
    if (count := sum(len(part.hypotheses) for part in checked)) > MOST_HYPOTHESES:
        message = f"The families have {count:,} hypotheses, and {MOST_HYPOTHESES:,} is the most. Name fewer tests."
        faults.append(Problem(message, "analyses"))
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return checked


def _rehearsals(plan: Plan, faults: list[Problem]) -> dict[int, Rehearsal]:
    """By the identity of each table. It adds to `faults`."""
    if not (plan.options and (columns := plan.options.rehearse)):
        return {}
    found, tables = {}, {id(table): table for table in plan.data.values() if isinstance(table, Table)}
    for key, table in tables.items():
        parts = [part for part in plan.parts if plan.data_of(part) is table]
        try:
            found[key] = Rehearsal(table, columns, parts, int(plan.sha256[:15], 16))
        except InputError as error:
            faults += error.errors
    if Unusable.DATA not in plan.data.values():
        faults += _about_unknown_columns(columns, list(tables.values()))
    return found


def _about_unknown_columns(columns: Sequence[str], tables: list[Table]) -> Iterator[Problem]:
    if unknown := [name for name in columns if not any(spelling_in(table, name) for table in tables)]:
        message = f"rehearse: no table has a column {listing(unknown)}. Name the column of the arms."
        yield Problem(message, "rehearse", unknown[0])


def _checked(
    part: PlannedPart, table: Table | None, rehearsal: Rehearsal | None, admit: Callable[[AnyAnalysis], T]
) -> CheckedPart[T]:
    table = rehearsal.table if rehearsal else table
    analysis = ANALYSES[part.entry.analysis].prepare(table, part.options)
    if rehearsal and analysis.selection:
        rehearsal.check(part, analysis.selection.used)
    admitted = admit(analysis)
    return CheckedPart(part, table, _hypotheses(part, table) if part.entry.family else [], admitted)


def _hypotheses(part: PlannedPart, table: Table | None) -> list[Hypothesis]:
    """Which tests an analysis makes depends on its data, so it is run without draws or descriptive tables."""
    analysis = ANALYSES[part.entry.analysis].prepare(table, part.options.model_copy(update={"draws": 0}))
    analysis.as_replicate(())
    try:
        tests = analysis.run().tests
    except InputError:
        raise
    except Exception:  # It will fail again when it is run, and be shown to, with the other parts standing.
        return [Hypothesis(part.entry.test or "primary", None)]
    return list(map(Hypothesis.of, chosen_tests(tests, part.entry.test)))
