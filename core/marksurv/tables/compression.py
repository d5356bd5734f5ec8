"""gzip and zlib around any format."""

import gzip
import io
import zlib
from collections.abc import Iterator

from marksurv.tables.options import Limits, damaged

_PIECE = 1 << 20
_GZIP = b"\x1f\x8b"
_ZLIB = (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda")


def is_compressed(content: bytes) -> bool:
    # One zlib header reads "x^", which could as well begin a column name.
    return content.startswith((_GZIP, *_ZLIB)) and not content[:64].isascii()


def unpack(content: bytes, limits: Limits) -> bytes:
    """Measures first, keeping nothing, so that refusing a bomb takes no memory."""
    try:
        size = 0
        for piece in _pieces(content):
            limits.check("unpacked_bytes", size := size + len(piece))
        return b"".join(_pieces(content))
    except (OSError, EOFError, zlib.error):
        raise damaged("a compressed file") from None


def _pieces(content: bytes) -> Iterator[bytes]:
    source = io.BytesIO(content)
    if content.startswith(_GZIP):
        with gzip.open(source) as stream:
            yield from iter(lambda: stream.read(_PIECE), b"")
        return
    inflater = zlib.decompressobj()
    while not inflater.eof:
        packed = inflater.unconsumed_tail or source.read(_PIECE)
        piece = inflater.decompress(packed, _PIECE)
        if not (packed or piece or inflater.eof):
            raise EOFError
        yield piece
    if inflater.unused_data or source.read(1):
        raise EOFError
