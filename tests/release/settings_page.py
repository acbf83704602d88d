"""Write docs/settings.md from the settings' own descriptions: `python -m tests.release.settings_page`."""

import json
from pathlib import Path

from assets.runtime.settings import Settings
from assets.runtime.source_settings import SourceSettings

PAGE = Path(__file__).parents[2] / "docs/settings.md"
OPENING = """# Settings

Settings are in the case's `gridstock.toml`, and all are optional. `--set section.key=value` changes one for a run, and
`--set section.key=` puts it back to its default. An unknown key or a value out of range is an error.

```toml
[plan]
shortage_cost = 50
protection = "pooled"

[sources.demand]
path = "exports/mb51_*.txt"
columns = { site = "Cost Center" }
```

[The models](models.md) explains the symbols. `shortage_cost`, `overflow_cost` and `rate` give way to a material's
own in the table `materials`.
"""
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def render():
    sections = {name: field.annotation for name, field in Settings.model_fields.items() if name != "sources"}
    lines = [OPENING]
    for name, model in (sections | {"sources.TABLE": SourceSettings}).items():
        lines += [f"## {name}", "", model.__doc__, "", "| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for key, schema in model.model_json_schema()["properties"].items():
            default = schema.get("default")
            shown = "" if default in (None, [], {}) else f"`{json.dumps(default)}`"
            lines.append(f"| `{key}` | {shown} | {allowed(schema)} | {schema['description']} |")
        lines.append("")
    return "\n".join(lines)


def allowed(schema):
    choices = []
    for each in schema.get("anyOf", [schema]):
        choices += [f'`"{value}"`' for value in each.get("enum", [each["const"]] if "const" in each else [])]
        choices += [f"{sign} {each[bound]:g}" for bound, sign in BOUNDS.items() if bound in each]
        choices += ["`true`, `false`"] * (each.get("type") == "boolean")
    return ", ".join(choices)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
