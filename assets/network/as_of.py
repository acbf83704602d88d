"""Moved to the demand stage."""

from assets.demand.as_of import known_of

__all__ = ["known_of"]
