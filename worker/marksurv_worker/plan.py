"""How a validated request becomes a job: what is stored, and into how many units it is cut."""

import math
from dataclasses import dataclass

from marksurv.job_kinds import AnyProcedure
from marksurv.registry import ANALYSES

_UNIT_SECONDS = 0.5
"""Short, since a small job may have to wait for one unit of a large job."""
_MOST_PATIENCE_SECONDS = 60


@dataclass(frozen=True)
class Plan:
    analysis: str
    options: str
    """As JSON, with the seed chosen."""
    table: bytes
    """Only the columns that the analysis reads. Empty if it takes no table."""
    units: int
    """How many units draw. With none, the unit that finishes the job does it all."""
    patience_seconds: float
    """How long after each turn the job lets others go first: its own length, up to a minute."""
    reserve: int
    """The most bytes that its draws and its result should take in the store."""

    @property
    def draws_field(self) -> str:
        return draws_field(self.analysis)


def draws_field(kind: str) -> str:
    """The option that says how many draws a job of this kind makes."""
    return "draws" if kind in ANALYSES else "replicates"


def plan_job(analysis: AnyProcedure) -> Plan:
    workload, selection = analysis.workload, analysis.selection
    drawing = analysis.draws * workload.draw_seconds
    # Any unit may land on a process that has to prepare first, so it should outweigh that.
    units = min(math.floor(drawing / max(_UNIT_SECONDS, workload.seconds(0))), analysis.blocks, workload.most_parts)
    units = units if units > 1 else 0
    options = analysis.options.model_dump_json(exclude_unset=True)
    stored_draws = workload.stored_draw_bytes(analysis.draws, units) if units else 0
    return Plan(
        analysis=analysis.name,
        options=options,
        table=selection.table.only(selection.used).dump() if selection else b"",
        units=units,
        patience_seconds=min(workload.seconds(analysis.draws), _MOST_PATIENCE_SECONDS),
        reserve=stored_draws + workload.stored_result_bytes + 2 * len(options),  # A result repeats its options twice.
    )
