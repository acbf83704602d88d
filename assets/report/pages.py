"""What all the pages share: templates, and one offline file with an overview and a view for each material."""

import base64
import gzip
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from assets.report import wording


def render(template: str, **values: Any) -> Markup:
    return Markup(_environment().get_template(template).render(values))


def write_page(
    path: Path, template: str, views: Mapping[str, Markup], names: Mapping[str, str | None], **values: Any
) -> None:
    """A lone material's view is the page. Several are packed, and the browser unpacks the one that is chosen."""
    lone = next(iter(views.values())) if len(views) == 1 else None
    packed = {} if lone else {material: _pack(view) for material, view in views.items()}
    page = render(template, lone=lone, packed=packed, names=names, **values)
    path.write_bytes(page.encode())


def _pack(view: str) -> str:
    return base64.b64encode(gzip.compress(view.encode(), compresslevel=6, mtime=0)).decode()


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
    formats = (wording.number, wording.exact, wording.percent, wording.day, wording.counted)
    environment.filters.update({each.__name__: each for each in formats})
    environment.globals.update(wording=wording)
    return environment
