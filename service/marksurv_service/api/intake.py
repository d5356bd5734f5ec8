"""From a body to a data set or a job's plan. These functions do no I/O, so they can run in any process."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json

from marksurv.analyses.common.options import Seeded
from marksurv.errors import listing, refusal
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv.samples.description import describe
from marksurv.samples.join import JoinKey, join_all
from marksurv.samples.understood import DataSet
from marksurv.tables import Limits, ReadOptions, Table, read_bytes
from marksurv.tables.json_text import columns_within, parse_json, rows_within
from marksurv.tables.memory import REPEATED
from marksurv.tables.options import Reading
from marksurv_service.api.schemas import Labelled
from marksurv_service.settings import ServiceSettings
from marksurv_worker.plan import Plan, draws_field, plan_job
from marksurv_worker.store.datasets import NewDataset, Outline
from marksurv_worker.store.jobs import Origin

LARGEST_STORED = 500_000_000
"""Redis takes no value above 512 MB."""
_MOST_OPTION_BYTES, _MOST_JOIN_BYTES = 2_000_000, 10_000
_MOST_JOINS = 5
_MOST_STACKED = 20


def read_upload(content: bytes, options: ReadOptions, limits: Limits, filename: str | None = None) -> NewDataset:
    table = DataSet.of(read_bytes(content, options, limits))
    columns = describe(table)
    description = {"filename": filename, "rows": table.frame.height, "columns": columns, "warnings": table.warnings}
    new = NewDataset.of(table.dump(), to_json(description), Outline(filename, table.frame.height * len(columns)))
    if len(new.content) > LARGEST_STORED:
        raise refusal("The table is too large to store. Send only the columns that are needed.", field="data")
    return new


Source = str | bytes
"""The id of an upload, or a table that was sent in place, in its stored form."""


@dataclass(frozen=True)
class Submission:
    kind: str
    options: Seeded
    digest: str
    """The same for bodies that differ only in spacing or the order of keys."""
    labels: dict[str, str]
    source: Source | None
    joins: list[tuple[list[Source], JoinKey]]
    """The tables of one join are stacked."""

    @property
    def datasets(self) -> list[str]:
        """The ids of the uploads that it needs."""
        joined = [source for sources, _ in self.joins for source in sources]
        return [source for source in (self.source, *joined) if isinstance(source, str)]

    def origin(self, filenames: Mapping[str, str | None]) -> Origin:
        """Data that was sent in place is left out."""
        joins = [
            ({"dataset": ids if len(ids) > 1 else ids[0]} if isinstance(ids[0], str) else {})
            | key.model_dump(exclude_none=True)
            for ids, key in self.joins
        ]
        dataset = self.source if isinstance(self.source, str) else None
        return Origin(self.labels, dataset, filenames.get(dataset or ""), joins)


def parse_submission(kind: str, body: bytes, limits: Limits) -> Submission:
    documents = parse_json(body, limits)
    if len(documents) != 1 or not isinstance(fields := documents[0], dict):
        raise refusal("The body must be one JSON object.")
    if repeated := [name for name, value in fields.items() if value is REPEATED]:
        raise refusal(f"More than one field is named {listing(repeated)}. Give each once.", field=repeated[0])
    digest = hashlib.sha256(json.dumps([kind, fields], sort_keys=True, default=lambda _: None).encode()).hexdigest()
    data = fields.pop("data", None) if kind in ANALYSES else None
    _check_size(fields)
    labels = Labelled.parse({"labels": fields.pop("labels", None)}).labels or {}
    options = JOB_KINDS[kind].options_model.parse(fields)
    joins = _joins(data.pop("join", None), limits) if isinstance(data, dict) else []
    return Submission(kind, options, digest, labels, None if data is None else _source(data, "data", limits), joins)


def _check_size(options: dict[str, Any]) -> None:
    """Options are stored with the job, read by every unit, and repeated in the result."""
    sizes = {name: len(json.dumps([name, value], default=lambda _: None)) for name, value in options.items()}
    if sum(sizes.values()) > _MOST_OPTION_BYTES:
        field = max(sizes, key=sizes.__getitem__)[:60]
        raise refusal(
            f"The options take more than the limit of {_MOST_OPTION_BYTES:,} bytes, and {field} is the largest. "
            "Shorten it. To choose many rows, give the data a column that marks them.",
            field=field,
        )


def _joins(given: Any, limits: Limits) -> list[tuple[list[Source], JoinKey]]:
    listed = given if isinstance(given, list) else [] if given is None else [given]
    if len(listed) > _MOST_JOINS or not all(isinstance(join, dict) and {"on", "keys"} & set(join) for join in listed):
        message = f'join must be such as {{"dataset": id, "on": "USUBJID"}}, or a list of up to {_MOST_JOINS} of those.'
        raise refusal(message, field="join")
    keys = [JoinKey.parse({name: join.pop(name, None) for name in JoinKey.model_fields}) for join in listed]
    if len(to_json(keys)) > _MOST_JOIN_BYTES:
        raise refusal("join: the names of the key columns are too long. Give those columns shorter ones.", field="join")
    return [(_stacked_sources(join, limits), key) for join, key in zip(listed, keys, strict=True)]


def _stacked_sources(join: dict[str, Any], limits: Limits) -> list[Source]:
    if not isinstance(ids := join.get("dataset"), list):
        return [_source(join, "join", limits)]
    if not 0 < len(ids) <= _MOST_STACKED:
        raise refusal(f"join: dataset may list from 1 to {_MOST_STACKED} ids, whose tables are stacked.", field="join")
    return [_source(join | {"dataset": id}, "join", limits) for id in ids]


def _source(data: Any, field: str, limits: Limits) -> Source:
    reading = Reading(ReadOptions(), limits)
    match data:
        case {"dataset": str(dataset)} if len(data) == 1:
            return dataset
        case {"rows": list(rows)} if len(data) == 1:
            return reading.table(rows_within(rows, reading)).dump()
        case {"columns": dict(columns)} if len(data) == 1:
            return reading.table(columns_within(columns, reading)).dump()
    choices = '{"dataset": id}, {"rows": [{...}]} and {"columns": {name: [...]}}'
    raise refusal(f"{field} must have just one of {choices}.", field=field)


def plan_submission(
    submission: Submission, stored: Mapping[str, bytes], settings: ServiceSettings, limits: Limits
) -> Plan:
    """Raises whatever the data or the options get wrong, before a job exists. `stored` has the uploads, by id."""

    def table_of(source: Source) -> Table:
        return Table.load(stored[source] if isinstance(source, str) else source)

    table = None if submission.source is None else table_of(submission.source)
    if table is not None:
        table = join_all(table, [(list(map(table_of, sources)), key) for sources, key in submission.joins], limits)
    analysis = JOB_KINDS[submission.kind].prepare(table, submission.options)
    _check_workload(analysis, settings)
    if len((plan := plan_job(analysis)).table) > LARGEST_STORED:
        raise refusal("The columns that the analysis reads are too large to store. Use fewer.", field="data")
    return plan


def _check_workload(analysis: AnyProcedure, settings: ServiceSettings) -> None:
    workload = analysis.workload
    field = draws_field(analysis.name)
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
