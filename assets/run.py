"""What the assets of one run share: the case, its settings, the warehouse, and the tables already in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from assets.errors import GridstockError
from assets.extracts.schema import TABLES
from assets.fingerprints import fingerprint
from assets.settings import RUNNING_SETTINGS, Settings
from assets.solutions.problems import DEMAND_TABLES, NETWORK_TABLES, build_problems, stored_month
from assets.version import code_version
from assets.warehouse.connection import Warehouse
from assets.warehouse.tables import replace, select
from solver.problem import MODELS, Model, Problem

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
    models: tuple[Model, ...] = MODELS
    force: bool = False
    has_solved: bool = False  # false in a run that publishes an earlier run's solutions
    _derived: dict[tuple[str, date | None], pl.DataFrame] = field(default_factory=dict)
    _problems: dict[date, Mapping[str, Problem | None]] = field(default_factory=dict)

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
        self._problems.clear()

    def problems(self, plan_month: date) -> Mapping[str, Problem | None]:
        """The DM problem of each material that this run asks for, from the stored derived tables."""
        if plan_month not in self._problems:
            upstream = {"scenarios", *NETWORK_TABLES, *(name for model in self.models for name in DEMAND_TABLES[model])}
            derived = {name: self.derived(name, plan_month) for name in upstream}
            month = stored_month(self.tables["sites"], derived, self.materials)
            self._problems[plan_month] = build_problems(month, plan_month, self.settings.plan)
            self._derived.clear()  # They are several times the size of the problems, and the solves need the memory.
        return self._problems[plan_month]

    def _derivation(self, plan_month: date | None) -> str:
        plan = self.settings.plan
        shaping = plan_month and (plan.history_years, plan.contract_year_start, self.settings.transport)
        return fingerprint(self.input_fingerprints, shaping)


def _key(plan_month: date | None) -> dict[str, date]:
    return {} if plan_month is None else {"plan_month": plan_month}
