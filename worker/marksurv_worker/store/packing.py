"""How draws, results and descriptions are compressed in the store: zlib's format, by the faster ISA-L."""

import asyncio

from isal import isal_zlib

_MOST_ON_THE_LOOP = 1 << 19


def pack(content: bytes) -> bytes:
    return isal_zlib.compress(content, level=1)


def unpack(packed: bytes) -> bytes:
    return isal_zlib.decompress(packed)


async def unpacked(packed: bytes) -> bytes:
    """As `unpack`, without holding up other requests."""
    return unpack(packed) if len(packed) < _MOST_ON_THE_LOOP else await asyncio.to_thread(unpack, packed)
