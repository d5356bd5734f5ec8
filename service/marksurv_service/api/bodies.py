"""Reading a request's body into memory, within the limits on bytes and on time. None of it reaches a disk."""

import asyncio
import io
import sys
from collections.abc import AsyncGenerator
from contextlib import aclosing

from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser

from marksurv.errors import require_hooks
from marksurv_service.api.visit import UNCOUNTED_BYTES, Visit

PIECE_BYTES = 1 << 18
"""So many bytes must move within MARKSURV_STALL_SECONDS, in either direction."""


async def _pieces(visit: Visit, most_bytes: int) -> AsyncGenerator[bytes]:
    too_large = HTTPException(
        413,
        f"The body has more than the limit of {most_bytes:,} bytes. Compress the file with gzip, send fewer "
        "columns, or raise MARKSURV_MAX_BYTES.",
    )
    declared = int(visit.request.headers.get("content-length", most_bytes))
    if declared > most_bytes:
        raise too_large
    clock, patience = asyncio.get_running_loop().time, visit.settings.stall_seconds
    received, due, stream = 0, clock() + patience, visit.request.stream()
    while True:
        try:
            async with asyncio.timeout_at(due):
                piece = await anext(stream, None)
        except TimeoutError:
            message = f"The body came more slowly than {PIECE_BYTES:,} bytes in {patience:g} s. Send it again."
            raise HTTPException(408, message, {"Connection": "close"}) from None
        if piece is None:
            await visit.hold(received)
            return
        before, received = received, received + len(piece)
        if received > most_bytes:
            raise too_large
        is_outgrown = before <= UNCOUNTED_BYTES < received
        if is_outgrown:
            await visit.hold(max(declared, received), for_body=True)
        yield piece
        if is_outgrown or received // PIECE_BYTES > before // PIECE_BYTES:
            due = clock() + patience


async def read_body(visit: Visit, most_bytes: int) -> bytes:
    body = io.BytesIO()
    async with aclosing(_pieces(visit, most_bytes)) as pieces:
        async for piece in pieces:
            body.write(piece)
    return body.getvalue()


require_hooks(MultiPartParser, "spool_max_size")


class _InMemory(MultiPartParser):
    spool_max_size = sys.maxsize


async def read_form(visit: Visit, most_bytes: int) -> FormData:
    async with aclosing(_pieces(visit, most_bytes)) as pieces:
        try:
            return await _InMemory(visit.request.headers, pieces, max_files=1, max_fields=300).parse()
        except MultiPartException as error:
            raise HTTPException(400, error.message) from None
