"""The models of what the API sends and takes, beyond the analyses' own."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from fastapi import Header, Query
from pydantic import Field

from marksurv.errors import Notice
from marksurv.job_kinds import PLAN
from marksurv.preparing.join import JoinKey
from marksurv.preparing.overview import EndpointCounts, MilestoneCounts
from marksurv.preparing.request import Preparation
from marksurv.records import Record
from marksurv.tables.columns.description import ColumnDescription
from marksurv.tables.flow import FlowRow
from marksurv_service.paths import prefix
from marksurv_service.settings import Role
from marksurv_worker.store.jobs import JobRecord, Status

Limit = Annotated[int, Query(ge=1, le=500, description="The most entries on a page.")]
Cursor = Annotated[str | None, Query(pattern="^[0-9]{1,15}$", description="A page's `next_cursor`.")]
Prefer = Annotated[
    str | None, Header(description="`wait=N` waits up to N seconds for the job to end, and adds its `result`.")
]
MostRows = Annotated[
    int | None,
    Query(ge=0, description="Tables of the result with more rows than this come empty, and a warning names them."),
]
IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating a request with the same key makes nothing new.")
]
Cell = str | float | bool | None


class Labelled(Record):
    labels: dict[Annotated[str, Field(min_length=1, max_length=60)], Annotated[str, Field(max_length=200)]] | None = (
        Field(default=None, max_length=20)
    )
    """Your own names for the job, such as a study's. They are kept on it, and head its report."""


class _Uploaded(Record):
    dataset: str
    """The id of an uploaded data set."""


class _Rows(Record):
    rows: list[dict[str, Cell]]


class _Columns(Record):
    columns: dict[str, list[Cell]]


class DatasetJoin(JoinKey):
    dataset: str | Annotated[list[str], Field(min_length=1, max_length=20)]
    """The id of an uploaded data set; or several, such as trials' alignments, which are stacked as one table."""


class RowsJoin(_Rows, JoinKey): ...


class ColumnsJoin(_Columns, JoinKey): ...


_Join = DatasetJoin | RowsJoin | ColumnsJoin


class _Joining(Preparation):
    join: _Join | list[_Join] | None = None
    """Other tables, whose columns are added to each row with the same key. Only with `many` may it repeat in them."""


class DatasetSource(_Joining, _Uploaded): ...


class RowsSource(_Joining, _Rows): ...


class ColumnsSource(_Joining, _Columns): ...


AnySource = DatasetSource | RowsSource | ColumnsSource


class Dataset(Record):
    id: str
    filename: str | None
    rows: int
    columns: list[ColumnDescription]
    warnings: list[Notice]
    created_at: datetime
    expires_at: datetime
    read: dict[str, Any] | None = None
    """The reading options that the upload gave. Null if it was stored by a release that did not keep them."""


class DescriptionRequest(Record):
    """The body as documented. It is parsed in `intake`."""

    data: AnySource
    """As an analysis takes it."""


class Description(Record):
    rows: int
    columns: list[ColumnDescription]
    warnings: list[Notice]
    flow: list[FlowRow] = Field(default_factory=list)
    """The steps of `keep`."""
    endpoints: list[EndpointCounts] = Field(default_factory=list)
    milestones: list[MilestoneCounts] = Field(default_factory=list)


class DatasetPage(Record):
    datasets: list[Dataset]
    next_cursor: str | None


class JobError(Record):
    code: str
    """worker_lost, time_limit, out_of_memory, invalid_input or internal_error."""
    message: str


class Job(Record):
    id: str
    analysis: str
    status: Status
    progress: float
    """The share of the job's units of work that are done."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    """When the job will be erased. A job that has not ended never expires."""
    error: JobError | None
    links: dict[str, str]
    labels: dict[str, str] = Field(default_factory=dict)
    dataset: str | None = None
    """The id of the data set analysed, which may since have been deleted. Null if the data was sent in place."""
    filename: str | None = None
    """That data set's."""
    plan: str | None = None
    """The id of the plan that it is a part of. Such a job is not listed, and is cancelled or deleted with its plan."""
    rehearsal: bool | None = None
    """Whether it is a plan's rehearsal, or a part of one. Null for a plan from a release that did not note it."""

    @classmethod
    def of(cls, job: JobRecord) -> Self:
        here = f"{prefix.get()}/v1/jobs/{job.id}"
        links = {"self": here} | {
            name: f"{here}/{name}" for name in ("result", "report", "events", "cancel", "request")
        }
        files = ["report.docx", "results.csv", *["bundle.zip", "manuscript.docx"] * (job.analysis == PLAN)]
        links |= {name.replace(".", "_"): f"{here}/{name}" for name in files}
        fields: dict[str, Any] = {name: value for name, value in vars(job).items() if name in cls.model_fields}
        return cls(**fields, links=links)


class FileProgress(Record):
    """The workers are still making the file. Ask for it again."""

    status: Status
    progress: float
    """The share that is done."""


class PlanCheck(Record):
    plan_sha256: str
    parts: int
    seconds: float
    """Of computing, by estimate."""
    warnings: list[Notice] = Field(default_factory=list)
    """On defaults that some entries do without."""
    specification_sha256: str | None = None
    """As the result's provenance will have it."""


class StudyTest(Record):
    name: str
    """As `test` takes it."""
    title: str


class StudyCheck(Record):
    assumptions: str
    """The model in words, with the first values of any that vary."""
    tests: list[StudyTest]
    """Those that the analysis makes of such data."""
    test: str | None
    """The one whose power matters. Null if only sizes were given."""
    no_effect: str | None
    """Why that test has nothing to find at any size, if it has not. A search would then run to `max_subjects`."""


class JobPage(Record):
    jobs: list[Job]
    next_cursor: str | None


class Health(Record):
    status: Literal["ok"] = "ok"


class Readiness(Health):
    workers: int


class Caller(Record):
    workspace: str | None
    """The key's name, or the token's workspace. Null for a key without a name, and on a service without keys."""
    person: str | None
    """For a token: whose it is."""
    key_id: str | None
    """For a key: the start of its SHA-256, as in the audit log."""
    role: Role
