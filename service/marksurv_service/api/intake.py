"""From a body to a data set or a job's plan. These functions do no I/O, so they can run in any process."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

from marksurv.analyses.options import Seeded
from marksurv.errors import refusal
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv.samples.description import describe
from marksurv.tables import Limits, ReadOptions, Table, read_bytes
from marksurv.tables.json_text import columns_within, parse_json, rows_within
from marksurv_service.api.schemas import Labelled
from marksurv_service.settings import ServiceSettings
from marksurv_worker.plan import Plan, plan_job

_LARGEST_STORED = 500_000_000
"""Redis takes no value above 512 MB."""


def read_upload(content: bytes, options: ReadOptions, limits: Limits) -> tuple[bytes, dict[str, Any]]:
    """The table as it is stored, and its description."""
    table = read_bytes(content, options, limits)
    description = {
        "rows": table.frame.height,
        "columns": [asdict(column) for column in describe(table)],
        "warnings": [asdict(notice) for notice in table.notices],
    }
    if len(stored := table.dump()) > _LARGEST_STORED:
        raise refusal("The table is too large to store. Send only the columns that are needed.", field="data")
    return stored, description


@dataclass(frozen=True)
class Submission:
    kind: str
    options: Seeded
    digest: str
    """The same for bodies that differ only in spacing or the order of keys."""
    labels: dict[str, str]
    dataset: str | None = None
    table: Table | None = None


def parse_submission(kind: str, body: bytes, limits: Limits) -> Submission:
    documents = parse_json(body, limits)
    if len(documents) != 1 or not isinstance(fields := documents[0], dict):
        raise refusal("The body must be one JSON object.")
    digest = hashlib.sha256(json.dumps([kind, fields], sort_keys=True).encode()).hexdigest()
    data = fields.pop("data", None) if kind in ANALYSES else None
    labels = Labelled.parse({"labels": fields.pop("labels", None)}).labels or {}
    options = JOB_KINDS[kind].options_model.parse(fields)
    match data:
        case None:
            return Submission(kind, options, digest, labels)
        case {"dataset": str(dataset)} if len(data) == 1:
            return Submission(kind, options, digest, labels, dataset=dataset)
        case {"rows": list(rows)} if len(data) == 1:
            return Submission(kind, options, digest, labels, table=Table(rows_within(rows, limits)))
        case {"columns": dict(columns)} if len(data) == 1:
            return Submission(kind, options, digest, labels, table=Table(columns_within(columns, limits)))
    message = 'data must be just one of {"dataset": id}, {"rows": [{...}]} and {"columns": {name: [...]}}.'
    raise refusal(message, field="data")


def plan_submission(submission: Submission, stored: bytes | None, settings: ServiceSettings) -> Plan:
    """Raises whatever the data or the options get wrong, before a job exists."""
    table = Table.load(stored) if stored else submission.table
    analysis = JOB_KINDS[submission.kind].prepare(table, submission.options)
    _check_workload(analysis, settings)
    return plan_job(analysis)


def _check_workload(analysis: AnyProcedure, settings: ServiceSettings) -> None:
    workload = analysis.workload
    field = "draws" if analysis.name in ANALYSES else "replicates"
    if analysis.draws > settings.max_draws:
        raise refusal(f"{field} is above this service's limit of {settings.max_draws:,}. Reduce it.", field=field)
    seconds, memory = workload.seconds(analysis.draws), workload.peak_bytes(analysis.draws)
    if seconds > settings.max_work_seconds:
        found = f"{seconds:,.0f} s of computing, above this service's limit of {settings.max_work_seconds:,g} s"
    elif memory > settings.max_memory_bytes:
        found = (
            f"{memory / 1e9:.2g} GB of memory, above this service's limit of {settings.max_memory_bytes / 1e9:.2g} GB"
        )
    else:
        return
    raise refusal(f"The job would need about {found}. {workload.advice}", field=field)
