"""From a body to a data set or a new job. These functions do no I/O, so they can run in any process."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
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
from marksurv_worker.new_jobs import NewJob, draws_field, new_job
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
    read = {"read": options.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)}
    new = NewDataset.of(table.dump(), to_json(description | read), Outline(filename, table.frame.height * len(columns)))
    if len(new.content) > LARGEST_STORED:
        raise refusal("The table is too large to store. Send only the columns that are needed.", field="data")
    return new


Source = str | bytes
"""The id of an upload, or a table that was sent in place, in its stored form."""


@dataclass(frozen=True)
class Data:
    source: Source
    joins: list[tuple[list[Source], JoinKey]]
    """The tables of one join are stacked."""

    @classmethod
    def parse(cls, given: Any, limits: Limits) -> "Data":
        if not isinstance(given, dict):
            return cls(_source(given, "data", limits), [])
        joins = _joins(given.get("join"), limits)
        return cls(_source({name: value for name, value in given.items() if name != "join"}, "data", limits), joins)

    @property
    def datasets(self) -> list[str]:
        """The ids of the uploads that it needs."""
        joined = [source for sources, _ in self.joins for source in sources]
        return [source for source in (self.source, *joined) if isinstance(source, str)]

    def table(self, table_of: Callable[[Source], Table], limits: Limits) -> Table:
        return join_all(table_of(self.source), [(list(map(table_of, each)), key) for each, key in self.joins], limits)


def datasets_of(all_data: Iterable[Data]) -> list[str]:
    return list(dict.fromkeys(id for data in all_data for id in data.datasets))


def loader(stored: Mapping[str, bytes]) -> Callable[[Source], Table]:
    """`stored` has the uploads, by id. Each table is loaded once."""
    return cache(lambda source: Table.load(stored[source] if isinstance(source, str) else source))


@dataclass(frozen=True)
class Submission(ABC):
    """A body, as far as it can be checked without the uploads that it names."""

    kind: str
    digest: str
    """The same for bodies that differ only in spacing or the order of keys."""
    labels: dict[str, str]
    data: Data | None

    @property
    def all_data(self) -> list[Data]:
        return [self.data] if self.data else []

    @property
    def datasets(self) -> list[str]:
        return datasets_of(self.all_data)

    def origin(self, filenames: Mapping[str, str | None]) -> Origin:
        """Data that was sent in place is left out."""
        joins = [
            ({"dataset": ids if len(ids) > 1 else ids[0]} if isinstance(ids[0], str) else {})
            | key.model_dump(exclude_none=True)
            for ids, key in (self.data.joins if self.data else ())
        ]
        dataset = self.data.source if self.data and isinstance(self.data.source, str) else None
        return Origin(self.labels, dataset, filenames.get(dataset or ""), joins)

    @abstractmethod
    def as_job(self, stored: Mapping[str, bytes], settings: ServiceSettings, limits: Limits) -> NewJob:
        """Raises whatever the data or the options get wrong, before a job exists. `stored` has the uploads, by id."""


@dataclass(frozen=True)
class _OneJob(Submission):
    options: Seeded

    def as_job(self, stored: Mapping[str, bytes], settings: ServiceSettings, limits: Limits) -> NewJob:
        table = self.data.table(loader(stored), limits) if self.data else None
        check_workload(analysis := JOB_KINDS[self.kind].prepare(table, self.options), settings)
        return storable(new_job(analysis))


def parse_body(kind: str, body: bytes, limits: Limits) -> tuple[dict[str, Any], str, dict[str, str]]:
    """Its fields but the labels; its digest; and its labels."""
    documents = parse_json(body, limits)
    if len(documents) != 1 or not isinstance(fields := documents[0], dict):
        raise refusal("The body must be one JSON object.")
    if repeated := [name for name, value in fields.items() if value is REPEATED]:
        raise refusal(f"More than one field is named {listing(repeated)}. Give each once.", field=repeated[0])
    digest = hashlib.sha256(json.dumps([kind, fields], sort_keys=True, default=lambda _: None).encode()).hexdigest()
    _check_size({"labels": (labels := fields.pop("labels", None))})
    return fields, digest, Labelled.parse({"labels": labels}).labels or {}


def parse_submission(kind: str, body: bytes, limits: Limits) -> Submission:
    fields, digest, labels = parse_body(kind, body, limits)
    data = fields.pop("data", None) if kind in ANALYSES else None
    _check_size(fields)
    options = JOB_KINDS[kind].options_model.parse(fields)
    return _OneJob(kind, digest, labels, None if data is None else Data.parse(data, limits), options)


def parse_data(body: bytes, limits: Limits) -> Data:
    """A body that has `data` alone."""
    if (fields := parse_body("data", body, limits)[0]).keys() != {"data"}:
        raise refusal('The body must have just the field data, as in {"data": {"dataset": id}}.', field="data")
    return Data.parse(fields["data"], limits)


def describe_data(data: Data, stored: Mapping[str, bytes], limits: Limits) -> bytes:
    """A `Description` as JSON."""
    table = DataSet.of(data.table(loader(stored), limits))
    return to_json({"rows": table.frame.height, "columns": describe(table), "warnings": table.warnings})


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
    listed = [dict(join) for join in listed]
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
        case str() | {"file": _}:
            message = (
                f'{field} cannot name a file, since the service opens none. Upload it, and give {{"dataset": id}}.'
            )
            raise refusal(message, field=field)
    choices = '{"dataset": id}, {"rows": [{...}]} and {"columns": {name: [...]}}'
    raise refusal(f"{field} must have just one of {choices}.", field=field)


def storable(job: NewJob) -> NewJob:
    if len(job.table) > LARGEST_STORED:
        raise refusal("The columns that the analysis reads are too large to store. Use fewer.", field="data")
    return job


def check_workload(analysis: AnyProcedure, settings: ServiceSettings) -> None:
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
