"""The `[sources.TABLE]` settings."""

from pydantic import Field

from solver.settings import Section


class SourceSettings(Section):
    """Where a table is, and how to read it."""

    path: str | None = Field(default=None, description="A file, folder or glob, relative to the case.")
    columns: dict[str, str] = Field(default={}, description="Our column names, each mapped to the header in the file.")
