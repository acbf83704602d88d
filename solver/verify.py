"""Check a plan against its problem, from its quantities alone.

This file shares no code with the formulation, on purpose: it works out the need, the pooled reserve and CVaR in its own
way, so that a mistake in one shows up as a disagreement with the other. Only the size of `rolling`'s reserve and of its
contracts' headroom are taken as given: they are data for the model, like the forecast.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np
from attrs import evolve, frozen

from solver.model.contracting import headroom
from solver.model.reserve import size_reserve
from solver.plan import COMPONENTS, SHORTFALL, Flows, Plan
from solver.problem import FirstStage, Flags, Floats, Problem, Suppliers, Warehouses
from solver.unavoidable import Reach

# The share by which two sums that should be equal may differ.
QUANTITY_TOLERANCE = 1e-7
COST_TOLERANCE = 1e-6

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


def verify(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, in plain words. Empty when it is good, or claims no quantities."""
    if plan.status not in ("optimal", "feasible"):
        return []
    if plan.first_stage is None or plan.flows is None:
        return [f"The plan is called {plan.status}, but has no quantities."]
    scenarios, need = _need(problem)
    if tuple(plan.flows.scenarios) != scenarios:
        return [f"The plan's scenarios are {', '.join(plan.flows.scenarios)}; they must be {', '.join(scenarios)}."]
    audit = _Audit(problem, plan.first_stage, plan.flows, need, _dust(need))
    if malformed := list(audit.numbers()):
        return malformed
    return [
        *audit.lanes(),
        *audit.contracts(),
        *audit.timing(),
        *audit.packs(),
        *audit.balances(),
        *audit.capacity(),
        *audit.demand(),
        *audit.stock_first(),
        *audit.siting(),
        *audit.reserve(),
        *audit.commitments(),
        *audit.figures(plan),
    ]


def _dust(need: Floats) -> float:
    """The largest quantity that counts as nothing.

    A big-M is at least a month's need, so what an integer tolerance of 1e-6 lets through is well above this.
    """
    busiest_month = float(need.sum(axis=1).max()) or 1.0
    return max(1e-9 * busiest_month, min(1e-6, 1e-7 * busiest_month))


def _need(problem: Problem) -> tuple[tuple[str, ...], Floats]:
    """The scenarios' names, and what must be met in each: [scenario, site, month]."""
    if problem.traits.has_scenarios:
        demand = problem.scenarios
        return demand.names, demand.scenarios
    need, swing, settings = problem.demand.mean.copy(), problem.demand.swing, problem.settings
    if problem.model == "rm2":
        for month, budget in enumerate(_budgets(problem)):
            if settings.protection == "site":
                need[:, month] += min(1.0, budget) * swing[:, month]
            elif settings.protection == "published":
                need[:, month] += _worst_swings(swing[:, [month]], [budget], None)
    return ("nominal",), need[np.newaxis]


def _reserve(problem: Problem) -> Floats:
    """The least network stock at each month's end: nothing, but under RM2's pooled protection."""
    if problem.model != "rm2" or problem.settings.protection != "pooled":
        return np.zeros(len(problem.months))
    swing, budgets, overall = problem.demand.swing, _budgets(problem), problem.settings.horizon_budget
    return np.array([_worst_swings(swing[:, : month + 1], budgets, overall) for month in range(len(budgets))])


def _budgets(problem: Problem) -> list[float]:
    """min(γ, Γ) for each month of the horizon."""
    budget, overall = problem.settings.budget, problem.settings.horizon_budget
    monthly = [budget[month.month - 1] if isinstance(budget, tuple) else budget for month in problem.months]
    return monthly if overall is None else [min(each, overall) for each in monthly]


def _worst_swings(swing: Floats, monthly: Sequence[float], overall: float | None) -> float:
    """The largest Σ d̂·δ within both budgets. They are nested, so taking the largest swings first is exact."""
    left_in_month, left = list(monthly), np.inf if overall is None else overall
    total = 0.0
    for site, month in zip(*np.unravel_index(np.argsort(-swing, axis=None), swing.shape), strict=True):
        share = min(1.0, left_in_month[month], left)
        total += share * swing[site, month]
        left_in_month[month] -= share
        left -= share
    return total


