"""What the assets of one run share: the case, its settings, the warehouse, and the tables already in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

from assets.runtime.case_tables import TABLES
from assets.runtime.errors import GridstockError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.settings import RUNNING_SETTINGS, Settings
from assets.runtime.steps import Case, Month
from assets.runtime.version import code_version
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import query, replace, select
from solver.settings import ALL_MODELS, Model

# The keys of [plan] that a derived table depends on.
SHAPING_SETTINGS = {"history_years", "contract_year_start", "scenarios", "seed", "service_level", "follow"}
# The rows that a run may change, given `request_parameters`.
IN_REQUEST = "plan_month = $month AND model IN $models AND ($all_materials OR material IN $materials)"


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
    has_solved: bool = False  # false in a run that publishes an earlier run's solutions
    _derived: dict[tuple[str, date | None], pl.DataFrame] = field(default_factory=dict)
    as_of: date | None = None  # unset: the extracts tell
    problems: dict[date, Any] = field(default_factory=dict)  # kept by `solutions`, until a derived table changes

    @cached_property
    def input_fingerprints(self) -> dict[str, str]:
        """Of each loaded extract."""
        with self.warehouse.read() as connection:
            loaded = dict(connection.execute("SELECT name, fingerprint FROM meta.loads ORDER BY name").fetchall())
        if not loaded:
            raise GridstockError("No extracts are loaded. Materialise the group `extracts` first.")
        return loaded

    @cached_property
    def tables(self) -> dict[str, pl.DataFrame]:
        """The loaded extracts, but for `demand`: that is large, and `monthly_demand` stands for it."""
        names = [name for name in TABLES if name != "demand" and name in self.input_fingerprints]
        with self.warehouse.read() as connection:
            return {name: select(connection, f"extracts.{name}") for name in names}

    @property
    def monthly_demand(self) -> pl.DataFrame:
        return self.derived("monthly_demand")

    @property
    def method(self) -> tuple[str, dict[str, object]]:
        """All that bears on an optimal plan besides its problem. The time limit does not."""
        return code_version("solver"), self.settings.solver.model_dump(exclude={"time_limit", *RUNNING_SETTINGS})

    def request(self, plan_month: date) -> dict[str, object]:
        return request_parameters(plan_month, self.models, self.materials)

    def is_derived(self, name: str, plan_month: date | None = None) -> bool:
        """Whether the stored table comes from the extracts now loaded, under this run's settings."""
        expected = self._derivation(plan_month)
        with self.warehouse.read() as connection:
            found = select(connection, "meta.derivations", plan_month=plan_month, name=name)
        return found["fingerprint"].to_list() == [expected]

    def derived(self, name: str, plan_month: date | None = None) -> pl.DataFrame:
        """A table of the schema `derived`. A stale one is refused, since a plan on it would look right."""
        if (name, plan_month) not in self._derived:
            if not self.is_derived(name, plan_month):
                raise GridstockError(
                    f"derived.{name} is missing, or comes from other extracts or settings than this run's. "
                    "Materialise it along with what depends on it."
                )
            with self.warehouse.read() as connection:
                self._derived[name, plan_month] = select(connection, f"derived.{name}", **_key(plan_month))
        return self._derived[name, plan_month]

    def store_derived(self, name: str, frame: pl.DataFrame, plan_month: date | None = None) -> None:
        derivation = pl.DataFrame({"fingerprint": [self._derivation(plan_month)]})
        with self.warehouse.transaction() as connection:
            replace(connection, f"derived.{name}", frame, **_key(plan_month))
            replace(connection, "meta.derivations", derivation, plan_month=plan_month, name=name)
        self._derived[name, plan_month] = frame
        self.problems.clear()

    def forget_derived(self) -> None:
        self._derived.clear()

    @property
    def loaded(self) -> Case:
        return Case(self.tables, self.monthly_demand, self._issues)

    def month(self, plan_month: date) -> Month:
        """With its tables as they are stored."""
        return Month(self.loaded, plan_month, self.settings, self.as_of, partial(self.derived, plan_month=plan_month))

    def _issues(self, first: date, last: date) -> pl.DataFrame:
        with self.warehouse.read() as connection:
            return query(connection, "FROM extracts.demand WHERE date BETWEEN ? AND ?", [first, last])

    def _derivation(self, plan_month: date | None) -> str:
        plan = self.settings.plan.model_dump(include=SHAPING_SETTINGS)
        shaping = plan_month and (plan, self.settings.transport, self.as_of)
        return fingerprint(self.input_fingerprints, shaping)


def _key(plan_month: date | None) -> dict[str, date]:
    return {} if plan_month is None else {"plan_month": plan_month}
