"""One typed route for each kind of job in the registry."""

import inspect
import math
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field, create_model

from marksurv.errors import Problem, refusal
from marksurv.examples import Example
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv_service.api import audit
from marksurv_service.api.bodies import read_body
from marksurv_service.api.context import OwnDatasets, OwnJobs, Service, TheService, TheVisit
from marksurv_service.api.intake import LARGEST_STORED, Submission, parse_submission, plan_submission
from marksurv_service.api.problems import RefusalError, documented, key_reused
from marksurv_service.api.routes.jobs import answer_with_job
from marksurv_service.api.schemas import (
    ColumnsSource,
    DatasetSource,
    IdempotencyKey,
    Job,
    Labelled,
    MostRows,
    Prefer,
    RowsSource,
)
from marksurv_service.api.visit import Visit, work_of
from marksurv_service.paths import path_of
from marksurv_worker import logs
from marksurv_worker.store.datasets import DatasetRecord, Datasets, Outline
from marksurv_worker.store.jobs import JobRecord, Jobs

router = APIRouter(tags=["Analyses"])
_TINY_BODY = 1000
"""So few bytes are parsed sooner than they could be sent to another process."""


def request_model(kind: type[AnyProcedure]) -> type[BaseModel]:
    """The body as documented. It is parsed in `intake`, off the event loop, since its data may be large."""
    fields: dict[str, Any] = {}
    if kind.name in ANALYSES:
        needed = all(example.file for example in kind.examples)
        source = DatasetSource | RowsSource | ColumnsSource
        fields["data"] = (source, Field(... if needed else None, description="The table, uploaded or in place."))
    for other, name in kind.options_model.other_names().items():
        about = Field(None, description=f"Another name for `{name}`.", json_schema_extra={"x-other-name": True})
        fields[other] = (kind.options_model.model_fields[name].annotation, about)
    return create_model(f"{kind.__name__}Request", __base__=(Labelled, kind.options_model), **fields)


def example_body(kind: type[AnyProcedure], example: Example) -> dict[str, Any]:
    if (table := example.table()) is None:
        return example.options
    selection = kind.prepare(table, kind.options_model.parse(example.options)).selection
    assert selection is not None
    return {**example.options, "data": {"columns": table.only(selection.used).frame.to_dict(as_series=False)}}


def _no_dataset(id: str, submission: Submission) -> RefusalError:
    message = "There is no such data set. It may have expired or been deleted: upload it again."
    field = "data" if id == submission.source else "join"
    return RefusalError(422, "dataset_not_found", message, [Problem(message, field)])


async def _uploads(submission: Submission, datasets: Datasets) -> list[tuple[DatasetRecord, Outline]]:
    uploads = []
    for id in dict.fromkeys(submission.datasets):
        if not ((record := await datasets.get(id)) and (outline := await datasets.outline(record))):
            raise _no_dataset(id, submission)
        uploads.append((record, outline))
    if sum(record.stored_bytes for record, _ in uploads) > LARGEST_STORED:
        raise refusal("The data sets are too large to join. Upload only the columns that are needed.", field="join")
    return uploads


async def _accept(
    submission: Submission, size: int, key: str | None, service: Service, visit: Visit, jobs: Jobs, datasets: Datasets
) -> JobRecord:
    audit.check()
    uploads, stored = await _uploads(submission, datasets), {}
    size += sum(max(outline.cells, record.stored_bytes) for record, outline in uploads)
    work = work_of(size if submission.kind in ANALYSES else math.inf)  # A study makes its own data.
    async with visit.place(work):
        for record, _ in uploads:
            if (table := await datasets.table(record)) is None:
                raise _no_dataset(record.id, submission)
            stored[record.id] = table
        job, needs_message = await jobs.submit(
            await visit.run(work, plan_submission, submission, stored, service.settings, service.limits),
            submission.origin({record.id: outline.filename for record, outline in uploads}),
            digest=submission.digest,
            request_id=logs.request_id.get() or "",
            idempotency_key=key,
        )
    if needs_message:
        service.work_waits.set()
    return job


async def _submitted(
    kind: str, key: str | None, service: Service, visit: Visit, jobs: Jobs, datasets: Datasets
) -> JobRecord:
    body = await read_body(visit, service.limits.max_bytes)
    if len(body) <= _TINY_BODY:
        submission = parse_submission(kind, body, service.limits)
    else:
        async with visit.place(work := work_of(len(body))):
            submission = await visit.run(work, parse_submission, kind, body, service.limits)
    size = len(body)
    del body
    job = await jobs.made_with(key) or await _accept(submission, size, key, service, visit, jobs, datasets)
    if job.digest != submission.digest:
        raise key_reused()
    logs.job_id.set(job.id)
    audit.record("submit", analysis=kind, dataset_ids=submission.datasets or None)
    return job


def _add_route(kind: type[AnyProcedure]) -> None:
    async def submit(
        service: TheService,
        visit: TheVisit,
        jobs: OwnJobs,
        datasets: OwnDatasets,
        prefer: Prefer = None,
        idempotency_key: IdempotencyKey = None,
        max_table_rows: MostRows = None,
    ) -> Response:
        job = await _submitted(kind.name, idempotency_key, service, visit, jobs, datasets)
        visit.release()
        return await answer_with_job(job, jobs, service, visit, prefer, max_table_rows, just_accepted=True)

    result: Any = kind.result_model | None
    ended = create_model(f"{kind.__name__}Job", __base__=Job, result=(result, None))
    summary, _, description = (inspect.getdoc(kind) or "").partition("\n\n")
    router.post(
        path_of(kind),
        name=kind.name.replace("-", "_"),
        summary=summary,
        description=description,
        status_code=202,
        response_model=Job,
        response_description="The job is accepted and will not be lost.",
        responses={200: {"model": ended, "description": "The job ended within the wait."}, **documented(404, 408, 413)},
    )(submit)


for _kind in JOB_KINDS.values():
    _add_route(_kind)
