"""A finished job's result."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from starlette.exceptions import HTTPException

from marksurv_service.api.context import OwnJobs, TheJob, not_found
from marksurv_service.api.problems import documented
from marksurv_service.api.routes.jobs import AnyResult

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=documented(404, 409))


async def _result(job: TheJob, jobs: OwnJobs) -> bytes:
    if job.status != "succeeded":
        reason = f" {job.error['message']}" if job.error else ""
        raise HTTPException(409, f"The job has no result: its status is {job.status}.{reason}")
    if (result := await jobs.result(job)) is None:
        raise not_found("job")
    return result


TheResult = Annotated[bytes, Depends(_result)]


@router.get("/result", response_model=AnyResult)
async def get_result(result: TheResult) -> Response:
    return Response(result, media_type="application/json")
