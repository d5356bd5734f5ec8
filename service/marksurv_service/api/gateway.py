"""What every request passes through: an id, the Host check, safe headers, a log line and metrics."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from marksurv_service.api.access import foreign_header
from marksurv_service.api.metrics import Metrics
from marksurv_service.api.problems import problem
from marksurv_service.settings import ServiceSettings
from marksurv_worker import logs

log = logging.getLogger("marksurv.api")

_METHODS = ("GET", "HEAD", "POST", "DELETE")
_PROBES = ("/healthz", "/readyz", "/metrics")


class Gateway:
    def __init__(self, app: ASGIApp, settings: ServiceSettings, metrics: Metrics) -> None:
        self._app, self._settings, self._metrics = app, settings, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, started, status = Headers(scope=scope), time.monotonic(), 0
        given = headers.get("x-request-id", "")
        request_id = given if re.fullmatch(r"[A-Za-z0-9._-]{1,64}", given) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        logs.job_id.set(None)

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                outgoing = MutableHeaders(scope=message)
                outgoing.update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
                outgoing.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            reason = foreign_header(headers, self._settings)
            await (problem(403, reason) if reason else self._app)(scope, receive, send_with_headers)
        except Exception:
            log.exception("request failed")
            if not status:
                detail = "marksurv failed. The fault is ours; the log has it under this request_id."
                await problem(500, detail)(scope, receive, send_with_headers)
        finally:
            self._record(scope, status, time.monotonic() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, since a path or a query can hold anything, a patient's name included.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.observe(method, route, status, seconds)
        details = logs.fields(method=method, route=route, status=status, seconds=round(seconds, 4))
        log.log(logging.DEBUG if route in _PROBES else logging.INFO, "request", extra=details)
