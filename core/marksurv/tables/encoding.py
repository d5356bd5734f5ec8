"""Text in any encoding to UTF-8 with plain line ends."""

import codecs
import re

from marksurv.errors import refusal
from marksurv.tables.options import Reading

_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 1 << 16


def as_utf8(content: bytes, reading: Reading) -> bytes:
    encoding = reading.options.encoding or _declared(content)
    if encoding is None and not content.isascii() and not _is_utf8(content):
        _check_is_text(content)
        encoding = _code_page(content)
        reading.warn_of_guess(encoding)
    if encoding is not None:
        content = _recode(content, encoding).removeprefix(codecs.BOM_UTF8)
    content = content.removesuffix(b"\x1a")  # The end-of-file mark of DOS.
    _check_is_text(content)
    return content if b"\n" in content[:_SAMPLE].rstrip() else content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKED.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(content), _SAMPLE) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    """Western European, unless the words make clearly more sense in another Windows code page."""
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb"[\s,;\"]+", content[: 16 * _SAMPLE]) if not word.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    # In a Latin alphabet accents are sprinkled among plain letters, and too few to tell code pages apart.
    if len(re.findall(rb"[\x80-\xff]{4}", sample)) == 0 and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample):
        return _CODE_PAGES[0]
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _CODE_PAGES[0]


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "undefined"):
            raise LookupError
        return content.decode(encoding).encode()
    except UnicodeError as error:
        message = (
            f"The file is not valid {encoding} near byte {getattr(error, 'start', 0):,}. It may be truncated or "
            "corrupt; otherwise set encoding, or save it as UTF-8."
        )
    except (LookupError, ValueError):
        message = f"encoding: {encoding!r} is unknown. Use a name such as utf-8, utf-16 or cp1252."
    raise refusal(message, field="encoding")


def _check_is_text(content: bytes) -> None:
    """Free text may hold a stray control character. Binary data is full of them."""
    if b"\0" in content or len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:4096])) > 1 + len(content[:4096]) / 100:
        raise refusal(
            "The file is corrupt, or in no format that marksurv reads. Save it as CSV or other delimited text, "
            "or in the format of Excel, Parquet, Feather, JSON, SAS, SPSS, Stata or R.",
            field="data",
        )
