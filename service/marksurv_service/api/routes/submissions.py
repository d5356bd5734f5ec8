"""One typed route for each kind of job in the registry."""

import inspect
import math
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, create_model

from marksurv.errors import Problem
from marksurv.examples import Example
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv_service.api import audit
from marksurv_service.api.bodies import bounded
from marksurv_service.api.context import OwnDatasets, OwnJobs, Service, TheService
from marksurv_service.api.intake import Submission, parse_submission, plan_submission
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
from marksurv_service.paths import path_of
from marksurv_worker import logs
from marksurv_worker.store.datasets import Datasets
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
    return create_model(f"{kind.__name__}Request", __base__=(Labelled, kind.options_model), **fields)


def example_body(kind: type[AnyProcedure], example: Example) -> dict[str, Any]:
    if (table := example.table()) is None:
        return example.options
    selection = kind.prepare(table, kind.options_model.parse(example.options)).selection
    assert selection is not None
    return {**example.options, "data": {"columns": table.only(selection.used).frame.to_dict(as_series=False)}}


async def _accept(
    submission: Submission, size: float, key: str | None, service: Service, jobs: Jobs, datasets: Datasets
) -> JobRecord:
    stored, filenames = {}, {}
    for id in submission.datasets:
        if (found := await datasets.with_table(id)) is None:
            message = "There is no such data set. It may have expired or been deleted: upload it again."
            field = "data" if id == submission.source else "join"
            raise RefusalError(422, "dataset_not_found", message, [Problem(message, field)])
        description, stored[id] = found
        filenames[id], size = description["filename"], size + description["rows"] * len(description["columns"])
    size = size if submission.kind in ANALYSES else math.inf  # A study makes its own data.
    plan = await service.isolation.run(size, plan_submission, submission, stored, service.settings, service.limits)
    job, needs_message = await jobs.submit(
        plan,
        submission.origin(filenames),
        digest=submission.digest,
        request_id=logs.request_id.get() or "",
        idempotency_key=key,
    )
    if needs_message:
        service.work_waits.set()
    return job


def _add_route(kind: type[AnyProcedure]) -> None:
    async def submit(
        request: Request,
        service: TheService,
        jobs: OwnJobs,
        datasets: OwnDatasets,
        prefer: Prefer = None,
        idempotency_key: IdempotencyKey = None,
        max_table_rows: MostRows = None,
    ) -> Response:
        body = await bounded(request, service.limits.max_bytes).body()
        if len(body) <= _TINY_BODY:
            submission = parse_submission(kind.name, body, service.limits)
        else:
            submission = await service.isolation.run(len(body), parse_submission, kind.name, body, service.limits)
        job = await jobs.made_with(idempotency_key)
        job = job or await _accept(submission, len(body), idempotency_key, service, jobs, datasets)
        if job.digest != submission.digest:
            raise key_reused()
        logs.job_id.set(job.id)
        audit.record("submit", analysis=kind.name, dataset_ids=submission.datasets or None)
        return await answer_with_job(job, jobs, service, prefer, max_table_rows, just_accepted=True)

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
        responses={200: {"model": ended, "description": "The job ended within the wait."}, **documented(404, 413, 429)},
    )(submit)


for _kind in JOB_KINDS.values():
    _add_route(_kind)
