"""The rules that a plan's quantities must keep."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np
from attrs import evolve, frozen

from solver.plan import Flows
from solver.problem import FirstStage, Flags, Floats, Problem, Suppliers, Warehouses
from solver.verify.lived import Lived
from solver.verify.need import pooled_reserve
from solver.verify.unavoidable import Reach

# The share by which two sums that should be equal may differ.
QUANTITY_TOLERANCE = 1e-7

# Scenarios s, suppliers i, warehouses j, sites k and months t.
FIRST_STAGE_AXES = {"signed": "i", "contract_quantity": "i", "opened": "j", "stocked": "it", "bought": "jt"}
FLOW_AXES = {
    "supplier_deliveries": "sikt",
    "warehouse_deliveries": "sjkt",
    "transfers": "sjjt",
    "supplier_stock": "sit",
    "warehouse_stock": "sjt",
    "shortage": "skt",
}

Axes = Sequence[Sequence[str]]


def dust_of(need: Floats) -> float:
    """The largest quantity that counts as nothing.

    A big-M is at least a month's need, so what an integer tolerance of 1e-6 lets through is well above this.
    """
    busiest_month = float(need.sum(axis=1).max()) or 1.0
    return max(1e-9 * busiest_month, min(1e-6, 1e-7 * busiest_month))


@frozen(eq=False)
class Audit:
    """Each public method yields the violations of one family of rules."""

    problem: Problem
    first: FirstStage
    flows: Flows
    need: Floats
    dust: float
    lived: Lived | None  # under a model that counts days

    def _axes(self, letters: str) -> Axes:
        labels = {
            "s": [f"scenario {name}" for name in self.flows.scenarios],
            "i": [f"supplier {name}" for name in self.problem.suppliers.names],
            "j": [f"warehouse {name}" for name in self.problem.warehouses.names],
            "k": [f"site {name}" for name in self.problem.sites],
            "t": [f"{month:%Y-%m}" for month in self.problem.months],
        }
        labels["o"] = labels["i"] + labels["j"]
        return [labels[letter] for letter in letters]

    def _report(self, rule: str, amount: Floats, allowed: Floats | float, axes: str) -> Iterator[str]:
        """One line for a broken rule: the worst place, and how many others there are."""
        if amount.size and (count := np.count_nonzero(broken := amount > allowed)):
            worst = np.unravel_index(np.where(broken, amount, -np.inf).argmax(), amount.shape)
            place = ", ".join(labels[int(index)] for labels, index in zip(self._axes(axes), worst, strict=True))
            others = f", and in {count - 1} more places" if count > 1 else ""
            yield f"{rule}: by {amount[worst]:.6g} at {place}{others}."

    def _nothing(self, rule: str, amount: Floats, axes: str) -> Iterator[str]:
        return self._report(rule, amount, self.dust, axes)

    def _at_most(self, rule: str, amount: Floats, limit: Floats, axes: str) -> Iterator[str]:
        return self._report(rule, amount - limit, 10 * self.dust + QUANTITY_TOLERANCE * amount, axes)

    def _equal(self, rule: str, left: Floats, right: Floats, axes: str) -> Iterator[str]:
        return self._at_most(rule, np.maximum(left, right), np.minimum(left, right), axes)

    def _never(self, rule: str, broken: Flags, axis: str) -> Iterator[str]:
        if broken.any():
            yield f"{rule}: {', '.join(np.array(self._axes(axis)[0])[broken])}."

    def numbers(self) -> Iterator[str]:
        problem = self.problem
        sizes = dict(zip("skt", self.need.shape, strict=True))
        sizes |= {"i": len(problem.suppliers.names), "j": len(problem.warehouses.names)}
        sizes["o"] = sizes["i"] + sizes["j"]
        ordered = {} if self.first.ordered is None else {"ordered": "ot"}
        for name, axes in (FIRST_STAGE_AXES | ordered | FLOW_AXES).items():
            values = getattr(self.flows if name in FLOW_AXES else self.first, name)
            shape = tuple(sizes[axis] for axis in axes)
            if values.shape != shape:
                yield f"{name} has shape {values.shape}; it must be {shape}."
            elif not values.size:
                continue
            elif not np.isfinite(values).all():
                yield f"{name} holds something that is not a number."
            elif values.min(initial=0) < 0:
                yield from self._nothing(f"{name} is negative", -values, axes)

    def lanes(self) -> Iterator[str]:
        flows, lanes = self.flows, self.problem.lanes
        for moved, cost, axes in (
            (flows.supplier_deliveries, lanes.supplier_to_site, "sikt"),
            (flows.warehouse_deliveries, lanes.warehouse_to_site, "sjkt"),
            (flows.transfers, lanes.between_warehouses, "sjjt"),
        ):
            if (missing := np.isinf(cost)).any():
                yield from self._nothing("Goods move where there is no lane", moved * missing[..., np.newaxis], axes)
        months = len(self.problem.months)
        late = np.arange(months) + self.problem.settings.transfer_lead_time >= months
        yield from self._nothing("A transfer arrives after the horizon", flows.transfers.sum(axis=2) * late, "sjt")

    def contracts(self) -> Iterator[str]:
        first, suppliers = self.first, self.problem.suppliers
        if not suppliers.names:
            return
        stocked, quantity = first.stocked.sum(axis=1), first.contract_quantity
        yield from self._never("A contract that is signed already is dropped", suppliers.signed & ~first.signed, "i")
        yield from self._nothing("A supplier that is not signed is used", (stocked + quantity) * ~first.signed, "i")
        yield from self._at_most("A contract exceeds the supplier's capacity", quantity, suppliers.capacity, "i")
        allowed = np.minimum(quantity * np.where(suppliers.signed, 1.0, suppliers.max_take), suppliers.capacity)
        yield from self._at_most("More is stocked than the contract allows", stocked, allowed, "i")

    def _origins(self) -> Iterator[tuple[Suppliers | Warehouses, Floats, Flags, str]]:
        suppliers, warehouses = self.problem.suppliers, self.problem.warehouses
        yield suppliers, self.first.stocked, suppliers.runs, "it"
        yield warehouses, self.first.bought, np.ones(self.first.bought.shape, dtype=bool), "jt"

    def _arrivals(self, days: float) -> list[int]:
        """For each month's order, how many of the horizon's months have ended before it comes."""
        months = self.problem.months
        placed = [self.problem.order_day or months[0], *months[1:]]
        due = [day + timedelta(days=min(days, 36_500)) for day in placed]
        return [sum((month.year, month.month) < (day.year, day.month) for month in months) for day in due]

    def _by_order(self, terms: Suppliers | Warehouses, runs: Flags) -> tuple[Floats, Flags]:
        """By month of arrival: what is firm, and where the plan may choose."""
        firm = np.zeros((len(runs), runs.shape[1] + 1))
        free = np.zeros(firm.shape, dtype=bool)
        for days in set(terms.lead_time_days):
            alike, arrivals = terms.lead_time_days == days, self._arrivals(days)
            for month, (arrival, following) in enumerate(zip(arrivals, [*arrivals[1:], runs.shape[1]], strict=True)):
                decided = np.isfinite(terms.firm[:, month])
                firm[alike & decided, arrival] += terms.firm[alike & decided, month]
                chosen, usable_in = alike & ~decided & runs[:, month], slice(arrival, max(following, arrival + 1))
                free[chosen, usable_in] = True
        return firm[:, :-1], (free & (firm == 0))[:, :-1]

    def timing(self) -> Iterator[str]:
        if self.problem.committed is not None:
            return
        rule = "Goods arrive that no order could bring then, for a lead time, a contract's dates or a firm 0"
        if lived := self.lived:
            yield from self._nothing(rule, lived.unordered + lived.orders * (~lived.free & (lived.firm == 0)), "ot")
            yield from self._equal("A firm order is not kept", lived.orders * (lived.firm > 0), lived.firm, "ot")
            return
        for terms, bought, runs, axes in self._origins():
            firm, free = self._by_order(terms, runs)
            yield from self._nothing(rule, bought * (~free & (firm == 0)), axes)
            yield from self._equal("A firm order is not kept", bought * (firm > 0), firm, axes)

    def packs(self) -> Iterator[str]:
        if not (lived := self.lived) or self.problem.committed is not None:
            return
        ordered, pack = lived.orders[:, 0] * lived.free[:, 0], self.problem.stacked("pack_size")
        yield from self._equal("An order is not in whole packs", ordered, pack * np.round(ordered / pack), "o")
        least = self.problem.stacked("min_order") * (ordered > 0)
        yield from self._at_most("An order is below the minimum", least, ordered, "o")
        lacks = self.need.sum() - self.problem.stacked("opening_stock").sum() - self.problem.stacked("arriving").sum()
        outlasts = (lived.least > max(lacks, 1)) & (lacks > 0) & ~lived.firm.any(axis=1)
        if outlasts.any() and 1e-6 < (share := (lived.orders.sum(axis=1) / lived.least)[outlasts].sum()) < 1 - 1e-6:
            yield f"The outlook counts on {share:.3g} of a least order that outlasts the horizon."

    def days(self) -> Iterator[str]:
        if lived := self.lived:
            slack = 10 * self.dust + QUANTITY_TOLERANCE * (self.need.sum() + lived.orders.max(initial=0))
            for amount in lived.shortfalls():
                yield from self._report("Goods are delivered before they have come", amount, slack, "t")
            if len(self.problem.warehouses.names) > 1:
                yield from self._report(
                    "A transfer leaves before its goods have come", lived.sent_too_soon, slack, "jt"
                )

    def balances(self) -> Iterator[str]:
        first, flows, warehouses = self.first, self.flows, self.problem.warehouses
        suppliers = self.problem.suppliers
        yield from self._equal(
            "A supplier's stock does not add up",
            self._carried(flows.supplier_stock, suppliers.opening_stock) + first.stocked + suppliers.arriving,
            flows.supplier_stock + flows.supplier_deliveries.sum(axis=2),
            "sit",
        )
        sent_to = flows.transfers.sum(axis=1)
        lead_time = self.problem.settings.transfer_lead_time
        on_the_road = np.zeros((*sent_to.shape[:2], lead_time))
        received = np.concatenate([on_the_road, sent_to], axis=2)[:, :, : sent_to.shape[2]] + warehouses.arriving
        yield from self._equal(
            "A warehouse's stock does not add up",
            self._carried(flows.warehouse_stock, warehouses.opening_stock) + first.bought + received,
            flows.warehouse_stock + flows.warehouse_deliveries.sum(axis=2) + flows.transfers.sum(axis=2),
            "sjt",
        )

    @staticmethod
    def _carried(stock: Floats, opening: Floats) -> Floats:
        """The stock at each month's start."""
        carried = np.empty(stock.shape)
        carried[:, :, 0], carried[:, :, 1:] = opening, stock[:, :, :-1]
        return carried

    def capacity(self) -> Iterator[str]:
        if self.problem.overflow_cost is None:
            capacity = self.problem.warehouses.capacity[:, np.newaxis]
            yield from self._at_most("A warehouse is overfilled", self.flows.warehouse_stock, capacity, "sjt")

    def delivered(self) -> Floats:
        return self.flows.supplier_deliveries.sum(axis=1) + self.flows.warehouse_deliveries.sum(axis=1)

    def demand(self) -> Iterator[str]:
        shortage = self.flows.shortage
        yield from self._equal(
            "Deliveries and shortage differ from the need", self.delivered() + shortage, self.need, "skt"
        )
        if not self.problem.traits.allows_shortage:
            if self._may_be_late and shortage.max() > self.dust:
                shortage = shortage * ~self._reach().late
            yield from self._nothing("A site goes short, though no lead time forces it to", shortage, "skt")

    @property
    def _may_be_late(self) -> bool:
        return self.problem.has_lead_times and self.problem.committed is None

    def _reach(self) -> Reach:
        def free(problem: Problem) -> Flags:
            audit = evolve(self, problem=problem)
            return np.vstack([audit._by_order(terms, runs)[1] for terms, _, runs, _ in audit._origins()])

        timely = self.problem.without_lead_times().without_firm_orders()
        return Reach(self.problem, self.first, self.flows, 10 * self.dust, free(self.problem), free(timely))

    def stock_first(self) -> Iterator[str]:
        if self.problem.settings.stock_first and self.problem.suppliers.names:
            rule = "Stock-first is broken, as a supplier delivers while a warehouse keeps stock"
            supplier_delivers = self.flows.supplier_deliveries.max(axis=(1, 2), initial=0) > self.dust
            kept = self.flows.warehouse_stock * supplier_delivers[:, np.newaxis]
            exempt = self.lived.exempt() if self.lived else np.zeros(())
            yield from self._nothing(rule, kept * (exempt == 0), "sjt")
            yield from self._at_most(rule, kept * (exempt > 0), exempt, "sjt")

    def siting(self) -> Iterator[str]:
        closed = ~self.first.opened
        yield from self._never(
            "A warehouse with no opening cost is closed", closed & (self.problem.warehouses.open_cost == 0), "j"
        )
        taken_in = self.first.bought + self.flows.transfers.sum(axis=1)
        yield from self._nothing("A warehouse that is not opened takes goods", taken_in * closed[:, np.newaxis], "sjt")

    def reserve(self) -> Iterator[str]:
        if self.problem.model != "rm2":
            return
        held = self.flows.supplier_stock.sum(axis=(0, 1)) + self.flows.warehouse_stock.sum(axis=(0, 1))
        reserve = pooled_reserve(self.problem)
        if self._may_be_late and (held < reserve).any():
            reserve = reserve * self._reach().could_hold_more
        yield from self._at_most("The network holds less than its reserve", reserve, held, "t")

    def commitments(self) -> Iterator[str]:
        if (committed := self.problem.committed) is None:
            return
        for decision, axes in FIRST_STAGE_AXES.items():
            planned, held = getattr(self.first, decision), getattr(committed, decision)
            rule = f"{decision} differs from what was committed"
            if planned.dtype == bool:
                yield from self._never(rule, planned != held, axes)
            else:
                yield from self._equal(rule, planned, held, axes)
