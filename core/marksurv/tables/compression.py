"""gzip, zlib, bzip2, xz or zip around any format."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO

from marksurv.errors import refusal
from marksurv.tables.native import reading_as
from marksurv.tables.options import Reading

ZIP_MAGIC = b"PK\x03\x04"
_PIECE = 1 << 20
_MOST_LAYERS = 3
_STREAMS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda source: gzip.GzipFile(fileobj=source),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}
_ZLIB = (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda")
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}


def unpacked(content: bytes, reading: Reading) -> bytes:
    """The content without its wrappings, if it has any. R's files are compressed, and may then be zipped."""
    for _ in range(_MOST_LAYERS):
        with reading_as("a compressed file"):
            if (pieces := _unpacker(content, reading)) is None:
                break
            size = 0
            for piece in pieces():  # Measure first, keeping nothing, so that refusing a bomb takes no memory.
                reading.limits.check("unpacked_bytes", size := size + len(piece))
            content = b"".join(pieces())
    return content


def _unpacker(content: bytes, reading: Reading) -> Callable[[], Iterator[bytes]] | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, content):
            return lambda: _pieces(opener(io.BytesIO(content)))
    # One zlib header reads "x^", which could as well begin a column name.
    if content.startswith(_ZLIB) and not content[:64].isascii():
        return lambda: _inflated(io.BytesIO(content))
    if content.startswith(ZIP_MAGIC):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if _OFFICE_PARTS.isdisjoint(archive.namelist()) and "xl/workbook.xml" not in archive.namelist():
            member = _member(archive, reading)
            return lambda: _pieces(archive.open(member))
    return None


def _member(archive: zipfile.ZipFile, reading: Reading) -> str:
    """Folders, the files that macOS and Windows hide in them, and a read-me are not tables."""
    names = [
        entry.filename
        for entry in archive.infolist()
        if not entry.is_dir() and not re.match(r"(?i)\.|thumbs\.db|read.?me", PurePosixPath(entry.filename).name)
    ]
    if not names:
        raise refusal("The zip holds no table. Add one.", field="data")
    name = reading.choose(names, "The zip") if len(names) > 1 else names[0]
    if archive.getinfo(name).flag_bits & 1:
        raise refusal("The zip has a password. Unzip it, and send the table.", field="data")
    return name


def _pieces(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    with stream:
        yield from iter(lambda: stream.read(_PIECE), b"")


def _inflated(source: IO[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    while not inflater.eof:
        packed = inflater.unconsumed_tail or source.read(_PIECE)
        piece = inflater.decompress(packed, _PIECE)
        if not (packed or piece or inflater.eof):
            raise EOFError
        yield piece
    if inflater.unused_data or source.read(1):
        raise EOFError
