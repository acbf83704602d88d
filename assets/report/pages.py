"""What all the pages share: templates, and one offline file with an overview and a view for each material."""

import base64
import gzip
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from assets.report import wording
from assets.wording import figures
from assets.wording.report import WORDS, say

# Neighbours are packed together, which makes the file small. The browser unpacks only the bundle that it needs.
BUNDLE_CHARACTERS = 400_000


def render(template: str, **values: Any) -> Markup:
    return Markup(_environment().get_template(template).render(values))


def write_page(
    path: Path, template: str, views: Mapping[str, Markup], names: Mapping[str, str | None], **values: Any
) -> None:
    """For a page whose views are ready HTML. A lone material's view is the page."""
    lone = next(iter(views.values())) if len(views) == 1 else None
    records = pl.DataFrame({"material": list(views), "html": list(map(str, views.values()))}).cast(pl.String)
    write_records(path, template, records.clear() if lone else records, names, lone=lone, **values)


def write_records(
    path: Path, template: str, records: pl.DataFrame, names: Mapping[str, str | None], **values: Any
) -> None:
    """`records` has a row for each material, which the page's script makes its view from."""
    listed = [(material, names.get(material)) for material in records["material"]]
    page = render(template, listed=listed, bundles=list(_bundles(records)), names=names, **values)
    path.write_bytes(page.encode())


def _bundles(records: pl.DataFrame) -> Iterator[tuple[int, str]]:
    """The number of each one's first record, and its records as lines of JSON."""
    lines, first, size = records.write_ndjson().split("\n")[: records.height], 0, 0
    for end, line in enumerate(lines, 1):
        size += len(line)
        if size >= BUNDLE_CHARACTERS or end == len(lines):
            packed = gzip.compress("\n".join(lines[first:end]).encode(), compresslevel=6, mtime=0)
            yield first, base64.b64encode(packed).decode()
            first, size = end, 0


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(sorted(Path(__file__).parents[1].rglob("templates"))),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # It doubles the time to compile, which every run pays.
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False, "ensure_ascii": False}
    formats = (figures.number, figures.about, figures.exact, figures.percent, figures.day, wording.counted)
    environment.filters.update({each.__name__: each for each in formats})
    environment.globals.update(wording=wording, missing=figures.MISSING, say=say, words=WORDS)
    return environment
