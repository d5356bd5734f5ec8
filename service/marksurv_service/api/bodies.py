"""Reading a request's body within the limit on bytes."""

from fastapi import Request
from starlette.exceptions import HTTPException
from starlette.types import Message


def bounded(request: Request, most_bytes: int) -> Request:
    """The same request, whose body raises a 413 as soon as it is known to be too long."""
    too_large = HTTPException(
        413,
        f"The body has more than the limit of {most_bytes:,} bytes. Compress the file with gzip, send fewer "
        "columns, or raise MARKSURV_MAX_BYTES.",
    )
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        if (received := received + len(message.get("body", b""))) > most_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)
