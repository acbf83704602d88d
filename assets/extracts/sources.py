"""A table's source, be it files or a query: its settings checked, its grids, and its fingerprint."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from assets.extracts import limits
from assets.extracts.files.containers import open_grids, read_bytes, typed_grid
from assets.extracts.files.discovery import SourceFile
from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings
from assets.extracts.parsing.headers import HeaderFinder
from assets.extracts.vocabulary import readable_columns
from assets.runtime.settings import SETTINGS_FILE, nearest
from assets.runtime.source_settings import SourceSettings

SETTINGS_OF = {
    "date": ("stock",),
    "lists": ("stock",),
    "usable": ("stock",),
    "through": ("demand",),
    "issue_types": ("demand",),
    "reversal_types": ("demand",),
    "issue_sign": ("demand",),
    "conversions": (
        "demand",
        "stock",
        "orders",
        "contracts",
        "projects",
        "forecasts",
        "one_offs",
        "firm",
        "reservations",
        "receipts",
        "suppliers",
        "warehouses",
        "prices",
    ),
}


class Source:
    """The fingerprint is of the very bytes that were parsed, even if a file is replaced meanwhile."""

    def __init__(self, folder: Path, files: list[SourceFile], finder: HeaderFinder, findings: Findings) -> None:
        self._folder, self._files, self._finder, self._findings = folder, files, finder, findings
        self._digests: dict[str, Future[str]] = {}

    def openers(self) -> list[Callable[[], list[Grid]]]:
        query = [self._query] if self._finder.settings.url is not None else []
        return [*query, *(partial(self._open, file) for file in self._files)]

    def fingerprint(self) -> str:
        return _combined(self._finder.settings, {name: digest.result() for name, digest in self._digests.items()})

    def _hash(self, name: str, content: bytes) -> None:
        """Hash on another core, while this one parses."""
        pool = ThreadPoolExecutor(1)
        self._digests[name] = pool.submit(lambda: hashlib.sha256(content).hexdigest())
        pool.shutdown(wait=False)

    def _open(self, file: SourceFile) -> list[Grid]:
        content = read_bytes(file)
        self._hash(file.name, content)
        return open_grids(file, content, self._finder, self._findings)

    def _query(self) -> list[Grid]:
        from assets.extracts.files.database import run_query  # SQLAlchemy is slow to import, and seldom needed

        table = self._finder.table
        headers, rows = run_query(self._folder, table, self._finder.settings)
        # A query promises no order, so the rows are hashed as a set with repeats.
        self._hash("query", repr(headers).encode() + rows.hash_rows().sort().to_numpy().tobytes())
        return [typed_grid(rows, f"sources.{table}.query", "database", headers)]


def files_fingerprint(settings: SourceSettings, files: list[SourceFile]) -> str | None:
    """What `Source.fingerprint` would be, without parsing. None if a file cannot be read."""
    digests = {}
    try:
        for file in files:
            if file.path.stat().st_size > limits.FILE_BYTES:
                return None
            with file.path.open("rb") as content:
                digests[file.name] = hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return None
    return _combined(settings, digests)


def absent_fingerprint(settings: SourceSettings) -> str:
    return _combined(settings, {})


def _combined(settings: SourceSettings, digests: Mapping[str, str]) -> str:
    return hashlib.sha256(f"{settings.model_dump_json()}{sorted(digests.items())}".encode()).hexdigest()


def settings_fit(table: str, source: SourceSettings, findings: Findings) -> bool:
    prefix, known = f"{SETTINGS_FILE}: sources.{table}", readable_columns(table)
    unset = SourceSettings()
    problems = [
        f"{prefix}.columns.{name} is not a column of {table}. The nearest is {nearest(name, known)}. "
        "Our name goes on the left, and the file's header on the right."
        for name in source.columns
        if name not in known
    ]
    problems += [
        f"{prefix}.{name} applies only to {', '.join(tables)}. Remove it."
        for name, tables in SETTINGS_OF.items()
        if table not in tables and getattr(source, name) != getattr(unset, name)
    ]
    if source.url is not None and source.path is not None:
        problems.append(f"{prefix} has both a path and a url. Keep one.")
    if source.url is not None and not (source.url and source.query):
        problems.append(f"{prefix} needs both a url and a query.")
    if source.url is None and (source.query or source.password_env):
        problems.append(f"{prefix} has a query or password_env, but no url. Add the database's address.")
    for problem in problems:
        findings.problems.add(problem)
    return not problems
