"""A plan's arrays as the rows of the `history` tables, and back.

One plan's rows are numpy columns. Only a batch of plans becomes frames, since a frame costs more than a small plan.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from assets.solutions import orders
from assets.solutions.columns import Columns, columns_of, frame_of
from solver import FirstStage, Flows, Plan, Problem
from solver.model.need import safety_stock, scenario_needs
from solver.model.ordering import SLOTS, Ordering, placing_days
from solver.plan import Start
from solver.problem import Floats

Rows = Mapping[str, Columns]  # one plan's, by table
Records = list[dict[str, Any]]

_TYPES: dict[str, Any] = {
    **dict.fromkeys(("month", "order_month", "valid_from", "valid_to", "sign_by"), pl.Date),
    **dict.fromkeys(("signed", "barred", "opened"), pl.Boolean),
    **dict.fromkeys(("period", "round"), pl.Int32),
    **dict.fromkeys(("component", "scenario", "action", "contract"), pl.String),
    **dict.fromkeys(("supplier", "warehouse", "location", "origin", "destination", "site"), pl.String),
}
_COLUMNS = {
    "costs": "component cost",
    "contracts": "supplier action contract signed barred valid_from valid_to sign_by "
    "quantity signed_for ordered heading min_take max_take value period",
    "openings": "warehouse opened",
    "purchases": "location period month quantity order_month",
    "reserves": "month expected reserve stock",
    "allocations": "scenario origin period site month quantity",
    "transfers": "scenario origin destination month quantity",
    "inventory": "scenario location period month quantity",
    "shortages": "scenario site month quantity",
    "rounds": "round seconds lower_bound upper_bound",
}
SCHEMAS = {"orders": orders.SCHEMA} | {
    table: {name: _TYPES.get(name, pl.Float64) for name in names.split()} for table, names in _COLUMNS.items()
}
# Those from which `from_rows` makes a plan again.
PLAN_TABLES = ("costs", "contracts", "openings", "purchases", "allocations", "transfers", "inventory", "shortages")


def rows_of(problem: Problem, plan: Plan, tables: Collection[str] = SCHEMAS) -> Rows:
    """Empty for a plan that has no quantities."""
    if plan.first_stage is None or plan.flows is None:
        return {}
    writer = _Writer(problem, plan, plan.first_stage, plan.flows)
    made = {table: getattr(writer, table)() for table in tables}
    return {table: columns_of(rows) if isinstance(rows, list) else rows for table, rows in made.items()}


def frames_of(plans: Sequence[Rows], tables: Collection[str] = SCHEMAS) -> dict[str, pl.DataFrame]:
    """A frame for each table. Its column `plan` is the position in `plans`."""
    return {table: frame_of([rows.get(table, {}) for rows in plans], SCHEMAS[table], "plan") for table in tables}


def to_rows(problem: Problem, plan: Plan) -> dict[str, pl.DataFrame]:
    """One plan's frames."""
    rows = rows_of(problem, plan)
    return {table: frame.drop("plan") for table, frame in frames_of([rows], rows).items()}


