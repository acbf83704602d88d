"""A case's settings: `gridstock.toml`, with `section.key=value` overrides on top."""

import difflib
import tomllib
import zoneinfo
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args

from charset_normalizer import from_bytes
from pydantic import BaseModel, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings
from solver.settings import NotNegative, PlanSettings, Section, SolverSettings

SETTINGS_FILE = "gridstock.toml"
# The keys of [solver] that say where and whether a plan is solved. They have no bearing on what a solve finds.
RUNNING_SETTINGS = ("workers", "scheduler", "reuse_feasible", "run_time_limit")


class TransportSettings(Section):
    """The cost of lanes that `lanes` does not list."""

    rate: NotNegative | None = Field(default=None, description="Cost a unit and km. Unset: only listed lanes exist.")
    road_factor: float = Field(default=1.0, gt=0, description="Road km for each great-circle km.")


class ScheduleSettings(Section):
    """When `gridstock ui` replans by itself."""

    cron: str = Field(default="0 6 1 * *", description="When the schedule replans the current month.")
    timezone: str = Field(default="UTC", description="The time zone of `cron`, such as `Asia/Shanghai`.")
    settle_seconds: NotNegative = Field(
        default=60, description="How long changed extracts must stay as they are before the sensor replans."
    )
    query_every_hours: float | None = Field(
        default=None,
        gt=0,
        description="How long the sensor waits between looks at a database source. Unset: it watches only files.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zones = zoneinfo.available_timezones()
        if name not in zones:
            raise ValueError(f"it must be an IANA time zone; the nearest is {nearest(name, zones)}")
        return name


class WarehouseSettings(Section):
    """The file `warehouse.duckdb`."""

    lock_timeout: NotNegative = Field(
        default=300, description="Seconds that a run waits for another program to close it."
    )


class ReportSettings(Section):
    """What `report.html` holds."""

    compare: bool | Literal["auto"] = Field(
        default="auto",
        description="Hold each model's first stage fixed against every past scenario, and work out VSS and EVPI.",
    )


class Settings(Section):
    plan: PlanSettings = PlanSettings()
    transport: TransportSettings = TransportSettings()
    solver: SolverSettings = SolverSettings()
    report: ReportSettings = ReportSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    warehouse: WarehouseSettings = WarehouseSettings()
    sources: dict[str, SourceSettings] = Field(default_factory=dict)


def nearest(word: str, choices: Iterable[str]) -> str:
    return difflib.get_close_matches(word, sorted(choices), n=1, cutoff=0)[0]


def load_settings(case: Path, overrides: Iterable[str] = ()) -> Settings:
    """Read the case's settings. Raises InputError with every problem found."""
    if not case.is_dir():
        raise InputError(
            f"{case} is not a folder. Give the folder that holds the extracts, or make one with `gridstock init`."
        )
    values = _read_toml(case / SETTINGS_FILE)
    overridden = [_override(values, override) for override in overrides]
    sources = values.get("sources")
    problems = [
        f"{SETTINGS_FILE}: sources.{table} is not a table of a case. The nearest is sources.{nearest(table, TABLES)}."
        for table in (sources if isinstance(sources, dict) else ())
        if table not in TABLES
    ]
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        # A union reports once for each of its members; one line a key is enough.
        by_key: dict[str, list[ErrorDetails]] = {}
        for details in error.errors():
            by_key.setdefault(_key(details), []).append(details)
        problems += [
            f"{'--set' if key in overridden else SETTINGS_FILE}: {_explain(key, found)}"
            for key, found in by_key.items()
        ]
    if problems:
        raise InputError(*problems)
    return settings


def parse_value(text: str) -> Any:
    """A TOML value, or else the bare text, so that `plan.protection=pooled` needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _read_toml(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        content = path.read_bytes()
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = str(from_bytes(content, cp_isolation=["utf_16", "gb18030", "cp1252"]).best() or "\0")
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{SETTINGS_FILE} is not valid TOML: {error}. Save it as UTF-8, put text in quotes, and write paths with /."
        ) from None


def _override(values: dict[str, Any], override: str) -> str:
    key, equals, text = (part.strip() for part in override.partition("="))
    if not equals:
        raise InputError(f"--set {override}: write it as section.key=value, such as plan.budget=2.")
    *sections, name = key.split(".")
    for section in sections:
        if not isinstance(values.get(section), dict):
            values[section] = {}
        values = values[section]
    if text:
        values[name] = parse_value(text)
    else:
        values.pop(name, None)
        if key not in _valid_keys(key):
            values[name] = ""
    return key


def _valid_keys(like: str) -> list[str]:
    """Every setting's key, with the sources' under the table that `like` names."""
    table = like.split(".")[1] if like.startswith("sources.") else "demand"
    keys = []
    for section, field in Settings.model_fields.items():
        prefix, model = (
            (f"sources.{table}", get_args(field.annotation)[1]) if section == "sources" else (section, field.annotation)
        )
        assert isinstance(model, type) and issubclass(model, BaseModel)
        keys += [f"{prefix}.{name}" for name in model.model_fields]
    return keys


def _key(details: ErrorDetails) -> str:
    path = details["loc"]
    return ".".join(str(part) for part in path[: 3 if path[0] == "sources" else 2])


def _explain(key: str, found: list[ErrorDetails]) -> str:
    first = found[0]
    if first["type"] == "extra_forbidden":
        if "." not in key and isinstance(first["input"], dict):
            return f"[{key}] is not a section. The nearest is [{nearest(key, Settings.model_fields)}]."
        valid = _valid_keys(key)
        misplaced = [each for each in valid if each.rsplit(".", 1)[1] == key.rsplit(".", 1)[-1]]
        return f"{key} is not a setting. The nearest is {misplaced[0] if misplaced else nearest(key, valid)}."
    found = [each for each in found if each["type"] != "tuple_type"] or found
    reasons = dict.fromkeys(
        each["msg"].removeprefix("Value error, ").replace("Input should", "it must") for each in found
    )
    # A database address may hold a password.
    shown = (
        "" if (key.startswith("sources") and key.count(".") < 2) or key.endswith(".url") else f" = {first['input']!r}"
    )
    return f"{key}{shown} is not valid: {', or '.join(reasons)}."
