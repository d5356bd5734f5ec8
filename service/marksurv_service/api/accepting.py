"""The steps from a request's body to an accepted job, of whatever kind."""

import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Response

from marksurv.errors import refusal
from marksurv.preparing.description import DataDescription, Uploaded
from marksurv.preparing.steps import weight_of
from marksurv.registry import ANALYSES
from marksurv.tables import Limits
from marksurv_service.api import audit
from marksurv_service.api.bodies import read_body
from marksurv_service.api.context import OwnDatasets, OwnJobs, Service, TheService, TheVisit
from marksurv_service.api.intake import LARGEST_STORED, Submission, datasets_of, describe_data
from marksurv_service.api.problems import RefusalError, key_reused
from marksurv_service.api.routes.jobs import answer_with_job
from marksurv_service.api.visit import Visit, Work, work_of
from marksurv_worker import logs
from marksurv_worker.new_jobs import NewJob
from marksurv_worker.store.datasets import DatasetRecord, Datasets, Outline
from marksurv_worker.store.jobs import JobRecord, Jobs, Origin

S = TypeVar("S")
_TINY_BODY = 1000
"""So few bytes are parsed sooner than they could be sent to another process."""
_PASSES_A_READING = 20
"""Preparing that goes through the rows so often costs about as much as loading them."""


def _no_dataset(id: str, all_data: list[DataDescription]) -> RefusalError:
    message = "There is no such data set. It may have expired or been deleted: upload it again."
    field = "data" if any(data.main == Uploaded(id) for data in all_data) else "join"
    return RefusalError(422, "dataset_not_found", message, field)


@dataclass(frozen=True)
class _Loaded:
    """Uploads, by id, and the kind of work that it is to use them."""

    work: Work
    tables: dict[str, bytes]
    filenames: dict[str, str | None]


@dataclass(frozen=True)
class Reception:
    service: Service
    visit: Visit
    jobs: Jobs
    datasets: Datasets

    async def parsed(self, parse: Callable[[bytes, Limits], S], *, may_be_tiny: bool = True) -> tuple[S, int]:
        """The body, and its size."""
        body = await read_body(self.visit, self.service.limits.max_bytes)
        if may_be_tiny and len(body) <= _TINY_BODY:
            return parse(body, self.service.limits), len(body)
        async with self.visit.place(work := work_of(len(body))):
            return await self.visit.run(work, parse, body, self.service.limits), len(body)

    async def _uploads(self, all_data: list[DataDescription]) -> list[tuple[DatasetRecord, Outline]]:
        uploads = []
        for id in datasets_of(all_data):
            if not ((record := await self.datasets.get(id)) and (outline := await self.datasets.outline(record))):
                raise _no_dataset(id, all_data)
            uploads.append((record, outline))
        if sum(record.stored_bytes for record, _ in uploads) > LARGEST_STORED:
            raise refusal("The data sets are too large to join. Upload only the columns that are needed.", field="join")
        return uploads

    @asynccontextmanager
    async def _loaded(self, all_data: list[DataDescription], size: float) -> AsyncIterator[_Loaded]:
        """The helper's place is kept for as long as the tables are held."""
        audit.check()
        uploads, stored = await self._uploads(all_data), {}
        size += sum(max(outline.cells, record.stored_bytes) for record, outline in uploads)
        work = work_of(size * (1 + sum(weight_of(data.preparation) for data in all_data) / _PASSES_A_READING))
        async with self.visit.place(work):
            for record, _ in uploads:
                if (table := await self.datasets.table(record)) is None:
                    raise _no_dataset(record.id, all_data)
                stored[record.id] = table
            yield _Loaded(work, stored, {record.id: outline.filename for record, outline in uploads})

    @asynccontextmanager
    async def checked(self, submission: Submission, size: int) -> AsyncIterator[tuple[NewJob, Origin]]:
        service = self.service
        # Studies and plans outgrow their data.
        async with self._loaded(submission.all_data, size if submission.kind in ANALYSES else math.inf) as loaded:
            new = await self.visit.run(loaded.work, submission.as_job, loaded.tables, service.settings, service.limits)
            yield new, submission.origin(loaded.filenames)

    async def described(self, data: DataDescription, size: int) -> bytes:
        async with self._loaded([data], size) as loaded:
            description = await self.visit.run(loaded.work, describe_data, data, loaded.tables, self.service.limits)
        audit.record("read", part="description", dataset_ids=data.upload_ids or None)
        return description

    async def _accepted(self, submission: Submission, size: int, key: str | None) -> JobRecord:
        async with self.checked(submission, size) as (new, origin):
            job, needs_message = await self.jobs.submit(
                new, origin, submitter=audit.identity(), digest=submission.digest, key=key
            )
        if needs_message:
            self.service.work_waits.set()
        return job

    async def submit(self, submission: Submission, size: int, key: str | None) -> JobRecord:
        job = await self.jobs.made_with(key) or await self._accepted(submission, size, key)
        if job.digest != submission.digest:
            raise key_reused()
        logs.job_id.set(job.id)
        audit.record("submit", analysis=submission.kind, dataset_ids=submission.datasets or None)
        return job

    async def answer(self, job: JobRecord, prefer: str | None, most_rows: int | None) -> Response:
        self.visit.release()
        return await answer_with_job(job, self.jobs, self.service, self.visit, prefer, most_rows, just_accepted=True)


async def _reception(service: TheService, visit: TheVisit, jobs: OwnJobs, datasets: OwnDatasets) -> Reception:
    return Reception(service, visit, jobs, datasets)


TheReception = Annotated[Reception, Depends(_reception)]
