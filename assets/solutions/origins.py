"""One material's suppliers and warehouses as the solver takes them, with their terms and what is on its way."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from assets.runtime.months import add_months, months_from
from assets.runtime.steps import Month
from assets.solutions.by_material import Axes, laid_out
from assets.solutions.columns import Columns
from solver import Lanes, Suppliers, Warehouses
from solver.model.contracting import whole_take
from solver.model.ordering import arrival_month
from solver.problem import Contract, Flags, Floats

# No contract is looked at further ahead than this many months: an open-ended one has no last day.
_LONGEST_CONTRACT = 120
_UNSET = {"capacity": np.inf, "lead_time_days": 0.0, "pack_size": 1.0, "min_order": 0.0, "min_stock": 0.0}
_TERMS = ("lead_time_days", "pack_size", "min_order", "opening_stock")
_LISTED = ("location", "kind", "vendor", "opening_stock", "open_cost", "fixed_cost", "reservation_cost")
_OF_A_CONTRACT = ("signed", "capacity", "must_take", "min_take", "max_take", "shortfall_cost")
_PERIOD = (
    *_OF_A_CONTRACT,
    "place",
    "supplier",
    "period",
    "valid_from",
    "valid_to",
    "contract",
    "quantity",
    "ordered",
    "unit_cost",
)
_NO_SUPPLIERS = Suppliers()


@dataclass(frozen=True)
class Horizon:
    months: list[date]
    order_day: date  # on which the first month's orders are placed
    ends: date  # no demand comes after the month of this day

    @property
    def after(self) -> date:
        return add_months(self.months[-1], 1)


class Origins:
    """`rolls`: under a model that goes by the day, and by the lead times that receipts show."""

    def __init__(self, month: Month, axes: Axes, rolls: bool) -> None:
        self._rolls, cell = rolls, {"t": axes.month()}
        state = axes.state.with_columns(pl.col(name).fill_null(value) for name, value in _UNSET.items())
        prices, arrivals = month["prices"], month["expected_arrivals" if rolls else "arrivals"]
        if rolls:
            learned = month["lead_times"].select("material", "expected_days", location="source")
            state = state.join(learned, on=["material", "location"], how="left", maintain_order="left").with_columns(
                stated_days="lead_time_days", lead_time_days=pl.coalesce("expected_days", "lead_time_days")
            )
            prices = prices.with_columns(unit_cost="order_price")
        self._state = axes.split(state, *_UNSET, *_LISTED, *["stated_days"] * rolls)
        self._prices = axes.split(
            axes.with_place(prices), "place", "unit_cost", "holding_cost", "carrying_cost", **cell
        )
        day = {"t": axes.month("date"), "d": pl.col("date").dt.day() - 1} if rolls else cell
        self._arrivals = axes.split(axes.with_place(arrivals), "place", "quantity", **day)
        self._firm = axes.split(axes.with_place(month["firm"]), "place", "quantity", **cell)
        periods = axes.with_place(month["contract_periods"], "supplier").sort("place", "period")
        self._periods = axes.split(
            periods.with_columns(pl.col("capacity", "shortfall_cost").fill_null(np.inf)), *_PERIOD
        )
        lanes, is_transfer = axes.with_place(month["lanes"], "origin"), pl.col("kind") == "between_warehouses"
        self._to_sites = axes.split(lanes.filter(~is_transfer), "place", "unit_cost", k=axes.site("destination"))
        self._between = axes.split(
            axes.with_place(lanes.filter(is_transfer), "destination", "to"), "place", "to", "unit_cost"
        )

    def of(self, n: int, span: Horizon, sites: int) -> tuple[Suppliers, Warehouses, Lanes]:
        state = self._state[n]
        count, sellers = len(state["kind"]), int((state["kind"] == "supplier").sum())
        shape: dict[str, Any] = {"place": count, "t": len(span.months)}
        terms: dict[str, Any] = {
            **{name: state[name] for name in (*_TERMS, *["stated_days"] * self._rolls)},
            **{
                name: laid_out(self._prices[n], name, **shape)
                for name in ("unit_cost", "holding_cost", *["carrying_cost"] * self._rolls)
            },
            "arriving": laid_out(self._arrivals[n], **shape),
            "firm": laid_out(self._firm[n], missing=np.inf, **shape),
        }
        if self._rolls and terms["arriving"].any():
            terms["arriving_on"] = laid_out(self._arrivals[n], **shape, d=31)
        own = slice(sellers, None)
        warehouses = Warehouses(
            state["location"][own],
            vendors=tuple(state["vendor"][own]),
            **{name: state[name][own] for name in ("capacity", "open_cost", "min_stock")},
            **{name: values[own] for name, values in terms.items()},
        )
        periods = [row for row in self._periods.records(n) if (row["valid_from"] or date.min) < span.after]
        seller = np.array([row["place"] for row in periods], dtype=int)
        lanes = laid_out(self._to_sites[n], "unit_cost", np.inf, place=count, k=sites)
        between = laid_out(self._between[n], "unit_cost", np.inf, place=count, to=count)
        suppliers = _suppliers(periods, seller, state, terms, span, warehouses if self._rolls else None)
        return suppliers, warehouses, Lanes(lanes[seller], lanes[own], between[own, own])


def _suppliers(
    periods: list[dict[str, Any]],
    seller: np.ndarray,
    state: Columns,
    terms: Columns,
    span: Horizon,
    warehouses: Warehouses | None,
) -> Suppliers:
    """A row for each contract period in the horizon. The supplier's stock and open orders go with its first.

    Given `warehouses`, stock that outstays its contract pays their least holding cost. Otherwise a December might
    call off the whole of next year's demand, to save a fee.
    """
    if not periods:
        return _NO_SUPPLIERS
    contracts, first = [_contract(row, span) for row in periods], np.diff(seller, prepend=-1) > 0
    own: dict[str, Any] = {name: values[seller] for name, values in terms.items()}
    listed = {name: np.array([row[name] for row in periods]) for name in _OF_A_CONTRACT}
    runs, outstays = (np.zeros((len(contracts), len(span.months)), dtype=bool) for _ in range(2))
    seen = np.ones(len(contracts))
    for n, contract in enumerate(contracts):
        arrivals = _arrivals(contract, span, own["lead_time_days"][n])
        runs[n] = [month in arrivals for month in span.months]
        outstays[n] = [month > max(arrivals.values(), default=date.max) for month in span.months]
        if wanted := [arrival for arrival in arrivals.values() if arrival <= span.ends]:
            seen[n] = sum(arrival <= span.months[-1] for arrival in wanted) / len(wanted)
        if not np.isnan(price := periods[n]["unit_cost"]):
            own["unit_cost"][n] = price
    for name in own.keys() & {"opening_stock", "arriving", "arriving_on"}:
        own[name][~first] = 0.0
    # A later year's contract is charged only for its part within the horizon. Otherwise none would seem worth its fee.
    charged = np.where(runs[:, 0] | (seen == 0) | (warehouses is None), 1.0, seen)
    holding = 0.0 if warehouses is None or not warehouses.names else warehouses.holding_cost.min(axis=0)
    due = listed.pop("must_take") * seen
    own |= {
        "holding_cost": outstays * holding,
        "firm": _under_one_contract(terms["firm"][: seller.max() + 1], seller, runs, listed["capacity"]),
    }
    return Suppliers(
        [
            each.supplier if alone else f"{each.supplier} (contract {each.period + 1}, from {each.valid_from})"
            for each, alone in zip(contracts, first, strict=True)
        ],
        contracts=contracts,
        fixed_cost=state["fixed_cost"][seller] * charged,
        reservation_cost=state["reservation_cost"][seller] * charged,
        runs=runs,
        must_take=due if warehouses is None else whole_take(due),
        share_seen=np.where((seen > 0) & (warehouses is not None), seen, 1.0),
        **listed,
        **own,
    )


def _contract(row: dict[str, Any], span: Horizon) -> Contract:
    return Contract(
        row["supplier"],
        row["period"],
        row["valid_from"] or span.months[0],
        row["valid_to"] or date.max,
        row["contract"],
        float(np.nan_to_num(row["quantity"], nan=np.inf)) if row["signed"] else None,
        float(np.nan_to_num(row["ordered"])),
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
