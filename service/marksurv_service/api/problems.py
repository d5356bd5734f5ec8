"""Every error as RFC 9457 problem details."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from marksurv.advice import advice_for
from marksurv.errors import InputError, Problem
from marksurv_service.api.audit import AuditError
from marksurv_service.api.isolation import HelperStoppedError
from marksurv_worker import logs
from marksurv_worker.store.faults import StoreUnavailableError
from marksurv_worker.store.records import NewerFormatError, QuotaError

MEDIA_TYPE = "application/problem+json"
_RETRY_AFTER = {429: "10", 503: "2"}

_MEANINGS = {
    400: "The request is malformed.",
    401: "The API key or the token is missing, or is not valid.",
    403: "The key or token does not allow this; or the Host or Origin header is foreign.",
    404: "There is no such thing, or it belongs to another workspace.",
    408: "The body came too slowly.",
    409: "The job's status does not allow this.",
    413: "The body is too large.",
    422: "The data or the options are wrong; `errors` says how.",
    429: "The queue, or this key's share of the queue, the store or the API, is full. Retry after the time given.",
    503: "The store, the audit log or the tokens' issuer is unavailable or full. Retry after the time given.",
}

_CODES = {400: "malformed", 401: "unauthorized", 404: "not_found", 408: "body_timeout", 413: "too_large"}
"""For the statuses that have one cause."""


class RefusalError(Exception):
    """An answer whose status does not tell its cause. With a `field`, it also lists that as at fault."""

    def __init__(self, status: int, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.status, self.code = status, code
        self.errors = [Problem(detail, field)] if field else []


def not_found(thing: str) -> HTTPException:
    return HTTPException(404, f"There is no such {thing}. It may have expired or been deleted.")


def key_reused() -> RefusalError:
    message = "This Idempotency-Key was used for a different request. Give each request its own key."
    return RefusalError(422, "idempotency_key_reused", message, "Idempotency-Key")


class ProblemDetails(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="The cause, in a word that programs may depend on. The manual lists them.")
    detail: str
    errors: list[Problem] = []
    request_id: str | None = None


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's error responses, for the OpenAPI document."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(
    status: int, code: str, detail: str, errors: Iterable[Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
        "errors": [asdict(error) for error in errors],
        "request_id": logs.request_id.get(),
    }
    retry = {"Retry-After": _RETRY_AFTER[status]} if status in _RETRY_AFTER else {}
    return Response(json.dumps(body), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def _allowed(request: Request) -> str:
    """Every method that the path takes. The router names only those of the first route that has it."""
    methods = [
        method
        for method in ("GET", "POST", "DELETE")
        if any(route.matches({**request.scope, "method": method})[0] == Match.FULL for route in request.app.routes)
    ]
    return ", ".join("GET, HEAD" if method == "GET" else method for method in methods)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return problem(422, "invalid_input", str(error), error.errors)
        case RequestValidationError():
            faults = [
                Problem(f"{fault['loc'][-1]}: {advice_for([('', fault)])}.", str(fault["loc"][-1]))
                for fault in error.errors()
            ]
            return problem(422, "invalid_input", "\n".join(fault.message for fault in faults), faults)
        case HTTPException(status_code=405):
            return problem(405, "method_not_allowed", error.detail, (), {"Allow": _allowed(request)})
        case HTTPException():
            return problem(error.status_code, _CODES.get(error.status_code, "error"), error.detail, (), error.headers)
        case RefusalError():
            return problem(error.status, error.code, str(error), error.errors)
        case QuotaError():
            return problem(429, error.code, str(error))
        case NewerFormatError():
            return problem(409, "newer_format", str(error))
        case StoreUnavailableError():
            return problem(503, error.code, str(error))
        case HelperStoppedError():
            detail = (
                "The process that was making this stopped, most likely at the service's limit on memory or time. "
                "Fetch the result's JSON or its tables, or run it again with a lower max_points."
            )
            return problem(422, "too_large", detail)
        case AuditError():
            return problem(503, "audit_unavailable", str(error))
        case _:
            return problem(400, "malformed", "The client went away before its request was answered.")


def answer_errors_as_problems(app: FastAPI) -> None:
    for kind in (
        InputError,
        RequestValidationError,
        HTTPException,
        RefusalError,
        QuotaError,
        NewerFormatError,
        StoreUnavailableError,
        AuditError,
        HelperStoppedError,
        ClientDisconnect,
    ):
        app.add_exception_handler(kind, _answer)
