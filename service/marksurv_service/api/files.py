"""A result's reports and other files. A large plan's are made by the workers, and kept for the next request."""

import json
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass

from marksurv.errors import InputError
from marksurv.fingerprint import fingerprint
from marksurv.job_kinds import PLAN
from marksurv_service.api import audit, rendering
from marksurv_service.api.context import Service
from marksurv_service.api.fetching import rendered
from marksurv_service.api.isolation import HelperStoppedError
from marksurv_service.api.problems import RefusalError, not_found
from marksurv_service.api.schemas import FileProgress
from marksurv_service.api.visit import Visit
from marksurv_service.api.waiting import LONGEST_WAIT
from marksurv_worker.drawing import new_drawing
from marksurv_worker.store.faults import StoreUnavailableError
from marksurv_worker.store.jobs import DRAWING, JobRecord, Jobs
from marksurv_worker.store.layout import PIECE_BYTES
from marksurv_worker.store.packing import unpacking
from marksurv_worker.store.records import QuotaError
from marksurv_worker.stored_results import FileRequest

_MOST_PARTS_IN_A_HELPER = 12
"""Their bundle takes a few seconds."""
_FOR_ITS_SIZE = ("out_of_memory", "time_limit", "worker_lost")
_ELSEWHERE = "marksurv plan --url writes a plan's files on your own machine."


@dataclass(frozen=True)
class Kept:
    """A file that is read from the store as it is sent."""

    size: int
    pieces: AsyncIterator[bytes]


@dataclass(frozen=True)
class Files:
    job: JobRecord
    jobs: Jobs
    visit: Visit
    service: Service
    seconds: float | None = None
    """It waits for the workers so many seconds, or else for as long as they take."""

    async def get(self, request: FileRequest) -> bytes | Kept | FileProgress:
        if self.job.analysis != PLAN or self.job.parts <= _MOST_PARTS_IN_A_HELPER:
            return await self._from_a_helper(request)
        try:
            drawing = await self._drawing(request)
        except (QuotaError, StoreUnavailableError, RefusalError) as refused:
            with suppress(HelperStoppedError):  # Results can be read with no worker and no room.
                return await self._from_a_helper(request)
            raise refused from None
        async with self.visit.while_caller_waits():
            drawing = await self._awaited(drawing, request)
        if not drawing.ended:
            return FileProgress(status=drawing.status, progress=drawing.progress)
        if drawing.error:
            await self.jobs.delete(drawing.id)  # So that the next request tries again.
            if drawing.error["code"] in _FOR_ITS_SIZE:
                raise RefusalError(422, "too_large", f"The workers' limits do not allow for this file. {_ELSEWHERE}")
            raise RefusalError(500, "internal_error", drawing.error["message"])
        await self.visit.hold(4 * PIECE_BYTES)
        audit.record("read", part="result")
        return Kept(drawing.result_bytes, unpacking(self.jobs.packed_pieces(drawing)))

    async def _from_a_helper(self, request: FileRequest) -> bytes:
        return await rendered(self.job, self.jobs, self.visit, rendering.file, request)

    async def _drawing(self, request: FileRequest) -> JobRecord:
        """The job that makes the file, or has made it. Other code would make another."""
        key = json.dumps([self.job.id, vars(request), fingerprint().hex()])
        if made := await self.jobs.made_with(key, DRAWING):
            return made
        if not (await self.service.connection.gauges()).workers:
            raise RefusalError(503, "no_worker", f"No worker is up to make so large a file. {_ELSEWHERE}")
        new = new_drawing(request, await self.jobs.parts(self.job))
        try:
            made, needs_message = await self.jobs.submit_drawing(new, self.job, key)
        except InputError:
            raise QuotaError("key_storage_full", f"This file would not fit in the store. {_ELSEWHERE}") from None
        if needs_message:
            self.service.work_waits.set()
        if made is None:
            raise not_found("job")
        return made

    async def _awaited(self, drawing: JobRecord, request: FileRequest) -> JobRecord:
        seconds = LONGEST_WAIT if self.seconds is None else self.seconds
        while True:
            drawing = await self.service.watcher.wait(self.jobs, drawing, seconds)
            if drawing.status not in ("succeeded", "failed"):  # It may have gone, alone or with its plan.
                drawing = await self._drawing(request)
            if drawing.ended or self.seconds is not None:
                return drawing
            if self.service.watcher.is_closing:
                raise QuotaError("busy", "The service is restarting. The workers go on with the file: ask again.")
