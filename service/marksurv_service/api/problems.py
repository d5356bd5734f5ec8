"""Every error as RFC 9457 problem details."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from marksurv.errors import InputError, Problem
from marksurv_worker import logs
from marksurv_worker.store.connection import NewerFormatError, StoreUnavailableError
from marksurv_worker.store.jobs import QueueFullError

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

_MEANINGS = {
    400: "The request is malformed.",
    401: "The API key is missing or unknown.",
    403: "The Host or Origin header is foreign.",
    404: "There is no such thing, or it belongs to another key.",
    409: "The job's status does not allow this.",
    413: "The body is too large.",
    422: "The data or the options are wrong; `errors` says how.",
    429: "Too many jobs are open. Retry after the time given.",
    503: "The store is unavailable. Retry after the time given.",
}


class ProblemDetails(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    errors: list[Problem] = []
    request_id: str | None = None


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's error responses, for the OpenAPI document."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(
    status: int, detail: str, errors: Iterable[Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": [asdict(error) for error in errors],
        "request_id": logs.request_id.get(),
    }
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


async def _answer(_: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return problem(422, str(error), error.errors)
        case RequestValidationError():
            faults = [
                Problem(f"{fault['loc'][-1]}: {fault['msg']}.", str(fault["loc"][-1])) for fault in error.errors()
            ]
            return problem(422, "\n".join(fault.message for fault in faults), faults)
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case QueueFullError():
            return problem(429, str(error), headers={"Retry-After": "10"})
        case NewerFormatError():
            return problem(409, str(error))
        case StoreUnavailableError():
            return problem(503, "The job store is down, busy or full. Try again shortly.", headers=RETRY_SOON)
        case _:
            return problem(400, "The client went away before its request was complete.")


def answer_errors_as_problems(app: FastAPI) -> None:
    for kind in (
        InputError,
        RequestValidationError,
        HTTPException,
        QueueFullError,
        NewerFormatError,
        StoreUnavailableError,
        ClientDisconnect,
    ):
        app.add_exception_handler(kind, _answer)
