"""From `--vary KEY=A,B,C` options to the points of a sweep."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from assets.extracts.meaning.model_size import require_within_limits
from assets.runtime.case_tables import Tables
from assets.runtime.errors import InputError
from assets.runtime.settings import RUNNING_SETTINGS, Settings, TransportSettings, load_settings, nearest
from solver.settings import PlanSettings, SolverSettings
from solver.simulation.what_if import WhatIf

MOST_POINTS = 1000
MOST_FACTOR = 1e6
WITHOUT = "without"
FACTORS = ("factor.demand", "factor.freight", "factor.capacity")
# The others say how the extracts are read or where the work runs, which a sweep does once for all its points.
KEYS = (
    *(f"plan.{name}" for name in PlanSettings.model_fields if name not in ("models", "follow")),
    *(f"transport.{name}" for name in TransportSettings.model_fields),
    *(f"solver.{name}" for name in SolverSettings.model_fields if name not in RUNNING_SETTINGS),
    *FACTORS,
    WITHOUT,
)
# Up to the next comma that is outside brackets and quotes.
_VALUE = re.compile(r"""\s*(\[[^\]]*\]|"[^"]*"|'[^']*'|[^,]*?)\s*(,|$)""", re.DOTALL)


@dataclass(frozen=True)
class Point:
    label: str  # such as `plan.budget=2 plan.stock_first=false`
    varied: tuple[str, ...]
    settings: Settings
    what_if: WhatIf


def sweep_points(case: Path, base: Settings, variations: Sequence[str]) -> list[Point]:
    """Every combination, the last key changing fastest. Raises InputError with each problem found."""
    if not variations:
        raise InputError("Say what to vary, such as --vary plan.shortage_cost=30,40,50.")
    axes: dict[str, list[str]] = {}
    problems: list[str] = []
    for variation in variations:
        key, _, text = (part.strip() for part in variation.partition("="))
        if key not in KEYS:
            problems.append(f"--vary: {key} cannot be varied. The nearest is {nearest(key, KEYS)}.")
        elif key in axes:
            problems.append(f"--vary: {key} is given twice. List all its values in one option.")
        elif not text:
            problems.append(f"--vary: {key} has no values. Write it as {key}=A,B,C.")
        else:
            axes[key] = list(dict.fromkeys(_split(text)))
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(*problems, f"--vary: that makes {count:,} points, and a sweep may have {MOST_POINTS:,}.")
    points = []
    for values in product(*axes.values()):
        try:
            points.append(_point(case, base, dict(zip(axes, values, strict=True))))
        except InputError as error:
            problems += [problem.replace("--set", "--vary", 1) for problem in error.problems]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return points


def check_points(points: Sequence[Point], tables: Tables) -> None:
    """Raises InputError if a point takes out a location that the case lacks, or makes too large a model."""
    for plan in {point.settings.plan for point in points}:
        require_within_limits(tables, plan)
    locations = {*tables["suppliers"]["supplier"], *tables["warehouses"]["warehouse"]}
    unknown = {name for point in points for name in point.what_if.without} - locations
    if unknown:
        raise InputError(
            *(
                f"--vary: without={name} names no supplier or warehouse."
                + (f" The nearest is {nearest(name, locations)}." if locations else "")
                for name in sorted(unknown)
            )
        )


def _split(text: str) -> list[str]:
    values = []
    for match in _VALUE.finditer(text):
        values.append(match[1])
        if not match[2]:
            break
    return values


def _point(case: Path, base: Settings, values: dict[str, str]) -> Point:
    changes = {key: value for key, value in values.items() if key not in (*FACTORS, WITHOUT)}
    factors = {key.removeprefix("factor."): _factor(key, value) for key, value in values.items() if key in FACTORS}
    # No space inside a list, so that the label's parts can be told apart.
    shown = {key: f"[{','.join(_split(text[1:-1]))}]" if _is_list(text) else text for key, text in values.items()}
    return Point(
        label=" ".join(f"{key}={value}" for key, value in shown.items()),
        varied=tuple(values),
        settings=_changed(case, base, changes),
        what_if=WhatIf(**factors, without=_names(values.get(WITHOUT, ""))),
    )


def _changed(case: Path, base: Settings, changes: dict[str, str]) -> Settings:
    """The values are read and checked just as `--set` would, and laid over the run's own settings."""
    read = load_settings(case, [f"{key}={value}" for key, value in changes.items()])
    for key in changes:
        section, name = key.split(".")
        changed = getattr(base, section).model_copy(update={name: getattr(getattr(read, section), name)})
        base = base.model_copy(update={section: changed})
    return base


def _is_list(text: str) -> bool:
    return text.startswith("[") and text.endswith("]")


def _factor(key: str, text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 <= factor <= MOST_FACTOR:
        raise InputError(f"--vary: {key} = {text!r} is not valid: it must be from 0 to {MOST_FACTOR:,.0f}, like 1.2.")
    return factor


def _names(text: str) -> frozenset[str]:
    """Names stay text, so `0010` is not read as a number."""
    names = _split(text[1:-1]) if _is_list(text) else [text]
    return frozenset(name[1:-1] if name[0] == name[-1] and name[0] in "\"'" else name for name in names if name)
