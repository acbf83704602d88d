"""What the assets of one run share: the case, its settings, the warehouse, and the tables already in memory."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

from assets.runtime.case_tables import TABLES, Tables
from assets.runtime.errors import GridstockError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.grouping import grouped, largest_first
from assets.runtime.log import log
from assets.runtime.months import this_month
from assets.runtime.settings import RUNNING_SETTINGS, Settings
from assets.runtime.steps import FINDINGS, Case, Month, Step
from assets.runtime.version import code_version
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import append, query, replace, select
from solver.settings import ALL_MODELS, Model

# The rows that a run may change, given `request_parameters`.
IN_REQUEST = "plan_month = $month AND model IN $models AND ($all_materials OR material IN $materials)"
SMALL_BYTES = 5_000_000


def request_parameters(plan_month: date, models: Sequence[str], materials: Sequence[str]) -> dict[str, object]:
    return {"month": plan_month, "models": list(models), "materials": list(materials), "all_materials": not materials}


@dataclass
class Run:
    run_id: str
    case: Path
    settings: Settings
    warehouse: Warehouse
    materials: tuple[str, ...] = ()  # empty: all of them
    models: tuple[Model, ...] = ALL_MODELS
    force: bool = False
    for_paper: bool = True  # as of a Month
    has_solved: bool = False  # false in a run that publishes an earlier run's solutions
    _derived: dict[tuple[str, date | None], pl.DataFrame] = field(default_factory=dict)
    as_of: date | None = None  # unset: the extracts tell
    problems: dict[date, Any] = field(default_factory=dict)  # kept by `solutions`, until a derived table changes
    verified: dict[str, str] = field(default_factory=dict)  # by plan_id, a digest of what a worker verified
    steps: Mapping[str, Step] = field(default_factory=dict)  # by name, each after those that it reads
    started: float = field(default_factory=time.monotonic)

    @cached_property
    def deadline(self) -> float | None:
        """When solving ends, by `time.monotonic`. Publishing takes about as long as all that came before solving."""
        if (limit := self.settings.solver.run_time_limit) is None:
            return None
        return self.started + limit - min(time.monotonic() - self.started, limit / 5)

    @cached_property
    def input_fingerprints(self) -> dict[str, str]:
        """Of each loaded extract."""
        with self.warehouse.read() as connection:
            loaded = dict(connection.execute("SELECT name, fingerprint FROM meta.loads ORDER BY name").fetchall())
        if not loaded.keys() >= TABLES.keys():  # An earlier release loaded fewer.
            raise GridstockError("The extracts are not loaded. Materialise the group `extracts` first.")
        return loaded

    @cached_property
    def tables(self) -> dict[str, pl.DataFrame]:
        """The loaded extracts, but for `demand`: that is large, and `monthly_demand` stands for it."""
        names = [name for name in TABLES if name != "demand"]
        with self.warehouse.read() as connection:
            return {name: select(connection, f"extracts.{name}") for name in names}

    @property
    def monthly_demand(self) -> pl.DataFrame:
        return self.derived("monthly_demand")

    @cached_property
    def method(self) -> tuple[str, dict[str, object]]:
        """All that bears on an optimal plan besides its problem. The time limit does not."""
        return code_version("solver"), self.settings.solver.model_dump(exclude={"time_limit", *RUNNING_SETTINGS})

    def request(self, plan_month: date) -> dict[str, object]:
        return request_parameters(plan_month, self.models, self.materials)

    def is_derived(self, name: str, plan_month: date | None = None) -> bool:
        """Whether the stored table comes from the extracts now loaded, under this run's settings and as-of day."""
        return name in self._up_to_date(plan_month)

    def derived(self, name: str, plan_month: date | None = None) -> pl.DataFrame:
        """A table of the schema `derived`. A stale one is never used, since a plan on it would look right."""
        if (name, plan_month) not in self._derived:
            if self.is_derived(name, plan_month):
                with self.warehouse.read() as connection:
                    self._derived[name, plan_month] = select(connection, f"derived.{name}", **_key(plan_month))
            elif plan_month and name in self.steps:
                self.derive([name], plan_month)
            else:
                raise GridstockError(
                    f"derived.{name} is missing, or comes from other extracts than those now loaded. "
                    "Materialise it along with what depends on it."
                )
        return self._derived[name, plan_month]

    def derive(self, names: Sequence[str], plan_month: date) -> dict[str, pl.DataFrame]:
        """Work out these steps' tables and store them together. Returns what their checks found, by check."""
        month = self.month(plan_month)
        for name in names:
            self._derived[name, plan_month] = self.steps[name].derive(month)
        found = {kind: check.find(month) for name in names for kind, check in self.steps[name].checks.items()}
        found = largest_first(found, month.case)
        self._store({name: self._derived[name, plan_month] for name in names}, found, plan_month)
        return found

    def derive_the_rest(self, plan_month: date) -> None:
        """What a run for part of the graph left missing or stale. The report reads every table."""
        up_to_date = self._up_to_date(plan_month)
        if rest := [name for name in self.steps if name not in up_to_date]:
            log.info(f"Bringing {', '.join(f'derived.{name}' for name in rest)} up to date.")
            self.derive(rest, plan_month)

    def store_derived(self, name: str, frame: pl.DataFrame, plan_month: date | None = None) -> None:
        self._store({name: frame}, {}, plan_month)
        self._derived[name, plan_month] = frame

    def forget_derived(self) -> None:
        """The large tables, which are read again if they are needed."""
        self._derived = {key: frame for key, frame in self._derived.items() if frame.estimated_size() < SMALL_BYTES}

    @property
    def loaded(self) -> Case:
        return Case(self.tables, self.monthly_demand, self._issues)

    def month(self, plan_month: date) -> Month:
        """With its tables as they are stored."""
        derived = partial(self.derived, plan_month=plan_month)
        return Month(self.loaded, plan_month, self.settings, self.as_of, derived, self.for_paper)

    def _issues(self, first: date, last: date) -> pl.DataFrame:
        with self.warehouse.read() as connection:
            return query(connection, "FROM extracts.demand WHERE date BETWEEN ? AND ?", [first, last])

    def _store(self, tables: Tables, found: Mapping[str, pl.DataFrame], plan_month: date | None) -> None:
        made = pl.DataFrame({"name": list(tables), "fingerprint": self._derivation(plan_month)})
        groups = {kind: grouped(rows) for kind, rows in found.items()}
        warnings, details = (
            pl.concat(
                [each[at].with_columns(kind=pl.lit(kind)) for kind, each in groups.items()] or [FINDINGS.to_frame()]
            )
            for at in range(2)
        )
        with self.warehouse.transaction() as connection:
            for name, frame in tables.items():
                replace(connection, f"derived.{name}", frame, **_key(plan_month))
            for table, column, names, rows in (
                ("meta.derivations", "name", tables, made),
                ("derived.warnings", "kind", found, warnings),
                ("derived.warning_details", "kind", found, details),
            ):
                connection.execute(
                    f"DELETE FROM {table} WHERE plan_month IS NOT DISTINCT FROM ? AND {column} IN ?::VARCHAR[]",
                    [plan_month, list(names)],
                )
                append(connection, table, rows.with_columns(plan_month=pl.lit(plan_month, pl.Date)))
        self.problems.clear()

    def _up_to_date(self, plan_month: date | None) -> set[str]:
        expected = self._derivation(plan_month)
        with self.warehouse.read() as connection:
            return set(select(connection, "meta.derivations", plan_month=plan_month, fingerprint=expected)["name"])

    def _derivation(self, plan_month: date | None) -> str:
        return fingerprint(self.input_fingerprints, plan_month and (self._shaping, self.for_paper))

    @cached_property
    def _shaping(self) -> tuple[object, ...]:
        """All but the extracts that a month's tables may depend on. No as-of day is later than today."""
        settings = self.settings
        today = max(date.today(), this_month(settings.schedule.timezone))
        return settings.plan, settings.transport, self.as_of, today, code_version("assets")


def _key(plan_month: date | None) -> dict[str, date]:
    return {} if plan_month is None else {"plan_month": plan_month}
