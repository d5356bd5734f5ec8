"""How a validated request becomes a job: what is stored, and into how many units it is cut."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from marksurv.job_kinds import PLAN, AnyProcedure
from marksurv.plans.checking import CheckedPart
from marksurv.plans.parts import in_words
from marksurv.plans.plan import Plan
from marksurv.registry import ANALYSES
from marksurv.tables.lineage import Lineage

_UNIT_SECONDS = 0.5
"""Short, since a small job may have to wait for one unit of a large job."""
_MOST_PATIENCE_SECONDS = 60
_MOST_NAMED_BYTES = 2000
"""A part whose columns' names take more than this loads the whole table."""
_PART_BYTES = 3000
"""For a part's record, and its share of the plan's result."""


ABOUT_DATA = "_data"
"""The key under which a job keeps, beside its options, how its data was made."""
LINEAGES = TypeAdapter(dict[str, Lineage])


@dataclass(frozen=True)
class NewJob:
    analysis: str
    options: str
    """As JSON, with the seed chosen."""
    table: bytes
    """Only the columns that the analysis reads. Empty if it takes no table. A plan has its tables end to end."""
    units: int
    """How many units draw. With none, the unit that finishes the job does it all."""
    seconds: float
    """Of computing, by estimate."""
    reserve: int
    """The most bytes that its draws and its result should take in the store."""
    parts: Sequence[dict[str, str]] = field(default_factory=list)
    """For a plan: the fields of each part's record."""
    rounds: int = 1
    """In how many equal rounds the units draw."""
    is_rehearsal: bool = False
    specification_sha256: str | None = None
    """Of a plan."""

    @property
    def patience_seconds(self) -> float:
        """How long after each turn the job lets others go first: its own length, up to a minute."""
        return min(self.seconds, _MOST_PATIENCE_SECONDS)


def draws_field(kind: str) -> str:
    """The option that says how many draws a job of this kind makes."""
    return "draws" if kind in (*ANALYSES, PLAN) else "replicates"


def new_part(analysis: AnyProcedure) -> tuple[NewJob, list[str]]:
    """A job without its table, and the columns that it reads."""
    workload = analysis.workload
    drawing = analysis.draws * workload.draw_seconds * workload.usual_share
    # Any unit may land on a process that has to prepare first, so it should outweigh that.
    units = min(math.floor(drawing / max(_UNIT_SECONDS, workload.seconds(0))), analysis.blocks, workload.most_parts)
    units = max(units - units % analysis.rounds, analysis.rounds) if units > 1 else 0
    options = analysis.options.model_dump_json(exclude_unset=True)
    stored_draws = workload.stored_draw_bytes(analysis.draws, units) if units else 0
    reserve = stored_draws + workload.stored_result_bytes + 2 * len(options)  # A result repeats its options twice.
    reserve += len(to_json(analysis.selection.table.origin)) if analysis.selection else 0
    job = NewJob(analysis.name, options, b"", units, workload.seconds(0) + drawing, reserve, rounds=analysis.rounds)
    return job, analysis.selection.used if analysis.selection else []


def new_job(analysis: AnyProcedure, preparation: Mapping[str, Any] | None = None) -> NewJob:
    job, columns = new_part(analysis)
    if preparation:
        job = replace(job, options=json.dumps(json.loads(job.options) | {ABOUT_DATA: preparation}))
    return replace(job, table=analysis.selection.table.only(columns).dump()) if analysis.selection else job


def new_plan(plan: Plan, parts: Sequence[CheckedPart[tuple[NewJob, list[str]]]]) -> NewJob:
    """Each table is stored once, with the columns that any of its parts reads."""
    stored, spans = b"", {}
    for key, table in {id(part.table): part.table for part in parts}.items():
        used = {name for part in parts if part.table is table for name in part.admitted[1]}
        own = table.only([name for name in table.frame.columns if name in used]).dump() if table and used else b""
        spans[key], stored = (len(stored), len(stored) + len(own)), stored + own
    lineages = LINEAGES.dump_python(plan.lineages, mode="json")
    jobs, options = [part.admitted[0] for part in parts], json.dumps(plan.request | {ABOUT_DATA: lineages})
    records = [_record(part, spans[id(part.table)]) for part in parts]
    kept = sum(_PART_BYTES + sum(map(len, record.values())) for record in records) + 3 * len(options)
    seconds, reserve = sum(job.seconds for job in jobs), kept + sum(job.reserve for job in jobs)
    return NewJob(
        PLAN,
        options,
        stored,
        0,
        seconds,
        reserve,
        records,
        is_rehearsal=plan.rehearsed is not None,
        specification_sha256=plan.specification_sha256,
    )


def _record(part: CheckedPart[tuple[NewJob, list[str]]], span: tuple[int, int]) -> dict[str, str]:
    (job, columns), planned = part.admitted, part.planned
    label = ", ".join(filter(None, [planned.entry.name, in_words(planned.each)]))[:200]
    return {
        "analysis": job.analysis,
        "options": job.options,
        "units": str(job.units),
        "origin": json.dumps({"labels": {"part": label}}),
        "input": json.dumps(
            [*(span if columns else (0, 0)), columns if len(json.dumps(columns)) <= _MOST_NAMED_BYTES else None]
        ),
        "hypotheses": json.dumps(part.hypotheses),
    }
