"""What every request passes through: an id, the Host check, a proxy's prefix, safe headers, a log line and metrics."""

import asyncio
import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from marksurv_service.api.access import foreign_header
from marksurv_service.api.bodies import PIECE_BYTES
from marksurv_service.api.metrics import Metrics
from marksurv_service.api.problems import problem
from marksurv_service.paths import prefix
from marksurv_service.settings import PREFIX_PATTERN, ServiceSettings
from marksurv_worker import logs

log = logging.getLogger("marksurv.api")

_METHODS = ("GET", "HEAD", "POST", "DELETE")
_PROBES = ("/healthz", "/readyz", "/readyz/store", "/metrics")


class _StalledError(Exception):
    """The caller has stopped reading the answer."""


class Gateway:
    def __init__(self, app: ASGIApp, settings: ServiceSettings, metrics: Metrics) -> None:
        self._app, self._settings, self._metrics = app, settings, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, started, status, method = Headers(scope=scope), time.monotonic(), 0, scope["method"]
        given = headers.get("x-request-id", "")
        request_id = given if re.fullmatch(r"[A-Za-z0-9._-]{1,64}", given) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        logs.job_id.set(None)
        scope = self._as_routes_take_it(scope, headers)
        prefix.set(scope["root_path"])

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                outgoing = MutableHeaders(scope=message)
                outgoing.update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
                outgoing.setdefault("Cache-Control", "no-store")
                await send(message)
                if method == "HEAD":  # At once, which also ends a stream of events.
                    await send({"type": "http.response.body"})
            elif method != "HEAD":
                await self._send_in_pieces(message, send)

        try:
            reason = foreign_header(headers, self._settings)
            await (problem(403, "foreign_request", reason) if reason else self._app)(scope, receive, send_with_headers)
        except _StalledError:
            log.warning("gave up an answer that its caller did not read")
        except Exception:
            log.exception("request failed")
            if not status:
                detail = "marksurv failed. The fault is ours; the log has it under this request_id."
                await problem(500, "internal_error", detail)(scope, receive, send_with_headers)
        finally:
            self._record(method, scope, status, time.monotonic() - started)

    async def _send_in_pieces(self, message: Message, send: Send) -> None:
        """The server would take any amount at once, and keep it for as long as the caller did not read."""
        body, has_more = message.get("body", b""), message.get("more_body", False)
        for start in range(0, len(body) or 1, PIECE_BYTES):
            piece = {
                "body": body[start : start + PIECE_BYTES],
                "more_body": has_more or start + PIECE_BYTES < len(body),
            }
            try:
                async with asyncio.timeout(self._settings.stall_seconds):
                    await send({**message, **piece})
            except TimeoutError:
                raise _StalledError from None

    def _as_routes_take_it(self, scope: Scope, headers: Headers) -> Scope:
        """HEAD as GET, one Prefer line, and the path with its prefix, whether or not the proxy took that off."""
        forwarded = headers.get("x-forwarded-prefix", "")
        root = (self._settings.root_path or (forwarded if re.fullmatch(PREFIX_PATTERN, forwarded) else "")).rstrip("/")
        path = scope["path"] if f"{scope['path']}/".startswith(f"{root}/") else root + scope["path"]
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        scope = {**scope, "method": method, "root_path": root, "path": path}
        if len(lines := headers.getlist("prefer")) > 1:
            MutableHeaders(scope=scope)["prefer"] = ", ".join(lines)
        return scope

    def _record(self, method: str, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, since a path or a query can hold anything, a patient's name included.
        route = getattr(scope.get("route"), "path", "other")
        method = method if method in _METHODS else "other"
        self._metrics.observe(method, route, status, seconds)
        details = logs.fields(method=method, route=route, status=status, seconds=round(seconds, 4))
        log.log(logging.DEBUG if route in _PROBES else logging.INFO, "request", extra=details)
