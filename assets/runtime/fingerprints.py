"""Digests that tell whether work has to be done again."""

import hashlib
from collections.abc import Iterable
from functools import cache
from typing import Any

import attrs
import numpy as np


def fingerprint(*parts: object) -> str:
    """Of arrays, of attrs classes, and of anything whose `repr` shows all of its value."""
    pieces: list[bytes] = []
    _lay_out(parts, pieces)
    return hashlib.sha256(b"\0".join([*pieces, b""])).hexdigest()[:32]


def _lay_out(parts: Iterable[Any], pieces: list[bytes]) -> None:
    for part in parts:
        if isinstance(part, np.ndarray):
            pieces.append(repr(part.shape).encode() + part.tobytes())
        elif names := _fields(part.__class__):
            _lay_out([getattr(part, name) for name in names], pieces)
        else:
            pieces.append(repr(part).encode())


@cache
def _fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in attrs.fields(kind)) if attrs.has(kind) else ()
