"""A plan's arrays as the rows of the `history` tables, and back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from assets.solutions.arrays import to_array
from assets.solutions.orders import orders
from solver import FirstStage, Flows, Plan, Problem
from solver.model.need import pooled_reserve, scenario_needs
from solver.model.ordering import Ordering
from solver.model.reserve import size_reserve
from solver.plan import Start
from solver.problem import Floats

_CONTRACTS: dict[str, Any] = {
    **dict.fromkeys(("supplier", "action", "contract"), pl.String),
    **dict.fromkeys(("signed", "barred"), pl.Boolean),
    **dict.fromkeys(("valid_from", "valid_to"), pl.Date),
    **dict.fromkeys(("quantity", "signed_for", "ordered", "heading", "min_take", "max_take"), pl.Float64),
    "period": pl.Int32,
}


def to_rows(problem: Problem, plan: Plan) -> dict[str, pl.DataFrame]:
    """Suppliers and warehouses share one namespace, so their arrays are stacked, suppliers first.

    A supplier has rows for each of its contracts, which `period` tells apart. A warehouse's is 0.
    """
    first, flows = plan.first_stage, plan.flows
    if first is None or flows is None:
        return {}
    warehouses, months, scenarios, sites = problem.warehouses.names, problem.months, flows.scenarios, problem.sites
    origins, ordering = _origins(problem), Ordering.of(problem)
    reserve = size_reserve(problem).target + pooled_reserve(problem)
    bought = np.concatenate([first.stocked, first.bought])
    deliveries = np.concatenate([flows.supplier_deliveries, flows.warehouse_deliveries], axis=1)
    stock = np.concatenate([flows.supplier_stock, flows.warehouse_stock], axis=1)
    return {
        "costs": pl.DataFrame({"component": list(plan.costs), "cost": np.array(list(plan.costs.values()), float)}),
        "contracts": _contracts(problem, first, ordering),
        "openings": pl.DataFrame({"warehouse": pl.Series(warehouses, dtype=pl.String), "opened": first.opened}).filter(
            pl.Series(problem.warehouses.open_cost > 0)
        ),
        "purchases": _nonzero(bought, location=origins, month=months).with_columns(
            order_month=pl.Series(months, dtype=pl.Date)[ordering.placed_in[np.nonzero(bought)]]
        ),
        "orders": orders(problem, first, flows, ordering, reserve),
        "reserves": pl.DataFrame(
            {
                "month": pl.Series(months, dtype=pl.Date),
                "expected": scenario_needs(problem)[1].sum(axis=1).mean(axis=0),
                "reserve": reserve,
                "stock": stock.sum(axis=1).mean(axis=0),
            }
        ),
        "allocations": _nonzero(deliveries, scenario=scenarios, origin=origins, site=sites, month=months),
        "transfers": _nonzero(
            flows.transfers, scenario=scenarios, origin=warehouses, destination=warehouses, month=months
        ),
        "inventory": _nonzero(stock, scenario=scenarios, location=origins, month=months),
        "shortages": _nonzero(flows.shortage, scenario=scenarios, site=sites, month=months),
        "rounds": pl.DataFrame(
            [(n + 1, each.seconds, each.lower_bound, each.upper_bound) for n, each in enumerate(plan.rounds)],
            schema={"round": pl.Int32, "seconds": pl.Float64, "lower_bound": pl.Float64, "upper_bound": pl.Float64},
            orient="row",
        ),
    }


def from_rows(problem: Problem, summary: Mapping[str, Any], rows: Mapping[str, pl.DataFrame]) -> Plan:
    """The plan that these stored rows describe. A name that the problem lacks raises KeyError."""
    first_stage, flows = _quantities(problem, rows, strict=True)
    return Plan(
        status=summary["status"],
        lower_bound=summary["lower_bound"],
        fill_rate=summary["fill_rate"],
        costs=dict(rows["costs"].select("component", "cost").iter_rows()),
        first_stage=first_stage,
        flows=flows,
    )


def start_from(problem: Problem, rows: Mapping[str, pl.DataFrame], lower_bound: float | None = None) -> Start:
    """Another problem's stored plan, without the months and names that this one lacks."""
    return Start(*_quantities(problem, rows, strict=False), lower_bound)


