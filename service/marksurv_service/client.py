"""A client of a running service, which gives the same results as the library."""

import os
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self, cast

import httpx
from pydantic import TypeAdapter

from marksurv.analyses.common.procedure import Progress
from marksurv.analyses.common.results import Result, with_source
from marksurv.errors import InputError, MarksurvError, Problem, listing, refusal
from marksurv.job_kinds import JOB_KINDS, PLAN, result_model_of
from marksurv.plans.checking import MOST_HYPOTHESES
from marksurv.plans.result import PlanResult, with_results
from marksurv.plans.sources import GivenPlan, uploaded
from marksurv.preparing.description import DataDescription, File, InMemory, Made, Source, TableMaker, Uploaded
from marksurv.tables import Data, ReadOptions, as_table
from marksurv.tables.sources import content_of
from marksurv_service.addresses import is_loopback
from marksurv_service.paths import path_of

_OUTAGE_SECONDS = 60
_LASTING = ("key_storage_full", "store_unauthorized", "store_forbidden", "store_untrusted")
"""Refusals that waiting will not mend."""


class ServiceError(MarksurvError):
    """The service refused, failed, or could not be reached. `code` is its problem's, or its job's error's."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Upload:
    """A data set on the service. Pass it as `data` to analyse it without sending it again."""

    id: str


class Client:
    """Bad input raises marksurv.InputError, as in the library. A brief outage of the service is waited out.

    >>> with Client("https://example.org/marksurv", key) as client:
    ...     result = client.run("mark-regression", "trial.csv", time="days", mark="distance", treatment="arm")
    """

    def __init__(self, url: str, key: str | Callable[[], str] | None = None) -> None:
        """`key` is an API key or an access token, by default MARKSURV_API_KEY.

        A token may expire before its job ends. So give a function that returns a valid one: each request calls it.
        """
        self.url = url.rstrip("/")
        key = key or os.environ.get("MARKSURV_API_KEY")

        def signed(request: httpx.Request) -> httpx.Request:
            request.headers["Authorization"] = f"Bearer {key() if callable(key) else key}"
            return request

        try:
            self._http = httpx.Client(
                base_url=self.url,
                auth=signed if key else None,
                timeout=httpx.Timeout(600, connect=10),
                trust_env=not is_loopback(httpx.URL(url).host),
            )
        except httpx.InvalidURL:
            raise ServiceError(
                f"{url!r} is not a URL. Give one such as http://127.0.0.1:8000.", "unreachable"
            ) from None
        self._reached = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def upload(self, data: Data, **reading: Any) -> Upload:
        """Store whatever the library takes as `data`. For a file, the keywords are those of `marksurv.read`."""
        query = ReadOptions.from_keywords(reading).model_dump(exclude_none=True)
        if isinstance(data, str | os.PathLike):
            content, name = content_of(data), Path(data).name
        else:
            content, name = (table := as_table(data)).dump(), table.name or ""
        return Upload(
            self._create("/v1/datasets", content=content, params=query | ({"filename": name} if name else {}))
        )

    def submit(
        self, analysis: str, data: Data = None, /, *, labels: dict[str, str] | None = None, **options: Any
    ) -> str:
        """Start an analysis, or a "simulation", and return the job's id. Data uploaded for it is removed again."""
        if analysis not in JOB_KINDS:
            raise refusal(f"There is no analysis {analysis!r}. Use one of {listing(JOB_KINDS)}.")
        kind = JOB_KINDS[analysis]
        body = kind.options_model.parse(options).model_dump(mode="json", exclude_unset=True)
        body |= {"labels": labels} if labels else {}
        if data is None:
            return self._create(path_of(kind), json=body)
        with self._uploading() as id_of:
            return self._create(path_of(kind), json=body | {"data": {"dataset": id_of(InMemory(data))}})

    def result(self, job: str, on_progress: Progress = lambda _: None) -> Result:
        """Wait for a job. `on_progress` gets the share that is done, about once a second."""
        return self._result(job, on_progress)

    def _result(self, job: str, on_progress: Progress, **query: int) -> Result:
        asking = partial(self._call, "GET", f"/v1/jobs/{job}", headers={"Prefer": "wait=1"}, params=query)
        while not (found := asking().json())["finished_at"]:
            on_progress(found["progress"])
        if found["status"] != "succeeded":
            error = found["error"] or {"code": found["status"], "message": "The job was cancelled."}
            raise ServiceError(error["message"], error["code"])
        fields = found["result"]
        if found["analysis"] == PLAN:  # The table `results` is gathered afresh from the parts, and so is never cut.
            fields["tables"]["results"] = []
            fields["warnings"] = [notice for notice in fields["warnings"] if notice["code"] != "tables_left_out"]
        result = result_model_of(found["analysis"]).model_validate(fields, extra="ignore")
        if isinstance(result, PlanResult):
            result = with_results(
                result, [self.result(part.job) if part.job and not part.error else None for part in result.parts]
            )
        labels = (f"{name}: {text}" for name, text in found.get("labels", {}).items())
        return with_source(result, *labels, found.get("filename"))

    def run(
        self, analysis: str, data: Data = None, /, *, on_progress: Progress = lambda _: None, **options: Any
    ) -> Result:
        """`submit`, then `result`. Ctrl-C cancels the job."""
        with self._cancelled_by_ctrl_c(job := self.submit(analysis, data, **options)):
            return self.result(job, on_progress)

    def submit_plan(
        self,
        plan: GivenPlan,
        /,
        *,
        rehearse: str | Sequence[str] | bool | None = None,
        labels: dict[str, str] | None = None,
    ) -> str:
        """Start a plan, as `marksurv.run_plan` takes it, and return its id. Files uploaded for it are removed again."""
        with self._uploading() as id_of:
            body = uploaded(plan, rehearse, id_of)
            return self._create("/v1/plans", json=body | ({"labels": labels} if labels else {}))

    def run_plan(
        self,
        plan: GivenPlan,
        /,
        *,
        rehearse: str | Sequence[str] | bool | None = None,
        labels: dict[str, str] | None = None,
        on_progress: Progress = lambda _: None,
    ) -> PlanResult:
        """`submit_plan`, then `result`. Ctrl-C cancels the plan."""
        with self._cancelled_by_ctrl_c(job := self.submit_plan(plan, rehearse=rehearse, labels=labels)):
            return cast(PlanResult, self._result(job, on_progress, max_table_rows=MOST_HYPOTHESES))

    def _check_plan(self, plan: GivenPlan, rehearse: Sequence[str] | bool | None) -> dict[str, Any]:
        with self._uploading() as id_of:
            body = uploaded(plan, rehearse, id_of)
            return cast(dict[str, Any], self._call("POST", "/v1/plans/check", json=body).json())

    @contextmanager
    def _uploading(self) -> Iterator[Callable[[Source], str]]:
        """Gives the id of each source, which is uploaded once if need be, and is removed again afterwards."""
        made: dict[Source, Upload] = {}

        def id_of(source: Source) -> str:
            if isinstance(given := source.data if isinstance(source, InMemory) else source, Upload | Uploaded):
                return given.id
            if source not in made:
                given = TableMaker().table(DataDescription(given)) if isinstance(given, Made) else given
                data, reading = (given.path, given.reading.model_dump()) if isinstance(given, File) else (given, {})
                made[source] = self.upload(data, **reading)
            return made[source].id

        try:
            yield id_of
        finally:
            for upload in made.values():
                with suppress(ServiceError):
                    self.delete(upload)

    @contextmanager
    def _cancelled_by_ctrl_c(self, job: str) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            with suppress(ServiceError):
                self.cancel(job)
            raise

    def cancel(self, job: str) -> None:
        self._call("POST", f"/v1/jobs/{job}/cancel", patience=0, timeout=3)

    def delete(self, job_or_upload: str | Upload) -> None:
        path = f"datasets/{job_or_upload.id}" if isinstance(job_or_upload, Upload) else f"jobs/{job_or_upload}"
        self._call("DELETE", f"/v1/{path}")

    def _create(self, path: str, **details: Any) -> str:
        return str(self._call("POST", path, headers={"Idempotency-Key": str(uuid.uuid4())}, **details).json()["id"])

    def _call(self, method: str, path: str, patience: float = _OUTAGE_SECONDS, **details: Any) -> httpx.Response:
        """Rides out a restart or an upgrade of a service that has answered before, and a full queue."""
        deadline = time.monotonic() + patience
        while True:
            try:
                answer = self._http.request(method, path, **details)
            except httpx.InvalidURL:
                message = "An id or the reading options are too long to send, or hold a control character."
                raise refusal(
                    f"{message} Correct them, or read the file with marksurv.read first.", field="data"
                ) from None
            except httpx.HTTPError as error:
                if not self._reached or time.monotonic() > deadline:
                    raise ServiceError(f"Cannot reach the service at {self.url}: {error}", "unreachable") from None
            else:
                self._reached = True
                if answer.is_success:
                    return answer
                failure = self._failure(answer)
                code = getattr(failure, "code", "")
                passes = (answer.status_code in (429, 502, 503, 504) and code not in _LASTING) or code == "newer_format"
                if not passes or time.monotonic() > deadline:
                    raise failure
            time.sleep(1)

    def _failure(self, answer: httpx.Response) -> MarksurvError:
        if "problem+json" not in answer.headers.get("content-type", ""):
            return ServiceError(f"{self.url} answered {answer.status_code}.", "unreachable")
        problem = answer.json()
        if answer.status_code == 422 and problem["errors"]:
            return InputError(*TypeAdapter(list[Problem]).validate_python(problem["errors"]))
        return ServiceError(problem["detail"], problem.get("code", "error"))