def tail_mean(costs: Floats, level: float) -> float:
    """CVaR: the mean of the dearest 1 − level of equally likely costs."""
    tail = (1 - level) * len(costs)
    return float(np.sort(costs)[::-1] @ np.clip(tail - np.arange(len(costs)), 0, 1) / tail)


def _report(rule: str, amount: Floats, allowed: Floats | float, axes: Axes) -> Iterator[str]:
    """One line for a broken rule: the worst place, and how many others there are."""
    broken = amount > allowed
    if count := int(broken.sum()):
        worst = np.unravel_index(np.where(broken, amount, -np.inf).argmax(), amount.shape)
        place = ", ".join(labels[int(index)] for labels, index in zip(axes, worst, strict=True))
        others = f", and in {count - 1} more places" if count > 1 else ""
        yield f"{rule}: by {amount[worst]:.6g} at {place}{others}."


@frozen(eq=False)
class _Audit:
    """Each public method yields the violations of one family of rules."""

    problem: Problem
    first: FirstStage
    flows: Flows
    need: Floats
    dust: float

    def _axes(self, letters: str) -> Axes:
        labels = {
            "s": [f"scenario {name}" for name in self.flows.scenarios],
            "i": [f"supplier {name}" for name in self.problem.suppliers.names],
            "j": [f"warehouse {name}" for name in self.problem.warehouses.names],
            "k": [f"site {name}" for name in self.problem.sites],
            "t": [f"{month:%Y-%m}" for month in self.problem.months],
        }
        return [labels[letter] for letter in letters]

    def _nothing(self, rule: str, amount: Floats, axes: str) -> Iterator[str]:
        return _report(rule, amount, self.dust, self._axes(axes))

    def _at_most(self, rule: str, amount: Floats, limit: Floats, axes: str) -> Iterator[str]:
        return _report(rule, amount - limit, 10 * self.dust + QUANTITY_TOLERANCE * amount, self._axes(axes))

    def _equal(self, rule: str, left: Floats, right: Floats, axes: str) -> Iterator[str]:
        return self._at_most(rule, np.maximum(left, right), np.minimum(left, right), axes)

    def _never(self, rule: str, broken: Flags, axis: str) -> Iterator[str]:
        if broken.any():
            yield f"{rule}: {', '.join(np.array(self._axes(axis)[0])[broken])}."

    def numbers(self) -> Iterator[str]:
        for name, axes in (FIRST_STAGE_AXES | FLOW_AXES).items():
            values = getattr(self.first if name in FIRST_STAGE_AXES else self.flows, name)
            shape = tuple(len(labels) for labels in self._axes(axes))
            if values.shape != shape:
                yield f"{name} has shape {values.shape}; it must be {shape}."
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

    def _by_order(self, terms: Suppliers | Warehouses, runs: Flags) -> tuple[Floats, Flags, Flags]:
        """By month of arrival: what is firm, where the plan may choose, and where that is an order to place now."""
        firm = np.zeros((len(runs), runs.shape[1] + 1))
        free, now = np.zeros(firm.shape, dtype=bool), np.zeros(firm.shape, dtype=bool)
        for days in set(terms.lead_time_days):
            alike, arrivals = terms.lead_time_days == days, self._arrivals(days)
            for month, (arrival, following) in enumerate(zip(arrivals, [*arrivals[1:], runs.shape[1]], strict=True)):
                decided = np.isfinite(terms.firm[:, month])
                firm[alike & decided, arrival] += terms.firm[alike & decided, month]
                chosen, usable_in = alike & ~decided & runs[:, month], slice(arrival, max(following, arrival + 1))
                free[chosen, usable_in] = True
                if month == 0 or self.problem.has_ordered:
                    now[chosen, usable_in] = month == 0
        return firm[:, :-1], (free & (firm == 0))[:, :-1], (now & (firm == 0))[:, :-1]

    def timing(self) -> Iterator[str]:
        for terms, bought, runs, axes in self._origins() if self.problem.committed is None else ():
            firm, free, _ = self._by_order(terms, runs)
            rule = "Goods arrive that no order could bring then, for a lead time, a contract's dates or a firm 0"
            yield from self._nothing(rule, bought * (~free & (firm == 0)), axes)
            yield from self._equal("A firm order is not kept", bought * (firm > 0), firm, axes)

    def packs(self) -> Iterator[str]:
        if not self.problem.traits.whole_orders or self.problem.committed is not None:
            return
        for terms, bought, runs, axes in self._origins():
            ordered, pack = bought * self._by_order(terms, runs)[2], terms.pack_size[:, np.newaxis]
            yield from self._equal("An order is not in whole packs", ordered, pack * np.round(ordered / pack), axes)
            least = terms.min_order[:, np.newaxis] * (ordered > 0)
            yield from self._at_most("An order is below the minimum", least, ordered, axes)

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
        received = np.pad(sent_to, ((0, 0), (0, 0), (lead_time, 0)))[:, :, : sent_to.shape[2]] + warehouses.arriving
        yield from self._equal(
            "A warehouse's stock does not add up",
            self._carried(flows.warehouse_stock, warehouses.opening_stock) + first.bought + received,
            flows.warehouse_stock + flows.warehouse_deliveries.sum(axis=2) + flows.transfers.sum(axis=2),
            "sjt",
        )

    @staticmethod
    def _carried(stock: Floats, opening: Floats) -> Floats:
        """The stock at each month's start."""
        carried = np.roll(stock, 1, axis=2)
        carried[:, :, 0] = opening
        return carried

    def capacity(self) -> Iterator[str]:
        if self.problem.overflow_cost is None:
            capacity = self.problem.warehouses.capacity[:, np.newaxis]
            yield from self._at_most("A warehouse is overfilled", self.flows.warehouse_stock, capacity, "sjt")

    def _delivered(self) -> Floats:
        return self.flows.supplier_deliveries.sum(axis=1) + self.flows.warehouse_deliveries.sum(axis=1)

    def demand(self) -> Iterator[str]:
        shortage = self.flows.shortage
        yield from self._equal(
            "Deliveries and shortage differ from the need", self._delivered() + shortage, self.need, "skt"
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
        if self.problem.settings.stock_first:
            supplier_delivers = self.flows.supplier_deliveries.max(axis=(1, 2), initial=0) > self.dust
            yield from self._nothing(
                "Stock-first is broken, as a supplier delivers while a warehouse keeps stock",
                self.flows.warehouse_stock * supplier_delivers[:, np.newaxis],
                "sjt",
            )

    def siting(self) -> Iterator[str]:
        closed = ~self.first.opened
        yield from self._never(
            "A warehouse with no opening cost is closed", closed & (self.problem.warehouses.open_cost == 0), "j"
        )
        taken_in = self.first.bought + self.flows.transfers.sum(axis=1)
        yield from self._nothing("A warehouse that is not opened takes goods", taken_in * closed[:, np.newaxis], "sjt")

    def reserve(self) -> Iterator[str]:
        held = self.flows.supplier_stock.sum(axis=(0, 1)) + self.flows.warehouse_stock.sum(axis=(0, 1))
        reserve = _reserve(self.problem)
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

    def _costs(self) -> dict[str, float]:
        problem, first, flows = self.problem, self.first, self.flows
        suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes

        def freight(moved: Floats, cost: Floats) -> Floats:
            return np.einsum("sodt,od->s", moved, np.where(np.isinf(cost), 0.0, cost))

        def storage(stock: Floats, cost: Floats | None) -> Floats:
            return np.zeros(len(stock)) if cost is None else np.einsum("sjt,jt->s", stock, cost)

        in_transit = problem.settings.transfer_lead_time * storage(flows.transfers.sum(axis=2), warehouses.holding_cost)
        excess = np.maximum(flows.warehouse_stock - warehouses.capacity[:, np.newaxis], 0.0)
        by_scenario = {
            "supplier_delivery": freight(flows.supplier_deliveries, lanes.supplier_to_site),
            "warehouse_delivery": freight(flows.warehouse_deliveries, lanes.warehouse_to_site),
            "transfer": freight(flows.transfers, lanes.between_warehouses) + in_transit,
            "holding": storage(flows.warehouse_stock, warehouses.holding_cost)
            + storage(flows.supplier_stock, suppliers.holding_cost),
            "overflow": storage(excess, problem.overflow_cost),
            "shortage": problem.shortage_cost * flows.shortage.sum(axis=(1, 2)),
        }
        recourse = np.sum(list(by_scenario.values()), axis=0)
        new = ~suppliers.signed
        due = np.where(new, suppliers.min_take * suppliers.share_seen * first.contract_quantity, suppliers.must_take)
        return {
            SHORTFALL: float(problem.shortfall_cost @ np.maximum(due - first.stocked.sum(axis=1), 0.0)),
            "contract": float(suppliers.fixed_cost @ (first.signed & new)),
            "reservation": float(suppliers.reservation_cost @ (first.contract_quantity * new)),
            "opening": float(warehouses.open_cost @ first.opened),
            "supplier_purchase": float((suppliers.unit_cost * first.stocked).sum()),
            "warehouse_purchase": float((warehouses.unit_cost * first.bought).sum()),
            **{component: float(costs.mean()) for component, costs in by_scenario.items()},
            "risk": problem.settings.risk_weight
            * (tail_mean(recourse, problem.settings.risk_level) - float(recourse.mean()))
            + self._cover_lacking(),
        }

    def _cover_lacking(self) -> float:
        """What `rolling` is charged for holding less than its reserve, and for signing less than its headroom."""
        problem, flows, charge = self.problem, self.flows, 0.0
        if not problem.traits.keeps_levels:
            return charge
        reserve = size_reserve(problem)
        held = np.vstack([flows.supplier_stock[0], flows.warehouse_stock[0]])[reserve.serves].sum(axis=0)
        for month in np.flatnonzero(reserve.target):
            lacking = reserve.target[month] - held[month]
            if reserve.target[month + 1 :].any():
                lacking += flows.shortage[0, :, : month + 1].sum() - reserve.unavoidable[month]
            for price in reserve.price[month, :-1]:
                part = np.clip(lacking, 0.0, reserve.slice_size[month])
                charge, lacking = charge + price * part, lacking - part
            charge += reserve.price[month, -1] * max(lacking, 0.0)
        if problem.committed is None:
            wanted = headroom(problem) * self.first.stocked.sum(axis=1)
            charge += problem.suppliers.reservation_cost @ np.maximum(wanted - self.first.contract_quantity, 0.0)
        return float(charge)

    def figures(self, plan: Plan) -> Iterator[str]:
        """The costs, the bound and the fill rate that the plan states. Each test is written so that NaN fails it."""
        costs = self._costs()
        total = sum(costs.values())
        allowed = COST_TOLERANCE * total + 1e-9
        if unknown := sorted(set(plan.costs) - set(costs)):
            yield f"The plan states costs that do not exist: {', '.join(unknown)}."
        for component in (*COMPONENTS, SHORTFALL):
            stated = plan.costs.get(component, 0.0)
            if not abs(stated - costs[component]) <= allowed:
                yield f"The {component} cost is given as {stated:.10g}; the quantities make it {costs[component]:.10g}."
        if plan.lower_bound is None or not plan.lower_bound <= total + allowed:
            yield f"The lower bound is given as {plan.lower_bound}; it must be a number up to the cost, {total:.10g}."
        needed = float(self.need.sum())
        fill_rate = float(self._delivered().sum()) / needed if needed else 1.0
        if plan.fill_rate is None or not abs(plan.fill_rate - fill_rate) <= 1e-6:
            yield f"The fill rate is given as {plan.fill_rate}; the quantities make it {fill_rate:.8g}."
