"""Bringing a job's result out of the store, once the request has room for it."""

from collections.abc import Callable
from typing import TypeVarTuple

from marksurv.job_kinds import PLAN
from marksurv_service.api import audit, rendering
from marksurv_service.api.problems import not_found
from marksurv_service.api.visit import Visit
from marksurv_worker.store.jobs import JobRecord, Jobs
from marksurv_worker.store.layout import FORMAT
from marksurv_worker.store.packing import unpacked
from marksurv_worker.stored_results import StoredResult

Arguments = TypeVarTuple("Arguments")


async def _packed(job: JobRecord, jobs: Jobs) -> bytes:
    if (packed := await jobs.packed_result(job)) is None:
        raise not_found("job")
    return packed


async def _stored(job: JobRecord, jobs: Jobs) -> StoredResult:
    """A plan's own is fetched last, so that one deleted meanwhile is seen to be."""
    parts = [await _stored(part, jobs) for part in await jobs.parts(job)] if job.analysis == PLAN else []
    packed = await _packed(job, jobs) if job.status == "succeeded" else b""
    return StoredResult(job.analysis, job.result_format, packed, parts)


async def rendered(
    job: JobRecord, jobs: Jobs, visit: Visit, work: Callable[[StoredResult, *Arguments], bytes], *arguments: *Arguments
) -> bytes:
    """What one of the functions of `rendering` makes of the result."""
    async with visit.place("rendering"):
        stored = await _stored(job, jobs)
        audit.record("read", part="result")
        content = await visit.run("rendering", work, stored, *arguments)
        await visit.hold(len(content))
    return content


async def compared(old: JobRecord, new: JobRecord, jobs: Jobs, visit: Visit, suffix: str) -> bytes:
    async with visit.place("rendering"):
        runs = [(job.id, await _stored(job, jobs)) for job in (old, new)]
        audit.record("read", part="comparison", job_ids=[old.id, new.id])
        content = await visit.run("rendering", rendering.comparison, runs, suffix)
        await visit.hold(len(content))
    return content


async def result_json(job: JobRecord, jobs: Jobs, visit: Visit, most_rows: int | None) -> bytes:
    """With every field that is documented. If it can, the stored JSON goes out as it is, unparsed."""
    if job.result_format < FORMAT or most_rows is not None or job.analysis == PLAN:
        return await rendered(job, jobs, visit, rendering.as_json, most_rows)
    await visit.hold(job.result_bytes + job.stored_bytes)  # The second is for the gzipped answer too.
    packed = await _packed(job, jobs)
    audit.record("read", part="result")
    return await unpacked(packed)
