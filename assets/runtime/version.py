"""Which code is running."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

VERSION = version("gridstock")


@cache
def code_version(package: str) -> str:
    """The release, and a digest of one package's source: an edited checkout must not pass for the release."""
    digest = hashlib.sha256()
    for path in sorted((Path(__file__).parents[2] / package).rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return f"{VERSION}+{digest.hexdigest()[:8]}"
