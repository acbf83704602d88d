"""Digests that tell whether work has to be done again."""

import hashlib

import attrs
import numpy as np


def fingerprint(*parts: object) -> str:
    """Of arrays, of attrs classes, and of anything whose `repr` shows all of its value."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr(part.shape).encode() + part.tobytes())
        elif attrs.has(kind := type(part)):
            digest.update(fingerprint(*(getattr(part, field.name) for field in attrs.fields(kind))).encode())
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]
