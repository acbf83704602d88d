"""The orders that a plan places now, each with a reason that a buyer can check."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from assets.runtime.months import add_months
from solver import FirstStage, Flows, Problem
from solver.model.need import scenario_needs
from solver.model.ordering import Ordering, order_dates, pack_sizes
from solver.problem import Floats

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("kind", "source", "location", "contract"), pl.String),
    "quantity": pl.Float64,
    "unit": pl.String,
    **dict.fromkeys(("order_date", "delivery_date"), pl.Date),
    **dict.fromkeys(("unit_cost", "value"), pl.Float64),
    "firm": pl.Boolean,
    "reason": pl.String,
}


def orders(problem: Problem, first: FirstStage, flows: Flows, ordering: Ordering, reserve: Floats) -> pl.DataFrame:
    rows = [*_purchases(problem, first, flows, ordering, reserve), *_transfers(problem, flows)]
    return pl.DataFrame(rows, schema=SCHEMA).with_columns(
        unit=pl.lit(problem.unit, pl.String), value=pl.col("quantity") * pl.col("unit_cost")
    )


def _purchases(
    problem: Problem, first: FirstStage, flows: Flows, ordering: Ordering, reserve: Floats
) -> Iterator[dict[str, Any]]:
    suppliers, warehouses = problem.suppliers, problem.warehouses
    placed = np.vstack([first.stocked, first.bought]) * ordering.now
    prices = np.vstack([suppliers.unit_cost, warehouses.unit_cost])
    lead_times = np.concatenate([suppliers.lead_time_days, warehouses.lead_time_days])
    for origin, t in np.argwhere(placed).tolist():
        day, j = order_dates(problem)[0], origin - len(suppliers.names)
        if j < 0:
            contract = suppliers.contracts[origin]
            day = max(day, contract.valid_from)
            where = {
                "kind": "call_off",
                "source": contract.supplier,
                "location": contract.supplier,
                "contract": contract.number,
            }
        else:
            where = {"kind": "purchase", "source": warehouses.vendors[j], "location": warehouses.names[j]}
        sentences = (
            _balance(problem, flows, placed, origin, t, reserve[t]),
            "It is a firm order, as the planner gave it."
            if ordering.firm[origin, t]
            else _rounding(problem, origin, placed[origin, t]),
            _purpose(problem, first, flows, origin, t),
        )
        yield where | {
            "quantity": _tidy(placed[origin, t]),
            "order_date": day,
            "delivery_date": max(day + timedelta(days=lead_times[origin]), problem.months[t]),
            "unit_cost": prices[origin, t],
            "firm": bool(ordering.firm[origin, t]),
            "reason": " ".join(filter(None, sentences)),
        }


def _balance(problem: Problem, flows: Flows, placed: Floats, origin: int, t: int, reserve: float) -> str:
    """The network's sum, through the month in which the order arrives."""
    parts, through = (problem.suppliers, problem.warehouses), slice(t + 1)
    on_hand = sum(part.opening_stock.sum() for part in parts)
    arriving = sum(part.arriving[:, through].sum() for part in parts)
    expected = scenario_needs(problem)[1][:, :, through].sum(axis=(1, 2)).mean()
    too_late = flows.shortage[:, :, :t].sum(axis=(1, 2)).mean()
    others = placed[:, through].sum() - placed[origin, t]
    lacking = expected - too_late + reserve - on_hand - arriving
    sentence = (
        f"On hand {_amount(on_hand)}, arriving {_amount(arriving)}, expected {_amount(expected)} "
        f"until the next delivery in {add_months(problem.months[t], 1):%Y-%m}"
        + (f" (of which {_amount(too_late)} goes short before this one)" if too_late > 0.005 else "")
        + f", reserve {_amount(reserve)}: the network "
        + (f"lacks {_amount(lacking)}" if lacking > 0.005 else "has enough in all")
    )
    return sentence + (f", and the other orders of this list bring {_amount(others)}." if others > 0.005 else ".")


def _rounding(problem: Problem, origin: int, quantity: float) -> str:
    if not problem.traits.whole_orders:
        return f"Not rounded: {problem.model} plans in fractions, and takes no account of packs."
    pack = pack_sizes(problem)[origin]
    minimum = np.concatenate([problem.suppliers.min_order, problem.warehouses.min_order])[origin]
    packs = round(quantity / pack)
    rounded = "whole units" if pack == 1 else f"{packs:,} pack{'s' * (packs != 1)} of {_amount(pack)}"
    return f"Rounded to {rounded}" + (f", with a minimum order of {_amount(minimum)}." if minimum > pack else ".")


def _purpose(problem: Problem, first: FirstStage, flows: Flows, origin: int, t: int) -> str:
    """What becomes of it, which explains an order that the network's sum alone would not."""
    deliveries = np.concatenate([flows.supplier_deliveries[..., t], flows.warehouse_deliveries[..., t]], axis=1)
    stock = np.concatenate([flows.supplier_stock[..., t], flows.warehouse_stock[..., t]], axis=1)
    sentence = (
        f"In {problem.months[t]:%Y-%m} this place delivers {_amount(deliveries[:, origin].sum(axis=1).mean())} "
        f"and keeps {_amount(stock[:, origin].mean())}."
    )
    if origin < len(first.stocked) and (due := problem.suppliers.must_take[origin]):
        sentence += f" The contract's band still requires {_amount(due)} to be called off."
    return sentence


def _transfers(problem: Problem, flows: Flows) -> Iterator[dict[str, Any]]:
    """Those of the first month. RM1's differ from one scenario to the next, so only what all of them move is listed."""
    names, moved, day = problem.warehouses.names, flows.transfers[..., 0].min(axis=0), order_dates(problem)[0]
    t = problem.settings.transfer_lead_time
    for origin, destination in np.argwhere(moved).tolist():
        month: date = problem.months[t]
        delivered = flows.warehouse_deliveries[:, destination, :, t].sum(axis=1).mean()
        on_hand, arriving = problem.warehouses.opening_stock, problem.warehouses.arriving[destination, : t + 1].sum()
        yield {
            "kind": "transfer",
            "source": names[origin],
            "location": names[destination],
            "quantity": _tidy(moved[origin, destination]),
            "order_date": day,
            "delivery_date": max(day, month),
            "unit_cost": problem.lanes.between_warehouses[origin, destination],
            "firm": False,
            "reason": f"On hand {_amount(on_hand[origin])} at the source and {_amount(on_hand[destination])} here, "
            f"arriving {_amount(arriving)}. In {month:%Y-%m} {_amount(delivered)} is expected to go out from here, "
            f"and {_amount(flows.warehouse_stock[:, destination, t].mean())} to stay in reserve or for later."
            + " Rounded to whole units."
            * (problem.traits.whole_orders and _tidy(moved[origin, destination]) % 1 == 0),
        }


def _tidy(quantity: float) -> float:
    """Three packs of 0.1 are 0.3."""
    return float(f"{quantity:.12g}")


def _amount(value: float) -> str:
    return (
        f"{value:,.{0 if value >= 1000 else 1 if value >= 10 else 2}f}".removesuffix(".00").removesuffix(".0")
        if value
        else "0"
    )
