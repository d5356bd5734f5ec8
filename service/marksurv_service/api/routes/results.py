"""A finished job's result, and its tables, plots and report."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from pydantic import ConfigDict
from starlette.exceptions import HTTPException

from marksurv.errors import NoSuchPartError
from marksurv.reports.html import POLICY
from marksurv.reports.plot_options import PlotFormat, PlotOptions
from marksurv_service.api import rendering
from marksurv_service.api.context import OwnJobs, Service, TheJob, TheService, not_found
from marksurv_service.api.problems import RefusalError, documented
from marksurv_service.api.routes.jobs import AnyResult, result_of, shortened
from marksurv_service.api.schemas import MostRows

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=documented(404, 409))


class _PlotQuery(PlotOptions):
    model_config = ConfigDict(extra="ignore")  # Links to plots often carry parameters of their own, as for caches.


async def _result(job: TheJob, jobs: OwnJobs, service: TheService) -> bytes:
    if job.status != "succeeded":
        reason = f" {job.error['message']}" if job.error else ""
        raise RefusalError(409, "no_result", f"The job has no result: its status is {job.status}.{reason}")
    if (result := await result_of(job, jobs, service)) is None:
        raise not_found("job")
    return result


TheResult = Annotated[bytes, Depends(_result)]


@router.get("/result", response_model=AnyResult)
async def get_result(result: TheResult, service: TheService, max_table_rows: MostRows = None) -> Response:
    return Response(await shortened(result, max_table_rows, service), media_type="application/json")


def _file(media_type: str) -> dict[str, Any]:
    """How a route that answers with a file is documented."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


async def _render(service: Service, media_type: str, work: Callable[..., bytes], *arguments: Any) -> Response:
    try:
        content = await service.isolation.render(work, *arguments)
    except NoSuchPartError as error:
        raise HTTPException(404, str(error)) from None
    return Response(content, media_type=media_type, headers={"Content-Security-Policy": POLICY})


@router.get("/tables/{name}.csv", **_file("text/csv"))
async def get_table(name: str, job: TheJob, result: TheResult, service: TheService) -> Response:
    """One of the result's tables, or `tests`. Text that would run as a formula has an apostrophe before it."""
    return await _render(service, "text/csv", rendering.table, job.analysis, result, name)


def _add_plot_route(format: PlotFormat, media_type: str) -> None:
    @router.get(f"/plots/{{name}}.{format}", name=f"get_plot_as_{format}", **_file(media_type))
    async def get_plot(
        name: str, options: Annotated[_PlotQuery, Query()], job: TheJob, result: TheResult, service: TheService
    ) -> Response:
        """An unknown name gets a 404 that lists the result's plots."""
        return await _render(service, media_type, rendering.plot, job.analysis, result, name, format, options)


_add_plot_route("svg", "image/svg+xml")
_add_plot_route("png", "image/png")
_add_plot_route("pdf", "application/pdf")


@router.get("/report", **_file("text/html"))
async def get_report(job: TheJob, result: TheResult, service: TheService) -> Response:
    """One self-contained HTML file, headed by the job's labels and the name of its file."""
    source = [*(f"{name}: {text}" for name, text in job.labels.items()), job.filename]
    return await _render(service, "text/html", rendering.report, job.analysis, result, source)
