"""How a validated request becomes a job: what is stored, and into how many units it is cut."""

import math
from dataclasses import dataclass

from marksurv.job_kinds import AnyProcedure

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


def plan_job(analysis: AnyProcedure) -> Plan:
    workload, selection = analysis.workload, analysis.selection
    drawing = analysis.draws * workload.draw_seconds
    # Any unit may land on a process that has to prepare first, so it should outweigh that.
    units = min(math.floor(drawing / max(_UNIT_SECONDS, workload.setup_seconds)), analysis.blocks, workload.most_parts)
    return Plan(
        analysis=analysis.name,
        options=analysis.options.model_dump_json(exclude_unset=True),
        table=selection.table.only(selection.used).dump() if selection else b"",
        units=units if units > 1 else 0,
        patience_seconds=min(workload.setup_seconds + drawing, _MOST_PATIENCE_SECONDS),
    )
