"""Gzipping answers with ISA-L, which takes a fraction of zlib's time."""

import asyncio
import re
from functools import cached_property

from isal import isal_zlib
from starlette.datastructures import Headers
from starlette.middleware.gzip import IdentityResponder
from starlette.types import ASGIApp, Receive, Scope, Send

from marksurv.errors import require_hooks

_FEWEST_BYTES = 1000
_MOST_ON_THE_LOOP = 1 << 20


require_hooks(IdentityResponder, "apply_compression")


class _Gzipping(IdentityResponder):
    content_encoding = "gzip"

    @cached_property
    def _stream(self) -> isal_zlib.Compress:
        return isal_zlib.compressobj(level=1, wbits=16 + isal_zlib.MAX_WBITS)

    async def apply_compression(self, body: bytes, *, more_body: bool) -> bytes:
        def packed() -> bytes:
            ending = isal_zlib.Z_SYNC_FLUSH if more_body else isal_zlib.Z_FINISH
            return self._stream.compress(body) + self._stream.flush(ending)

        return packed() if len(body) <= _MOST_ON_THE_LOOP else await asyncio.to_thread(packed)


def _accepts_gzip(header: str) -> bool:
    """A weight of 0 refuses a coding (RFC 9110)."""
    for entry in header.lower().split(","):
        coding, _, weight = (part.strip() for part in entry.partition(";"))
        if coding in ("gzip", "x-gzip"):
            return not re.fullmatch(r"q\s*=\s*0(\.0*)?", weight)
    return False


class Compression:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            wanted = _accepts_gzip(",".join(Headers(scope=scope).getlist("accept-encoding")))
            app = (_Gzipping if wanted else IdentityResponder)(app, _FEWEST_BYTES)
        await app(scope, receive, send)
