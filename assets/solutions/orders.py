"""The orders that a plan places now, each with a reason that a buyer can check."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from assets.solutions.reasons import Reasons
from assets.wording import reasons as words
from assets.wording.figures import about, day
from solver import FirstStage, Flows, Problem
from solver.model.ordering import SLOTS, Ordering, order_days, placing_days
from solver.problem import Levels

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("kind", "source", "location", "contract"), pl.String),
    "quantity": pl.Float64,
    "unit": pl.String,
    **dict.fromkeys(("order_date", "delivery_date"), pl.Date),
    **dict.fromkeys(("unit_cost", "value"), pl.Float64),
    "firm": pl.Boolean,
    "reason": pl.String,
}


def orders(
    problem: Problem, levels: Levels | None, first: FirstStage, flows: Flows, ordering: Ordering
) -> list[dict[str, Any]]:
    rows = [*_purchases(problem, levels, first, flows, ordering), *_transfers(problem, flows)]
    return [row | {"unit": problem.unit, "value": row["quantity"] * row["unit_cost"]} for row in rows]


def _purchases(
    problem: Problem, levels: Levels | None, first: FirstStage, flows: Flows, ordering: Ordering
) -> Iterator[dict[str, Any]]:
    suppliers, warehouses = problem.suppliers, problem.warehouses
    placed = ordering.purchases(first) * ordering.now
    if not placed.any():
        return
    reasons, lead_times = Reasons(problem, levels, first, flows, ordering), problem.stacked("lead_time_days")
    for origin, column in np.argwhere(placed).tolist():
        j = origin - len(suppliers.names)
        source: str | None
        if j < 0:
            contract = suppliers.contracts[origin]
            kind, source, location, number = "call_off", contract.supplier, contract.supplier, contract.number
        else:
            kind, source, location, number = "purchase", warehouses.vendors[j], warehouses.names[j], None
        terms = suppliers if j < 0 else warehouses
        stated = lead_times[origin] if terms.stated_days is None else terms.stated_days[origin if j < 0 else j]
        ordered_on, reason = date.fromordinal(placing_days(problem)[origin, 0]), reasons.of(origin, column)
        promised = ordered_on + timedelta(days=stated)
        if not problem.traits.counts_days:
            promised = max(promised, problem.months[ordering.arrives[origin, column] // SLOTS])
        elif (late := int(lead_times[origin] - stated)) > 0:
            reason += " " + words.LATE_SOURCE.format(days=late, day=day(promised + timedelta(days=late)))
        yield {
            "kind": kind,
            "source": source,
            "location": location,
            "contract": number,
            "quantity": _tidy(placed[origin, column]),
            "order_date": ordered_on,
            "delivery_date": promised,
            "unit_cost": float(problem.stacked("unit_cost")[origin, column]),
            "firm": bool(ordering.firm[origin, column]),
            "reason": reason,
        }


def _transfers(problem: Problem, flows: Flows) -> Iterator[dict[str, Any]]:
    """Those of the first month. RM1's differ from one scenario to the next, so only what all of them move is listed."""
    warehouses, moved, t = problem.warehouses, flows.transfers[..., 0].min(axis=0), problem.settings.transfer_lead_time
    for origin, destination in np.argwhere(moved).tolist():
        today, month = date.fromordinal(order_days(problem)[0]), problem.months[t]
        figures = {
            "at_source": warehouses.opening_stock[origin],
            "here": warehouses.opening_stock[destination],
            "on_order": warehouses.arriving[destination, : t + 1].sum(),
            "delivered": flows.warehouse_deliveries[:, destination, :, t].sum(axis=1).mean(),
            "kept": flows.warehouse_stock[:, destination, t].mean(),
        }
        reason = words.TRANSFER.format(month=f"{month:%b %Y}", **{name: about(each) for name, each in figures.items()})
        floor = problem.floors[destination] * problem.traits.keeps_levels
        yield {
            "kind": "transfer",
            "source": warehouses.names[origin],
            "location": warehouses.names[destination],
            "contract": None,
            "quantity": _tidy(moved[origin, destination]),
            "order_date": today,
            "delivery_date": max(today, month),
            "unit_cost": float(problem.lanes.between_warehouses[origin, destination]),
            "firm": False,
            "reason": reason + words.TO_A_FLOOR.format(floor=about(floor)) * bool(floor > figures["here"]),
        }


def _tidy(quantity: float) -> float:
    """Three packs of 0.1 are 0.3."""
    return float(f"{quantity:.12g}")
