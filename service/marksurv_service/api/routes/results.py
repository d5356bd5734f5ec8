"""A finished job's result, and its tables, plots and report, and how it differs from another."""

from collections.abc import Awaitable
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, Header, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import ConfigDict
from pydantic_core import to_jsonable_python
from starlette.exceptions import HTTPException

from marksurv.comparing.contents import Comparison
from marksurv.errors import NoSuchPartError
from marksurv.plans.rehearsal.disclosure import marked
from marksurv.reports.figures.options import PlotFormat, PlotOptions
from marksurv.reports.writers.html import POLICY
from marksurv_service.api import rendering
from marksurv_service.api.context import OwnJobs, TheJob, TheService, TheVisit
from marksurv_service.api.fetching import compared, rendered, result_json
from marksurv_service.api.files import Files, Kept
from marksurv_service.api.problems import RefusalError, documented, not_found
from marksurv_service.api.routes.jobs import AnyResult
from marksurv_service.api.schemas import FileProgress, MostRows
from marksurv_service.api.waiting import preferred_wait
from marksurv_worker.store.jobs import JobRecord
from marksurv_worker.stored_results import FileName, FileRequest

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=documented(404, 409, 422))
_WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_Curves = Annotated[bool, Query(description="Whether results.csv has the curves' points, which are most of its rows.")]
_Patience = Annotated[
    str | None,
    Header(
        description="`respond-async` gives 202 while a large plan's file is being made: at once, or after `wait=N`."
    ),
]


class _PlotQuery(PlotOptions):
    # Links to plots often carry parameters of their own, as for caches. FastAPI needs a query's model built.
    model_config = ConfigDict(extra="ignore", defer_build=False)


async def _succeeded(job: TheJob) -> JobRecord:
    if job.status != "succeeded":
        reason = f" {job.error['message']}" if job.error else ""
        raise RefusalError(409, "no_result", f"The job has no result: its status is {job.status}.{reason}")
    return job


Succeeded = Annotated[JobRecord, Depends(_succeeded)]


@router.get("/result", response_model=AnyResult)
async def get_result(job: Succeeded, jobs: OwnJobs, visit: TheVisit, max_table_rows: MostRows = None) -> Response:
    """The result; or until there is one, a 409 with the job's status."""
    return Response(await result_json(job, jobs, visit, max_table_rows), media_type="application/json")


def _file(media_type: str) -> dict[str, Any]:
    """How a route that answers with a file is documented."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def _large_file(media_type: str) -> dict[str, Any]:
    """The same for one that the workers may make."""
    documentation = _file(media_type)
    documentation["responses"] |= {202: {"model": FileProgress, "description": "It is still being made"}}
    return documentation


async def _as_file(
    job: JobRecord, name: str, media_type: str, making: Awaitable[bytes | Kept | FileProgress]
) -> Response:
    headers = {"Content-Security-Policy": POLICY}
    if job.rehearsal:  # So that a browser saves it under a name that says so.
        headers["Content-Disposition"] = f"inline; filename*=UTF-8''{quote(marked(name, True), safe='')}"
    try:
        content = await making
    except NoSuchPartError as error:
        raise HTTPException(404, str(error)) from None
    if isinstance(content, FileProgress):
        return Response(content.model_dump_json(), 202, {"Retry-After": "2"}, "application/json")
    if isinstance(content, Kept):
        return StreamingResponse(content.pieces, 200, headers | {"Content-Length": str(content.size)}, media_type)
    return Response(content, media_type=media_type, headers=headers)


async def _send(files: Files, name: FileName, media_type: str, *, curves: bool = True) -> Response:
    """One of the files that take long to make for a large plan."""
    job = files.job
    source = [*(f"{label}: {text}" for label, text in job.labels.items()), job.filename]
    record = {"id": job.id, "submitted_at": to_jsonable_python(job.created_at), "submitted_by": job.submitter}
    return await _as_file(job, name, media_type, files.get(FileRequest(name, source, curves, record)))


async def _files_of_job(
    job: Succeeded, jobs: OwnJobs, visit: TheVisit, service: TheService, prefer: _Patience = None
) -> Files:
    """Only a caller who asks for it gets anything but the file, since others may send `wait` with every request."""
    is_in_a_hurry = "respond-async" in (prefer or "").lower()
    return Files(job, jobs, visit, service, (preferred_wait(prefer) or 0) if is_in_a_hurry else None)


TheFiles = Annotated[Files, Depends(_files_of_job)]


@router.get("/tables/{name}.csv", **_file("text/csv"))
async def get_table(name: str, job: Succeeded, jobs: OwnJobs, visit: TheVisit, service: TheService) -> Response:
    """One of the result's tables, or `tests`. Text that would run as a formula has an apostrophe before it."""
    if name == "results":
        return await _send(Files(job, jobs, visit, service), "results.csv", "text/csv")
    return await _as_file(job, f"{name}.csv", "text/csv", rendered(job, jobs, visit, rendering.table, name))


