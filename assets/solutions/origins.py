"""One material's suppliers and warehouses as the solver takes them, with their terms and what is on its way."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from assets.runtime.case_tables import Tables
from assets.runtime.months import add_months, months_from
from assets.solutions.arrays import to_array
from solver import Suppliers, Warehouses
from solver.model.contracting import whole_take
from solver.model.ordering import arrival_month
from solver.problem import Contract, Flags, Floats

# No contract is looked at further ahead than this many months: an open-ended one has no last day.
_LONGEST_CONTRACT = 120
_UNSET = {"capacity": np.inf, "lead_time_days": 0.0, "pack_size": 1.0, "min_order": 0.0}


@dataclass(frozen=True)
class Horizon:
    months: list[date]
    order_day: date  # on which the first month's orders are placed
    has_ordered: bool  # in the first month, by that day
    ends: date  # no demand comes after the month of this day


def warehouses_of(own: Tables, span: Horizon) -> Warehouses:
    state, by_month = _listed(own, span, "warehouse")
    return Warehouses(
        state["location"],
        vendors=tuple(state["vendor"]),
        **by_month,
        **{name: state[name].to_numpy() for name in (*_UNSET, "opening_stock", "open_cost")},
    )


def suppliers_of(own: Tables, span: Horizon, warehouses: Warehouses | None) -> Suppliers:
    """A row for each contract period in the horizon. The supplier's stock and open orders go with its first.

    Given `warehouses`, stock that outstays its contract pays their least holding cost. If it waited for nothing, every
    December would call off the whole of next year's demand, to save a fee.
    """
    state, by_month = _listed(own, span, "supplier")
    position = {name: n for n, name in enumerate(state["location"])}
    periods = (
        own["contract_periods"]
        .filter(pl.col("valid_from").fill_null(date.min) < add_months(span.months[-1], 1))
        .sort("supplier", "period")
        .with_columns(pl.col("capacity", "shortfall_cost").fill_null(np.inf))
    )
    contracts = [_contract(row, span) for row in periods.iter_rows(named=True)]
    seller = np.array([position[contract.supplier] for contract in contracts], dtype=int)
    first = periods["supplier"].is_first_distinct().to_numpy()
    terms = {name: state[name].to_numpy()[seller] for name in ("lead_time_days", "pack_size", "min_order")}
    signed, capacity = periods["signed"].to_numpy(), periods["capacity"].to_numpy()

    runs, outstays = (np.zeros((len(contracts), len(span.months)), dtype=bool) for _ in range(2))
    seen = np.ones(len(contracts))
    for n, contract in enumerate(contracts):
        arrivals = _arrivals(contract, span, terms["lead_time_days"][n])
        runs[n] = [month in arrivals for month in span.months]
        outstays[n] = [month > max(arrivals.values(), default=date.max) for month in span.months]
        if wanted := [arrival for arrival in arrivals.values() if arrival <= span.ends]:
            seen[n] = sum(arrival <= span.months[-1] for arrival in wanted) / len(wanted)
    # A later year's contract is charged only for its part within the horizon. Otherwise none would seem worth its fee.
    charged = np.where(runs[:, 0] | (seen == 0) | (warehouses is None), 1.0, seen)
    holding = 0.0 if warehouses is None or not warehouses.names else warehouses.holding_cost.min(axis=0)
    due = periods["must_take"].to_numpy() * seen
    return Suppliers(
        [
            each.supplier if alone else f"{each.supplier} (contract {each.period + 1}, from {each.valid_from})"
            for each, alone in zip(contracts, first, strict=True)
        ],
        contracts=contracts,
        unit_cost=by_month["unit_cost"][seller],
        fixed_cost=state["fixed_cost"].to_numpy()[seller] * charged,
        reservation_cost=state["reservation_cost"].to_numpy()[seller] * charged,
        capacity=capacity,
        signed=signed,
        opening_stock=state["opening_stock"].to_numpy()[seller] * first,
        arriving=by_month["arriving"][seller] * first[:, np.newaxis],
        holding_cost=outstays * holding,
        runs=runs,
        firm=_under_one_contract(by_month["firm"], seller, runs, capacity),
        must_take=due if warehouses is None else whole_take(due),
        share_seen=np.where((seen > 0) & (warehouses is not None), seen, 1.0),
        **{name: periods[name].to_numpy() for name in ("min_take", "max_take", "shortfall_cost")},
        **terms,
    )


def _listed(own: Tables, span: Horizon, kind: str) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The rows of one kind of location, and its arrays [location, month]."""
    state = own["opening_state"].filter(kind=kind).sort("location")
    state = state.with_columns(pl.col(name).fill_null(value) for name, value in _UNSET.items())
    names = state["location"].to_list()

    def by_month(table: str, value: str, missing: float = 0.0) -> Floats:
        rows = own[table].filter(pl.col("location").is_in(names))
        return to_array(rows, value, missing, location=names, month=span.months)

    return state, {
        "unit_cost": by_month("prices", "unit_cost"),
        "holding_cost": by_month("prices", "holding_cost"),
        "arriving": by_month("arrivals", "quantity"),
        "firm": by_month("firm", "quantity", np.inf),
    }


def _contract(row: dict[str, Any], span: Horizon) -> Contract:
    return Contract(
        row["supplier"],
        row["period"],
        row["valid_from"] or span.months[0],
        row["valid_to"] or date.max,
        row["contract"],
        row["quantity"] if row["signed"] else None,
        row["ordered"] or 0.0,
    )


def _arrivals(contract: Contract, span: Horizon, lead_time_days: float) -> dict[date, date]:
    """For each month in which the contract can still be called off, the month in which that order arrives."""
    last = min(contract.valid_to, add_months(span.months[0], _LONGEST_CONTRACT))
    months = months_from(max(contract.valid_from.replace(day=1), span.months[0]), last)
    days = {month: max(month, span.order_day) for month in months}
    return {month: arrival_month(day, lead_time_days) for month, day in days.items() if day <= contract.valid_to}


def _under_one_contract(firm: Floats, seller: np.ndarray, runs: Flags, capacity: Floats) -> Floats:
    """A supplier's firm order goes to the first of its contracts that runs and has room. The others get a firm 0."""
    shared = np.where(np.isfinite(firm[seller]), 0.0, np.inf)
    left = capacity.copy()
    for supplier, month in np.argwhere(np.isfinite(firm) & (firm > 0)):
        own, quantity = np.flatnonzero(seller == supplier), firm[supplier, month]
        chosen = max(own, key=lambda n: (runs[n, month], left[n] >= quantity))
        shared[chosen, month] = quantity
        left[chosen] -= quantity
    return shared
