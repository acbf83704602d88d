"""A plan's arrays as the rows of the `history` tables, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from assets.solutions.problems import to_array
from solver import FirstStage, Flows, Plan, Problem
from solver.problem import Floats


def to_rows(problem: Problem, plan: Plan) -> dict[str, pl.DataFrame]:
    """Suppliers and warehouses share one namespace, so their arrays are stacked, suppliers first."""
    first, flows = plan.first_stage, plan.flows
    if first is None or flows is None:
        return {}
    suppliers, warehouses, months = problem.suppliers.names, problem.warehouses.names, problem.months
    locations, scenarios, sites = suppliers + warehouses, flows.scenarios, problem.sites
    deliveries = np.concatenate([flows.supplier_deliveries, flows.warehouse_deliveries], axis=1)
    stock = np.concatenate([flows.supplier_stock, flows.warehouse_stock], axis=1)
    return {
        "costs": pl.DataFrame({"component": list(plan.costs), "cost": np.array(list(plan.costs.values()), float)}),
        "contracts": pl.DataFrame(
            {
                "supplier": pl.Series(suppliers, dtype=pl.String),
                "signed": first.signed,
                "quantity": first.contract_quantity,
            }
        ),
        "openings": pl.DataFrame({"warehouse": pl.Series(warehouses, dtype=pl.String), "opened": first.opened}).filter(
            pl.Series(problem.warehouses.open_cost > 0)
        ),
        "purchases": _nonzero(np.concatenate([first.stocked, first.bought]), location=locations, month=months),
        "allocations": _nonzero(deliveries, scenario=scenarios, origin=locations, site=sites, month=months),
        "transfers": _nonzero(
            flows.transfers, scenario=scenarios, origin=warehouses, destination=warehouses, month=months
        ),
        "inventory": _nonzero(stock, scenario=scenarios, location=locations, month=months),
        "shortages": _nonzero(flows.shortage, scenario=scenarios, site=sites, month=months),
        "rounds": pl.DataFrame(
            [(n + 1, each.seconds, each.lower_bound, each.upper_bound) for n, each in enumerate(plan.rounds)],
            schema={"round": pl.Int32, "seconds": pl.Float64, "lower_bound": pl.Float64, "upper_bound": pl.Float64},
            orient="row",
        ),
    }


def from_rows(problem: Problem, summary: Mapping[str, Any], rows: Mapping[str, pl.DataFrame]) -> Plan:
    """The plan that these stored rows describe. A name that the problem lacks raises KeyError."""
    suppliers, warehouses, months = problem.suppliers.names, problem.warehouses.names, problem.months
    locations, sites, split = suppliers + warehouses, problem.sites, len(suppliers)
    scenarios = problem.scenarios.names if problem.model == "rm1" else ("nominal",)

    def quantities(table: str, **axes: Sequence[Any]) -> Floats:
        return to_array(rows[table], "quantity", 0.0, **axes)

    purchases = quantities("purchases", location=locations, month=months)
    deliveries = quantities("allocations", scenario=scenarios, origin=locations, site=sites, month=months)
    stock = quantities("inventory", scenario=scenarios, location=locations, month=months)
    return Plan(
        status=summary["status"],
        lower_bound=summary["lower_bound"],
        fill_rate=summary["fill_rate"],
        costs=dict(rows["costs"].select("component", "cost").iter_rows()),
        first_stage=FirstStage(
            signed=to_array(rows["contracts"], "signed", supplier=suppliers),
            contract_quantity=quantities("contracts", supplier=suppliers),
            opened=to_array(rows["openings"], "opened", missing=1, warehouse=warehouses),
            stocked=purchases[:split],
            bought=purchases[split:],
        ),
        flows=Flows(
            scenarios=scenarios,
            supplier_deliveries=deliveries[:, :split],
            warehouse_deliveries=deliveries[:, split:],
            transfers=quantities(
                "transfers", scenario=scenarios, origin=warehouses, destination=warehouses, month=months
            ),
            supplier_stock=stock[:, :split],
            warehouse_stock=stock[:, split:],
            shortage=quantities("shortages", scenario=scenarios, site=sites, month=months),
        ),
    )


def _nonzero(array: Floats, **axes: Sequence[Any]) -> pl.DataFrame:
    positions = np.nonzero(array)
    columns = {
        name: pl.Series(labels, dtype=pl.Date if name == "month" else pl.String)[position]
        for (name, labels), position in zip(axes.items(), positions, strict=True)
    }
    return pl.DataFrame({**columns, "quantity": array[positions]})
