"""What each published and recommended column means, and where it comes from, for Dagster's UI."""

from collections.abc import Mapping
from typing import Any

import dagster as dg

# By `column`, or by `table.column` where a table gives it a meaning of its own.
MEANINGS = {
    "plan_month": "The planning month: the first month of the plan.",
    "material": "The material's identifier.",
    "model": "The model that made the plan.",
    "status": "optimal, feasible (not proven best), no_history, infeasible or failed.",
    "total_cost": "The plan's cost over its whole horizon.",
    "lower_bound": "No plan can cost less than this.",
    "gap": "(total_cost − lower_bound) / total_cost.",
    "fill_rate": "Expected deliveries over the demand that the model plans for.",
    "solver": "The solver that found the plan.",
    "method": "The method that found the plan.",
    "seconds": "Wall time from the problem's numbers to its plan.",
    "message": "Why the plan is not optimal, or what else to know about it.",
    "component": "The kind of cost. A plan's components sum to its total_cost.",
    "cost": "The expected cost of this component.",
    "supplier": "The supplier's identifier.",
    "signed": "Whether the plan has a contract with the supplier, signed already or to sign.",
    "contracts.quantity": "What the plan calls off under the contract. For one to sign, what to sign for.",
    "valid_from": "The first day of the contract period.",
    "valid_to": "The last day of the contract period.",
    "action": "sign_now, sign_later, signed (already) or none.",
    "contract": "The contract's number, if the extracts give one.",
    "barred": "Whether a contract of quantity 0 bars the supplier in this period.",
    "signed_for": "The contract's whole quantity.",
    "ordered": "What had been called off under the contract by the as-of day.",
    "heading": "What will have been called off when the contract ends, if the plan comes true.",
    "min_take": "The share of signed_for that must be called off.",
    "max_take": "The share of signed_for that may be called off.",
    "warehouse": "A warehouse that has an opening cost.",
    "opened": "Whether to open it.",
    "scenario": "`nominal`, or under RM1 the past year or the sample that the row is for.",
    "month": "The month, as its first day.",
    "location": "A supplier or a warehouse.",
    "purchases.month": "The month in which the goods arrive.",
    "purchases.quantity": "What is called off from the supplier, or bought into the warehouse.",
    "order_month": "The month in which the order is placed.",
    "origin": "The supplier or warehouse that the goods leave.",
    "site": "The place of the demand.",
    "allocations.quantity": "What is delivered to the site.",
    "destination": "The warehouse that receives the goods.",
    "transfers.month": "The month in which the goods leave.",
    "transfers.quantity": "What is moved.",
    "inventory.quantity": "Stock at the month's end.",
    "shortages.quantity": "Demand that goes unmet.",
    "kind": "call_off (a purchase under a contract), purchase (into a warehouse) or transfer.",
    "source": "The supplier, the warehouse's vendor, or the warehouse that a transfer leaves.",
    "orders.location": "Where the goods are held when they arrive.",
    "orders.quantity": "What to order, in `unit`.",
    "unit": "The material's unit of measure.",
    "order_date": "The day on which to place the order.",
    "delivery_date": "The day on which it is expected.",
    "unit_cost": "The price of one unit. For a transfer, its freight.",
    "value": "quantity × unit_cost.",
    "firm": "Whether the planner fixed this order in the table `firm`.",
    "reason": "The figures behind the order, in words.",
    "expected": "The whole network's expected demand in the month.",
    "reserve": "The safety stock that the network aims to hold.",
    "stock": "The network's expected stock at the month's end.",
    "name": "The material's description.",
    "sign_by": "The day of the first call-off, by which the contract must be signed.",
    "contracts.value": "signed_for at the prices of the planned call-offs, without the fees.",
    "advice.kind": "expedite, chase, defer, cancel or excess.",
    "advice.supplier": "Whom to call about the order.",
    "advice.quantity": "What to move, chase or cancel, or what is in excess.",
    "advice.value": "What that quantity is worth.",
    "advice.reason": "The figures behind the advice, in words.",
    "document": "The open order's number, if the extracts give one.",
    "date": "The open order's delivery date.",
    "new_date": "The delivery date to ask for.",
    "safety_stock": "What the place should still hold as a delivery comes.",
    "levels.value": "What the safety stock is worth.",
    "levels.reason": "The figures behind the levels, in words.",
    "reorder_point": "For an ERP that reorders by itself: order when stock and open orders are at or below this.",
    "max_level": "For an ERP that reorders by itself: order up to this.",
    "expected_fill": "The share of demand that is expected to be met from stock at once.",
    "present_reorder_point": "The case's own warehouses.reorder_point.",
    "present_max_level": "The case's own warehouses.max_level.",
    "change": "new, raise, lower or same, against the present levels. Empty for a supplier.",
    "floor": "The planner's warehouses.min_stock.",
    "on_hand": "The whole network's stock as the plan starts.",
    "on_order": "Open orders, without those of this plan.",
    "monthly_use": "The mean forecast of the next twelve months, without projects.",
    "months_of_cover": "on_hand / monthly_use.",
    "runs_out": "The day on which stock runs out, even with the open orders and the plan's. Empty if it does not.",
    "back_on": "The day of the next delivery after runs_out.",
    "short": "The demand that falls between runs_out and back_on.",
    "price": "The material's lowest price, at which its stock is valued.",
    "cover.stock_value": "on_hand × price.",
    "idle_value": "What the stock in excess is worth.",
    "slow": "Whether the material moves so rarely that it is counted in whole units.",
    "stock_curve.stock_value": "What the catalogue's safety stock would be worth.",
    "chosen": "Whether this is the point that the levels are set for.",
    "year": "The contract year that was replayed.",
    "policy": "plan_once, replan_monthly or hindsight.",
    "backtest.total_cost": "What the year cost under its real demand.",
    "backtest.fill_rate": "Deliveries over the real demand.",
    "contract_execution_rate": "What suppliers delivered to sites, over what was signed for.",
    "leftover": "Stock after the last month.",
    "contracts": "How many contracts ran in the year.",
    "contracts_in_band": "How many of them ended between min_take and max_take.",
    "simulation.policy": "rolling, textbook or own_levels.",
    "demand": "What was asked for in the month.",
    "filled_at_once": "What was issued from stock on its day.",
    "mean_stock": "The mean over the month's days of the stock at every place.",
    "simulation.stock_value": "What that stock cost to buy.",
    "simulation.ordered": "What was called off and bought in the month.",
    "simulation.cost": "Fees, freight, holding, shortage, and the price of what was issued.",
    "settings": "The settings of this point of the sweep.",
}
# Columns whose values the plan takes from a derived table. The others are the solutions' own.
ORIGINS = {
    "material": ("materials", "material"),
    "unit": ("materials", "unit"),
    "scenario": ("scenarios", "scenario"),
    "month": ("scenarios", "month"),
    "supplier": ("opening_state", "location"),
    "warehouse": ("opening_state", "location"),
    "location": ("opening_state", "location"),
    "origin": ("lanes", "origin"),
    "destination": ("lanes", "destination"),
    "site": ("lanes", "destination"),
    "unit_cost": ("prices", "unit_cost"),
    "firm": ("firm", "quantity"),
    "valid_from": ("contract_periods", "valid_from"),
    "valid_to": ("contract_periods", "valid_to"),
    "contract": ("contract_periods", "contract"),
    "expected": ("site_forecasts", "mean"),
}
RECOMMENDED_ORIGINS = ORIGINS | {
    "model": ("materials", "model"),
    "month": ("site_forecasts", "month"),
    "name": ("materials", "name"),
}
_LEVELS = ("location", "safety_stock", "value", "reorder_point", "max_level", "expected_fill", "reason", "floor")
OWN_ORIGINS = {
    "levels": {name: ("levels", name) for name in (*_LEVELS, "present_reorder_point", "present_max_level")}
    | {"change": ("levels", "reorder_point")},
    "stock_curve": {name: ("stock_curve", name) for name in ("plan_month", "stock_value", "expected_fill", "chosen")},
    "advice": {name: ("position", name) for name in ("location", "document", "quantity", "date")}
    | {"supplier": ("lead_times", "vendor"), "new_date": ("needs", "quantity"), "value": ("prices", "unit_cost")},
    "cover": dict.fromkeys(("on_hand", "stock_value", "idle_value"), ("opening_state", "opening_stock"))
    | dict.fromkeys(("monthly_use", "months_of_cover", "runs_out", "short"), ("needs", "quantity"))
    | {"on_order": ("position", "quantity"), "price": ("prices", "unit_cost"), "slow": ("safety_stocks", "slow")},
}


def described(table: str, metadata: Mapping[str, Any]) -> dict[str, Any]:
    """A table's metadata, with a description on each column. `table` is without its schema."""
    columns = [
        dg.TableColumn(column.name, column.type, MEANINGS.get(f"{table}.{column.name}", MEANINGS.get(column.name)))
        for column in metadata["dagster/column_schema"].columns
    ]
    return {**metadata, "dagster/column_schema": dg.TableSchema(columns)}


def lineage(
    schema: str, name: str, columns: list[str], solutions: list[dg.AssetKey], solved: list[str]
) -> dg.TableColumnLineage:
    """`solved` names the columns of the `solutions`."""
    origins = RECOMMENDED_ORIGINS | OWN_ORIGINS.get(name, {}) if schema == "recommended" else ORIGINS

    def sources(column: str) -> list[dg.TableColumnDep]:
        if column in origins:
            table, source = origins[column]
            return [dg.TableColumnDep(dg.AssetKey(["derived", table]), source)]
        return [dg.TableColumnDep(key, column if column in solved else "plan_id") for key in solutions]

    return dg.TableColumnLineage({column: sources(column) for column in columns})
