"""The policy `rolling`: the simulated position is written as a case's tables, and planned by the steps of `plan`."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta

import polars as pl

from assets.demand.history import monthly_demand
from assets.network.ledger import KEY
from assets.runtime.case_tables import TABLES, for_each_material
from assets.runtime.steps import Case, Month
from assets.solutions.batches import solve_all
from assets.solutions.deriving import derive_month
from assets.solutions.problems import problems_of
from assets.studies.foresight import without_foresight
from assets.studies.simulate.contracts import SIGNINGS
from assets.studies.simulate.idle import idle_materials
from assets.studies.simulate.stores import Decisions, Stores

DAY = timedelta(days=1)


class Rolling:
    def __init__(self) -> None:
        self.failures: dict[str, list[tuple[date, str]]] = defaultdict(list)  # by material: the day, and why

    def __call__(self, stores: Stores, day: date) -> Decisions:
        decisions, failures = planned(simulated_month(stores, day), stores.world.materials["material"].to_list())
        for material, reason in failures.items():
            self.failures[material].append((day, reason))
        return decisions


def planned(month: Month, materials: Collection[str]) -> tuple[Decisions, dict[str, str]]:
    """The order list and the contracts to sign now; and of each material that has no plan, why."""
    listed = set(month["materials"]["material"]).intersection(materials)
    posed = problems_of(month, ["rolling"], listed) if listed else {}
    problems = {material: problem for (material, _), problem in posed.items() if problem}
    idle = idle_materials(problems, month.settings.solver)
    problems = {material: problem for material, problem in problems.items() if material not in idle}
    rows = solve_all(problems, month.settings.solver, ["orders", "contracts"])
    failed = rows["plans"].filter(~pl.col("status").is_in(["optimal", "feasible"]))
    decisions = Decisions(rows["orders"], rows["contracts"].filter(action="sign_now").select(SIGNINGS.names()))
    return decisions, dict(failed.select("material", "message").iter_rows())


def simulated_month(stores: Stores, day: date) -> Month:
    """As `plan --as-of` has it: the 1st stands for the month's opening, and any other day for its close."""
    world, month = stores.world, day.replace(day=1)
    opens = day if day == month else day + DAY
    real = _history_before(without_foresight(world.case, day), opens)
    simulated = Case({**real.tables, **position_tables(stores, day, opens)}, real.monthly, real.issues)
    # The history is the real stores'. Their issues did not stop because a simulated shelf was empty.
    history = derive_month(real, month, world.settings, day)
    given = {name: history[name] for name in ("past_demand", "empty_shelves")}
    return derive_month(simulated, month, world.settings, day, given)


def position_tables(stores: Stores, day: date, opens: date) -> dict[str, pl.DataFrame]:
    """What the ERP and the WMS would export. An order shows its stated day, and never the day on which it will come."""
    world, tables = stores.world, stores.world.case.tables
    came = (pl.col("arrives") < opens).fill_null(False)
    orders = stores.book.with_columns(open_quantity=pl.when(came).then(0.0).otherwise("open"), job=None)
    if world.orders["came"].count() or world.late_days.any():
        orders = orders.with_columns(pl.coalesce("received_date", pl.when(came).then("arrives")))
    else:  # A purchase that has come has nothing to teach, and uses no contract.
        orders = orders.filter(~(came & pl.col("supplier").is_null() & pl.col("contract").is_null()))
    counts = world.places.select(*KEY, date=day, quantity=stores.shelves.stock, kind=pl.lit("free"), by_month=False)
    opened = world.places.filter(stores.is_open & (world["open_cost"] > 0)).select("material", warehouse="location")
    paid = for_each_material(tables["warehouses"], opened, ["warehouse"]).join(opened, on=opened.columns, how="semi")
    unpaid = tables["warehouses"].join(opened, on=opened.columns, how="anti")
    return {
        "stock": _shaped("stock", counts),
        "orders": _shaped("orders", orders),
        "receipts": tables["receipts"].filter(pl.col("date") < world.months[0]),
        "contracts": pl.concat([_shaped("contracts", each) for each in (world.contracts, stores.contracts.signed)]),
        "warehouses": pl.concat([unpaid, _shaped("warehouses", paid.drop("open_cost"))]),
        "firm": tables["firm"].clear(),
    }


def _shaped(table: str, rows: pl.DataFrame) -> pl.DataFrame:
    schema = TABLES[table].schema
    absent = [pl.lit(None).alias(name) for name in schema if name not in rows.columns]
    return rows.with_columns(absent).select(schema.names()).cast(schema)


def _history_before(case: Case, opens: date) -> Case:
    def issues(first: date, last: date) -> pl.DataFrame:
        return case.issues(first, min(last, opens - DAY))

    month = opens.replace(day=1)
    monthly = case.monthly.filter(pl.col("month") < month)
    if opens > month:
        monthly = pl.concat([monthly, monthly_demand(issues(month, opens))])
    return Case(case.tables, monthly, issues)