class _Writer:
    """A method for each table. Suppliers and warehouses share one namespace, so their arrays are stacked.

    A supplier has rows for each of its contracts, which `period` tells apart. A warehouse's is 0.
    """

    def __init__(self, problem: Problem, plan: Plan, first: FirstStage, flows: Flows) -> None:
        self._problem, self._plan, self._first, self._flows = problem, plan, first, flows
        names, periods = _origins(problem)
        self._origins, self._periods = np.array(names, object), np.array(periods, np.int32)
        self._months = np.array(problem.months, object)
        self._scenarios, self._sites = np.array(flows.scenarios, object), np.array(problem.sites, object)
        self._stock = np.concatenate([flows.supplier_stock, flows.warehouse_stock], axis=1)
        self._ordering = Ordering.of(problem)
        self._levels, self._purchases = problem.levels or plan.levels, self._ordering.purchases(first)

    def costs(self) -> Columns:
        costs = self._plan.costs
        return {"component": np.array(list(costs), object), "cost": np.array(list(costs.values()), float)}

    def contracts(self) -> Records:
        """`heading` is what the contract will have been called off for when it ends, if the plan comes true."""
        problem, first, suppliers, rows = self._problem, self._first, self._problem.suppliers, []
        for n, contract in enumerate(suppliers.contracts):
            sign_by = None
            if suppliers.signed[n]:
                action = "signed" if contract.quantity else "none"
            elif not first.signed[n]:
                action = "none"
            else:
                # Only `rolling` means to sign when it first orders. The paper's models sign what they can at once.
                at_once = not problem.traits.rolls and suppliers.runs[n, 0]
                month = 0 if at_once else self._ordering.placed_in[n, (self._purchases[n] > 0).argmax()]
                action, sign_by = (
                    "sign_later" if month else "sign_now",
                    date.fromordinal(placing_days(problem)[n, month]),
                )
            signed_for = _signed_for(problem, n, first.contract_quantity[n])
            rows.append(
                {
                    "supplier": contract.supplier,
                    "period": contract.period,
                    "signed": bool(first.signed[n]),
                    "quantity": first.contract_quantity[n],
                    "valid_from": contract.valid_from,
                    "valid_to": contract.valid_to,
                    "action": action,
                    "sign_by": sign_by,
                    "contract": contract.number,
                    "barred": contract.quantity == 0,
                    "signed_for": signed_for,
                    "value": signed_for and signed_for * self._contract_price(n),
                    "ordered": contract.ordered,
                    "heading": contract.ordered + first.stocked[n].sum() / suppliers.share_seen[n],
                    "min_take": suppliers.min_take[n],
                    "max_take": suppliers.max_take[n],
                }
            )
        return rows

    def _contract_price(self, n: int) -> float:
        """The mean of the planned call-offs, or with none, that of its first month."""
        suppliers, bought = self._problem.suppliers, self._purchases[n]
        prices = suppliers.unit_cost[n]
        return float(prices @ bought / bought.sum() if bought.any() else prices[suppliers.runs[n].argmax()])

    def openings(self) -> Columns:
        warehouses = self._problem.warehouses
        costly = warehouses.open_cost > 0
        return {"warehouse": np.array(warehouses.names, object)[costly], "opened": self._first.opened[costly]}

    def purchases(self) -> Columns:
        origin, _ = at = np.nonzero(self._purchases)
        return {
            "location": self._origins[origin],
            "period": self._periods[origin],
            "month": self._months[self._ordering.arrives[at] // SLOTS],
            "quantity": self._purchases[at],
            "order_month": self._months[self._ordering.placed_in[at]],
        }

    def orders(self) -> Records:
        return orders.orders(self._problem, self._levels, self._first, self._flows, self._ordering)

    def reserves(self) -> Columns:
        return {
            "month": self._months,
            "expected": scenario_needs(self._problem)[1].sum(axis=1).mean(axis=0),
            "reserve": safety_stock(self._problem, self._levels),
            "stock": self._stock.sum(axis=1).mean(axis=0),
        }

    def allocations(self) -> Columns:
        deliveries = np.concatenate([self._flows.supplier_deliveries, self._flows.warehouse_deliveries], axis=1)
        return self._nonzero(deliveries, origin={"origin": self._origins, "period": self._periods}, site=self._sites)

    def transfers(self) -> Columns:
        names = np.array(self._problem.warehouses.names, object)
        return self._nonzero(self._flows.transfers, origin=names, destination=names)

    def inventory(self) -> Columns:
        return self._nonzero(self._stock, location={"location": self._origins, "period": self._periods})

    def shortages(self) -> Columns:
        return self._nonzero(self._flows.shortage, site=self._sites)

    def rounds(self) -> Records:
        return [
            {"round": n, "seconds": each.seconds, "lower_bound": each.lower_bound, "upper_bound": each.upper_bound}
            for n, each in enumerate(self._plan.rounds, 1)
        ]

    def _nonzero(self, array: Floats, **between: np.ndarray | Columns) -> Columns:
        """`array` is [scenario, ..., month]. An axis between has its labels, or several columns of them."""
        at = np.nonzero(array)
        columns = {"scenario": self._scenarios[at[0]], "month": self._months[at[-1]], "quantity": array[at]}
        for (axis, labels), position in zip(between.items(), at[1:-1], strict=True):
            for name, values in labels.items() if isinstance(labels, Mapping) else [(axis, labels)]:
                columns[name] = values[position]
        return columns


def _signed_for(problem: Problem, n: int, planned: float) -> float | None:
    """None for a contract with no limit. Nobody signs for a fraction of a unit, unless the packs are such."""
    suppliers = problem.suppliers
    if (quantity := suppliers.contracts[n].quantity) is not None:
        return quantity if np.isfinite(quantity) else None
    if not problem.traits.whole_orders:
        return planned
    unit = min(suppliers.pack_size[n], 1.0)
    return float(min(round(np.ceil(round(abs(planned) / unit, 6)) * unit, 9), suppliers.capacity[n]))


def from_rows(problem: Problem, summary: Mapping[str, Any], rows: Rows) -> Plan:
    """The plan that these stored rows describe. A name that the problem lacks raises KeyError."""
    first_stage, flows = _quantities(problem, partial(_to_array, rows))
    return Plan(
        status=summary["status"],
        lower_bound=summary["lower_bound"],
        fill_rate=summary["fill_rate"],
        costs=dict(zip(rows["costs"]["component"].tolist(), rows["costs"]["cost"].tolist(), strict=True)),
        first_stage=first_stage,
        flows=flows,
    )


def start_from(problem: Problem, rows: Rows, lower_bound: float) -> Start:
    return Start(*_quantities(problem, partial(_to_array, rows)), lower_bound)


def _quantities(problem: Problem, read: Callable[..., Floats]) -> tuple[FirstStage, Flows]:
    origins, split = list(zip(*_origins(problem), strict=True)), len(problem.suppliers.names)
    scenarios = problem.scenarios.names if problem.traits.has_scenarios else ("nominal",)
    scenario, origin, supplier, warehouse, site, month = map(
        _positions, (scenarios, origins, origins[:split], problem.warehouses.names, problem.sites, problem.months)
    )
    purchases = read("purchases", location=origin, month=month)
    deliveries = read("allocations", scenario=scenario, origin=origin, site=site, month=month)
    stock = read("inventory", scenario=scenario, location=origin, month=month)
    first_stage = FirstStage(
        signed=read("contracts", "signed", supplier=supplier),
        contract_quantity=read("contracts", supplier=supplier),
        opened=read("openings", "opened", missing=1.0, warehouse=warehouse),
        stocked=purchases[:split],
        bought=purchases[split:],
        ordered=read("purchases", location=origin, order_month=month) if problem.traits.counts_days else None,
    )
    return first_stage, Flows(
        scenarios=scenarios,
        supplier_deliveries=deliveries[:, :split],
        warehouse_deliveries=deliveries[:, split:],
        transfers=read("transfers", scenario=scenario, origin=warehouse, destination=warehouse, month=month),
        supplier_stock=stock[:, :split],
        warehouse_stock=stock[:, split:],
        shortage=read("shortages", scenario=scenario, site=site, month=month),
    )


def _to_array(
    rows: Rows, table: str, value: str = "quantity", missing: float = 0.0, **axes: Mapping[Any, int]
) -> Floats:
    """Lay a column out along `axes`, each a column and its labels' positions. Rows of one cell are summed."""
    columns, shape = rows[table], [len(positions) for positions in axes.values()]
    if not len(columns[value]):
        return np.full(shape, missing)
    found = []
    for name, positions in axes.items():
        labels = columns[name].tolist()
        if "period" in columns and name in ("supplier", "location", "origin"):
            labels = zip(labels, columns["period"].tolist(), strict=True)
        found.append([positions[each] for each in labels])
    at, values = np.array(found), columns[value]
    array = np.full(shape, missing)
    array[tuple(at)] = 0.0
    np.add.at(array, tuple(at), values)
    return array


def _positions(labels: Sequence[Any]) -> dict[Any, int]:
    return {label: n for n, label in enumerate(labels)}


def _origins(problem: Problem) -> tuple[list[str], list[int]]:
    """The name and period of each, suppliers first."""
    contracts, warehouses = problem.suppliers.contracts, problem.warehouses.names
    names = list(chain((each.supplier for each in contracts), warehouses))
    return names, [each.period for each in contracts] + [0] * len(warehouses)
