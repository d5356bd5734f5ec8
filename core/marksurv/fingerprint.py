"""A digest of our own code, to tell whether something that it made earlier is still current."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def fingerprint(package: str = "") -> bytes:
    """Of one of the core's subpackages, or of all of it."""
    digest = hashlib.sha256()
    for path in sorted((Path(__file__).parent / package).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()[:16]
