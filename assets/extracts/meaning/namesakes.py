"""A file called projects or forecasts may well be about something else. It is then passed over, with a warning."""

from collections.abc import Set

from assets.extracts.files import unread
from assets.extracts.files.discovery import COMMON_NAMES
from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings
from assets.extracts.parsing.dates import looks_like_date
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import code_in, match_key
from assets.extracts.vocabulary import header_key
from assets.runtime.case_tables import TABLES
from assets.runtime.source_settings import SourceSettings


def may_be_namesake(table: str, settings: SourceSettings) -> bool:
    return table in COMMON_NAMES and settings == SourceSettings()


def is_meant(table: str, grid: Grid) -> bool:
    """Whether a row has `material` and months, or `material` and most of the required columns, by our names."""
    required = set(TABLES[table].required)
    return any(
        len(required.intersection(map(header_key, row))) >= max(len(required) - 1, 2)
        or any(looks_like_date(cell, None) for cell in row)
        for row in grid.head
        if "material" in map(header_key, row)
    )


def shares_a_material(extract: Extract, materials: Set[str]) -> bool:
    texts = extract.values_in_use("material").drop_nulls()
    return texts.is_empty() or any(match_key(text) in materials or code_in(text) in materials for text in texts)


def pass_over(table: str, reason: str, findings: Findings) -> None:
    findings.warnings.add(f"Not read as the {table} table: {reason}", kind=unread.KIND)
