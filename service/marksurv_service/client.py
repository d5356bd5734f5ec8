"""The command line's client of a running service."""

import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import httpx

from marksurv.analyses.results import Result, with_source
from marksurv.errors import MarksurvError
from marksurv.job_kinds import AnyProcedure
from marksurv_service.api.access import is_loopback
from marksurv_service.inputs import InputFile
from marksurv_service.paths import path_of

_OUTAGE_SECONDS = 60


class ServiceError(MarksurvError):
    """The service refused, failed, or could not be reached."""


class Client:
    def __init__(self, url: str, key: str | None) -> None:
        self.url = url.rstrip("/")
        try:
            self._http = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {key}"} if key else {},
                timeout=httpx.Timeout(600, connect=10),
                trust_env=not is_loopback(httpx.URL(url).host),
            )
        except httpx.InvalidURL:
            raise ServiceError(f"{url!r} is not a URL. Give one such as http://127.0.0.1:8000.") from None
        self._reached = False

    def run(
        self,
        kind: type[AnyProcedure],
        file: InputFile | None,
        options: dict[str, Any],
        on_progress: Callable[[float], None] = lambda _: None,
    ) -> tuple[Result, str]:
        """The result, and the URL of its job. The uploaded file is removed once the job has its own copy."""
        with self._http:
            job = self._submit(kind, file, options)
            link = job["links"]["self"]
            try:
                while job["status"] in ("queued", "running"):
                    on_progress(job["progress"])
                    job = self._call("GET", link, headers={"Prefer": "wait=1"}).json()
            except KeyboardInterrupt:
                with suppress(httpx.HTTPError):
                    self._http.post(job["links"]["cancel"], timeout=3)
                raise
            result = kind.result_model.model_validate_json(self._call("GET", job["links"]["result"]).content)
            return with_source(result, file.path.name if file else None), self.url + link

    def _submit(self, kind: type[AnyProcedure], file: InputFile | None, options: dict[str, Any]) -> Any:
        with ExitStack() as uploads:
            if file:
                data = self._upload(file, uploads)
                joins = [self._upload(other, uploads) | {"on": key.on} for other, key in file.joins]
                options = options | {"data": data | ({"join": joins} if joins else {})}
            return self._call(
                "POST", path_of(kind), json=options, headers={"Idempotency-Key": str(uuid.uuid4())}
            ).json()

    def _upload(self, file: InputFile, uploads: ExitStack) -> dict[str, Any]:
        query = file.reading.model_dump(exclude_none=True) | {"filename": file.path.name}
        dataset = self._call("POST", "/v1/datasets", content=file.path.read_bytes(), params=query).json()["id"]
        uploads.callback(self._discard, dataset)
        return {"dataset": dataset}

    def _discard(self, dataset: str) -> None:
        with suppress(httpx.HTTPError):
            self._http.delete(f"/v1/datasets/{dataset}")

    def _call(self, method: str, path: str, **details: Any) -> httpx.Response:
        """Rides out a restart of a service that has answered before."""
        deadline = time.monotonic() + _OUTAGE_SECONDS
        while True:
            try:
                answer = self._http.request(method, path, **details)
            except httpx.HTTPError as error:
                if not self._reached or time.monotonic() > deadline:
                    raise ServiceError(f"Cannot reach the service at {self.url}: {error}") from None
            else:
                self._reached = True
                if answer.is_success:
                    return answer
                if answer.status_code not in (429, 503) or time.monotonic() > deadline:
                    is_problem = "problem+json" in answer.headers.get("content-type", "")
                    raise ServiceError(
                        answer.json()["detail"] if is_problem else f"{self.url} answered {answer.status_code}."
                    )
            time.sleep(1)
