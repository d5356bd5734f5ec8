"""One typed route for each kind of job in the registry."""

import inspect
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response
from pydantic import BaseModel, Field, create_model

from marksurv.errors import refusal
from marksurv.examples import Example
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv.tables import as_table
from marksurv_service.api.bodies import bounded
from marksurv_service.api.context import OwnDatasets, OwnJobs, Service, TheService
from marksurv_service.api.intake import Submission, parse_submission, plan_submission
from marksurv_service.api.problems import documented
from marksurv_service.api.routes.jobs import answer_with_job
from marksurv_service.api.schemas import ColumnsSource, DatasetSource, Job, Labelled, Prefer, RowsSource
from marksurv_service.paths import path_of
from marksurv_worker import logs
from marksurv_worker.store.datasets import Datasets
from marksurv_worker.store.jobs import JobRecord, Jobs, Terms

router = APIRouter(tags=["Analyses"])

IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating a request with the same key returns the same job.")
]


def request_model(kind: type[AnyProcedure]) -> type[BaseModel]:
    """The body as documented. It is parsed in `intake`, off the event loop, since its data may be large."""
    fields: dict[str, Any] = {}
    if kind.name in ANALYSES:
        needed = all(example.file for example in kind.examples)
        source = DatasetSource | RowsSource | ColumnsSource
        fields["data"] = (source, Field(... if needed else None, description="The table, uploaded or in place."))
    return create_model(f"{kind.__name__}Request", __base__=(Labelled, kind.options_model), **fields)


def example_body(kind: type[AnyProcedure], example: Example) -> dict[str, Any]:
    if example.path is None:
        return example.options
    table = as_table(example.path)
    selection = kind.prepare(table, kind.options_model.parse(example.options)).selection
    assert selection is not None
    return {**example.options, "data": {"columns": table.only(selection.used).frame.to_dict(as_series=False)}}


async def _accept(
    submission: Submission, size: int, key: str | None, service: Service, jobs: Jobs, datasets: Datasets
) -> JobRecord:
    stored, filenames, settings = {}, {}, service.settings
    for id in submission.datasets:
        if (found := await datasets.with_table(id)) is None:
            message = "There is no such data set. It may have expired or been deleted: upload it again."
            raise refusal(message, field="data" if id == submission.source else "join")
        filenames[id], stored[id] = found[0]["filename"], found[1]
    plan = await service.isolation.run_if_large(
        size + sum(map(len, stored.values())), plan_submission, submission, stored, settings, service.limits
    )
    job, needs_message = await jobs.submit(
        plan,
        Terms(settings.max_open_jobs, settings.max_run_seconds, settings.retention_seconds),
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
    ) -> Response:
        body = await bounded(request, service.limits.max_bytes).body()
        submission = await service.isolation.run_if_large(len(body), parse_submission, kind.name, body, service.limits)
        job = await jobs.made_with(idempotency_key) if idempotency_key else None
        job = job or await _accept(submission, len(body), idempotency_key, service, jobs, datasets)
        if job.digest != submission.digest:
            message = "This Idempotency-Key was used for a different request. Give each request its own key."
            raise refusal(message, field="Idempotency-Key")
        logs.job_id.set(job.id)
        return await answer_with_job(job, jobs, service, prefer, just_accepted=True)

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