def _quantities(problem: Problem, rows: Mapping[str, pl.DataFrame], strict: bool) -> tuple[FirstStage, Flows]:
    warehouses, months, sites, split = (
        problem.warehouses.names,
        problem.months,
        problem.sites,
        len(problem.suppliers.names),
    )
    scenarios = problem.scenarios.names if problem.model == "rm1" else ("nominal",)
    origins = _origins(problem).select(_in_period("name")).to_series().to_list()

    def read(table: str, value: str = "quantity", missing: float = 0.0, **axes: Sequence[Any]) -> Floats:
        frame = rows[table]
        if "period" in frame:
            frame = frame.with_columns(map(_in_period, axes.keys() & {"supplier", "location", "origin"}))
        if not strict:
            frame = frame.filter(
                pl.col(name).is_in(pl.Series(labels, dtype=frame[name].dtype).implode())
                for name, labels in axes.items()
            )
        return to_array(frame, value, missing, **axes)

    purchases = read("purchases", location=origins, month=months)
    deliveries = read("allocations", scenario=scenarios, origin=origins, site=sites, month=months)
    stock = read("inventory", scenario=scenarios, location=origins, month=months)
    first_stage = FirstStage(
        signed=read("contracts", "signed", supplier=origins[:split]),
        contract_quantity=read("contracts", supplier=origins[:split]),
        opened=read("openings", "opened", missing=1, warehouse=warehouses),
        stocked=purchases[:split],
        bought=purchases[split:],
    )
    return first_stage, Flows(
        scenarios=scenarios,
        supplier_deliveries=deliveries[:, :split],
        warehouse_deliveries=deliveries[:, split:],
        transfers=read("transfers", scenario=scenarios, origin=warehouses, destination=warehouses, month=months),
        supplier_stock=stock[:, :split],
        warehouse_stock=stock[:, split:],
        shortage=read("shortages", scenario=scenarios, site=sites, month=months),
    )


def _origins(problem: Problem) -> pl.DataFrame:
    rows = [(each.supplier, each.period) for each in problem.suppliers.contracts]
    rows += [(name, 0) for name in problem.warehouses.names]
    return pl.DataFrame(rows, schema={"name": pl.String, "period": pl.Int32}, orient="row")


def _in_period(column: str) -> pl.Expr:
    return pl.format("{} in period {}", column, pl.col("period").fill_null(0)).alias(column)


def _contracts(problem: Problem, first: FirstStage, ordering: Ordering) -> pl.DataFrame:
    """`heading` is what the contract will have been called off for when it ends, if the plan comes true."""
    suppliers, rows = problem.suppliers, []
    ordered_now = (first.stocked * ordering.now[: len(suppliers.names)]).sum(axis=1)
    for n, contract in enumerate(suppliers.contracts):
        if suppliers.signed[n]:
            action = "signed" if contract.quantity else "none"
        elif not first.signed[n]:
            action = "none"
        else:
            # Only `rolling` means to sign when it first orders. The paper's models sign what they can at once.
            now = ordered_now[n] or (problem.model != "rolling" and suppliers.runs[n, 0])
            action = "sign_now" if now else "sign_later"
        rows.append(
            {
                "supplier": contract.supplier,
                "period": contract.period,
                "signed": bool(first.signed[n]),
                "quantity": first.contract_quantity[n],
                "valid_from": contract.valid_from,
                "valid_to": contract.valid_to,
                "action": action,
                "contract": contract.number,
                "barred": contract.quantity == 0,
                "signed_for": first.contract_quantity[n] if contract.quantity is None else contract.quantity,
                "ordered": contract.ordered,
                "heading": contract.ordered + first.stocked[n].sum() / suppliers.share_seen[n],
                "min_take": suppliers.min_take[n],
                "max_take": suppliers.max_take[n],
            }
        )
    return pl.DataFrame(rows, schema=_CONTRACTS)


def _nonzero(array: Floats, **axes: Iterable[Any] | pl.DataFrame) -> pl.DataFrame:
    positions, columns = np.nonzero(array), {}
    for (name, labels), position in zip(axes.items(), positions, strict=True):
        if isinstance(labels, pl.DataFrame):
            columns[name], columns["period"] = labels["name"][position], labels["period"][position]
        else:
            columns[name] = pl.Series(labels, dtype=pl.Date if name == "month" else pl.String)[position]
    return pl.DataFrame({**columns, "quantity": array[positions]})