def _add_plot_route(format: PlotFormat, media_type: str) -> None:
    @router.get(f"/plots/{{name}}.{format}", name=f"get_plot_as_{format}", **_file(media_type))
    async def get_plot(
        name: str, options: Annotated[_PlotQuery, Query()], job: Succeeded, jobs: OwnJobs, visit: TheVisit
    ) -> Response:
        """A plot. An unknown name gets a 404 that lists the result's plots."""
        return await _as_file(
            job, f"{name}.{format}", media_type, rendered(job, jobs, visit, rendering.plot, name, format, options)
        )


_add_plot_route("svg", "image/svg+xml")
_add_plot_route("png", "image/png")
_add_plot_route("pdf", "application/pdf")


@router.get("/report", **_large_file("text/html"))
async def get_report(files: TheFiles) -> Response:
    """One self-contained HTML file, headed by the job's labels and the name of its file."""
    return await _send(files, "report.html", "text/html")


@router.get("/report.docx", **_large_file(_WORD))
async def get_word_report(files: TheFiles) -> Response:
    """The same in Word."""
    return await _send(files, "report.docx", _WORD)


@router.get("/manuscript.docx", **_large_file(_WORD))
async def get_manuscript(files: TheFiles) -> Response:
    """For a plan: the methods, results, tables, figures and references of a paper, in Word."""
    return await _send(files, "manuscript.docx", _WORD)


@router.get("/results.csv", **_large_file("text/csv"))
async def get_numbers(files: TheFiles, curves: _Curves = True) -> Response:
    """A row for each number of the result."""
    return await _send(files, "results.csv", "text/csv", curves=curves)


@router.get("/bundle.zip", **_large_file("application/zip"))
async def get_bundle(files: TheFiles, curves: _Curves = True) -> Response:
    """For a plan: the manuscript, both reports, results.csv, every table and figure, the plan and the digests."""
    return await _send(files, "bundle.zip", "application/zip", curves=curves)


_COMPARISONS = {"json": (".json", "application/json"), "html": (".html", "text/html"), "text": (".txt", "text/plain")}


@router.get(
    "/compare/{other}", response_model=Comparison, responses={200: {"content": {"text/html": {}, "text/plain": {}}}}
)
async def compare_jobs(
    job: Succeeded, other: str, jobs: OwnJobs, visit: TheVisit, format: Literal["json", "html", "text"] = "json"
) -> Response:
    """What changed from this job to the other. They are two runs of one analysis, or two plans."""
    if (later := await jobs.get(other)) is None:
        raise not_found("job")
    suffix, media_type = _COMPARISONS[format]
    content = await compared(job, await _succeeded(later), jobs, visit, suffix)
    return Response(content, media_type=media_type, headers={"Content-Security-Policy": POLICY})
