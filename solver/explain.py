"""Say why a problem has no plan: which site, month or warehouse, and by how much.

Firm orders and lead times are to blame if there is a plan without them. Beyond those, a warehouse can always buy more,
so few things can go wrong. Each is found by arithmetic, or by one linear programme: a copy of the problem in which
going short and overfilling are allowed, and are nearly all that costs anything.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

import solver
from solver.model.need import pooled_reserve, scenario_needs
from solver.model.ordering import Ordering
from solver.plan import Flows
from solver.problem import Demand, Flags, Floats, Lanes, Problem
from solver.settings import PlanSettings, SolverSettings

MOST_NAMED = 5
# Against 1 for a unit short or overfilled. It keeps goods from being bought or moved for no reason.
NUISANCE_COST = 1e-3
COMMITTED = "The committed contracts, openings and purchases cannot be kept under these rules."


def explain_infeasible(problem: Problem, settings: SolverSettings) -> str:
    """The causes, and what a planner can do about each. It is the same on either solver."""
    inquiry = _Inquiry.of(problem, settings)
    if problem.committed is None:
        if causes := " ".join(inquiry.firm_beyond_contract()):
            return causes
        for present, simpler, blame in (
            (problem.has_firm_orders, problem.without_firm_orders, inquiry.firm_orders),
            (problem.has_lead_times, problem.without_lead_times, inquiry.lead_times),
        ):
            if present:
                plan = solver.solve(simpler(), inquiry.settings.model_copy(update={"gap": 0.5}))
                return plan.message if plan.status == "infeasible" else " ".join(blame())
    # With shortage and overflow both allowed there is nothing left to relax, which also ends any recursion.
    if not problem.allows_shortage or problem.overflow_cost is None:
        for question in (inquiry.supply_and_room, inquiry.stock_first, inquiry.reserve):
            if causes := " ".join(question()):
                return causes
    if problem.committed is not None:
        return COMMITTED
    return (
        "No plan keeps every rule, and no single cause was found. "
        "Try plan.stock_first = false, or setting plan.overflow_cost, to see which rule is in the way."
    )


def least_shortage(problem: Problem, settings: SolverSettings) -> float:
    """Of a model with one scenario, whatever it costs and with stock-first off. inf if the solver finds none."""
    flows = _Inquiry.of(problem, settings).relaxed(np.zeros(()))
    return float(flows.shortage.sum()) if flows else np.inf


def short_by(problem: Problem, shortage: Floats) -> str:
    """A shortage [site, month] in words. Empty if there is none."""
    short, dust = shortage.sum(axis=1), _dust(problem)
    if not len(months := np.flatnonzero(shortage.max(axis=0) > dust)):
        return ""
    named = [f"site {problem.sites[k]} lacks {_amount(short[k])}" for k in _largest_first(short, dust)]
    last = problem.months[months[-1]]
    return f"supply is short by {_amount(short.sum())} at best by the end of {last:%Y-%m} ({_listed(named)})"


def _dust(problem: Problem) -> float:
    return 1e-9 * (float(scenario_needs(problem)[1].max()) or 1.0)


def _amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"


def _listed(items: Sequence[str]) -> str:
    others = f"; and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else ""
    return "; ".join(items[:MOST_NAMED]) + others


def _is_reached(lane_costs: Floats) -> Flags:
    return np.isfinite(lane_costs).sum(axis=0) > 0


def _largest_first(amounts: Floats, dust: float) -> list[int]:
    return [int(index) for index in np.argsort(-amounts, kind="stable") if amounts[index] > dust]


@frozen(eq=False)
class _Inquiry:
    """Each iterator yields the causes of one kind, given that those before it found none."""

    problem: Problem
    settings: SolverSettings

    @classmethod
    def of(cls, problem: Problem, settings: SolverSettings) -> "_Inquiry":
        return cls(problem, settings.model_copy(update={"method": "direct", "gap": 1e-6}))

    @property
    def _need(self) -> Floats:
        return scenario_needs(self.problem)[1]

    @property
    def _dust(self) -> float:
        return _dust(self.problem)

    def _month(self, flagged: Flags) -> str:
        return f"{self.problem.months[int(flagged.argmax())]:%Y-%m}"

    def relaxed(self, holding_cost: Floats) -> Flows | None:
        """The flows that go least short and overfill least, with stock-first off."""
        problem, lanes = self.problem, self.problem.lanes
        free = np.zeros(())
        relaxed = evolve(
            problem,
            model="rm1",
            demand=Demand.of(self._need),
            suppliers=evolve(
                problem.suppliers,
                unit_cost=NUISANCE_COST,
                holding_cost=holding_cost if holding_cost.ndim == 0 else free,
                **dict.fromkeys(("fixed_cost", "reservation_cost", "min_take", "must_take"), free),
            ),
            warehouses=evolve(
                problem.warehouses,
                unit_cost=NUISANCE_COST,
                holding_cost=holding_cost,
                open_cost=problem.warehouses.open_cost if problem.committed else free,
                overflow_cost=float(problem.overflow_cost is None),
            ),
            lanes=Lanes(
                np.where(np.isinf(lanes.supplier_to_site), np.inf, 0.0),
                np.where(np.isinf(lanes.warehouse_to_site), np.inf, 0.0),
                np.where(np.isinf(lanes.between_warehouses), np.inf, NUISANCE_COST),
            ),
            settings=PlanSettings(
                stock_first=False, shortage_cost=1.0, transfer_lead_time=problem.settings.transfer_lead_time
            ),
        )
        return solver.solve(relaxed, self.settings).flows

    def firm_beyond_contract(self) -> Iterator[str]:
        suppliers = self.problem.suppliers
        firm = Ordering.of(self.problem).firm[: len(suppliers.names)]
        most = suppliers.capacity * np.where(suppliers.signed, 1.0, np.minimum(suppliers.max_take, 1.0))
        for i in _largest_first(firm.sum(axis=1) - most, self._dust):
            month = self._month(firm[i].cumsum() > most[i])
            yield (
                f"The firm orders from supplier {suppliers.names[i]} come to {_amount(firm[i].sum())}, "
                f"but only {_amount(most[i])} can still be called off, and that runs out in {month}. Lower them in "
                "firm, or raise the contract's quantity or the supplier's capacity."
            )

    def firm_orders(self) -> Iterator[str]:
        yield f"The firm orders from {self.problem.months[0]:%Y-%m} on cannot be kept: without them there is a plan."
        flows = self.relaxed(np.array(NUISANCE_COST / 100))
        if flows and not self.problem.allows_shortage and (short := short_by(self.problem, flows.shortage[0])):
            yield f"With them, {short}."
        if flows and self.problem.overflow_cost is None:
            yield from self._overfilling(flows.warehouse_stock.max(axis=0))
        yield "Change them in firm, or follow rolling, which allows shortage and overflow."

    def lead_times(self) -> Iterator[str]:
        """What they alone put out of reach is planned as shortage, so here another rule is in the way too."""
        problem = self.problem
        days = np.concatenate([problem.suppliers.lead_time_days, problem.warehouses.lead_time_days])
        span = f"{days.min():g} to " * bool(np.ptp(days)) + f"{days.max():g} days"
        yield f"Orders placed from {problem.months[0]:%Y-%m} on cannot arrive in time, with lead times of {span},"
        yield "and stock-first or a capacity keeps what there is from serving. Without the lead times there is a plan."
        yield "List what is on its way in orders, set plan.stock_first = false, or go by rolling or RM1."

    def supply_and_room(self) -> Iterator[str]:
        flows = self.relaxed(np.zeros(()))
        if flows is None:
            return
        if not self.problem.allows_shortage:
            yield from self._shortages(flows.shortage[0])
        if self.problem.overflow_cost is None:
            yield from self._overfilling(flows.warehouse_stock.max(axis=0))

    def _shortages(self, shortage: Floats) -> Iterator[str]:
        problem, need, short = self.problem, self._need[0], shortage.sum(axis=1)
        reached = _is_reached(problem.lanes.supplier_to_site) | _is_reached(problem.lanes.warehouse_to_site)
        if sites := _largest_first(need.sum(axis=1) * ~reached, 0.0):
            named = [
                f"site {problem.sites[k]}, which needs {_amount(need[k].sum())} from {self._month(need[k] > 0)} on"
                for k in sites
            ]
            yield f"No lane reaches {_listed(named)}. List one in lanes, or give coordinates and transport.rate."
        if sites := _largest_first(short * reached, self._dust):
            if problem.committed is None:
                # A supplier's stock costs nothing to hold, so the shortage can be put off until it runs out.
                unmet = need.cumsum(axis=1) > (need.sum(axis=1) - short)[:, np.newaxis] + self._dust
                remedy = "No warehouse reaches there: add a lane from one, or raise a supplier's capacity or contract."
            else:
                unmet, remedy = shortage > self._dust, "The committed purchases do not cover the need."
            named = [f"site {problem.sites[k]} lacks {_amount(short[k])} from {self._month(unmet[k])}" for k in sites]
            yield f"Supply is short by {_amount(short[sites].sum())} at best: {_listed(named)}. {remedy}"

    def _overfilling(self, stock: Floats) -> Iterator[str]:
        warehouses = self.problem.warehouses
        excess = stock - warehouses.capacity[:, np.newaxis]
        named = [
            f"warehouse {warehouses.names[j]} ends {self._month(excess[j] == excess[j].max())} with "
            f"{_amount(excess[j].max())} more than its capacity of {_amount(warehouses.capacity[j])}"
            for j in _largest_first(excess.max(axis=1), self._dust)
        ]
        if named:
            cause = "opening stock" + " and open orders" * bool(warehouses.arriving.any())
            cause += " and firm orders" * self.problem.has_firm_orders
            cause += " and committed purchases" * (self.problem.committed is not None)
            yield (
                f"There is no room for the {cause}, even after every delivery and transfer: {_listed(named)}. "
                "Check the stock and the capacity, or set plan.overflow_cost to allow the excess at a price."
            )

    def stock_first(self) -> Iterator[str]:
        problem = self.problem
        if not problem.settings.stock_first or problem.allows_shortage:
            return
        only_suppliers = self._need[0] * ~_is_reached(problem.lanes.warehouse_to_site)[:, np.newaxis]
        supplier_months = only_suppliers.sum(axis=0) > 0
        if not supplier_months.any():
            return
        flows = self.relaxed(np.outer(np.ones(len(problem.warehouses.names)), 0.01 * supplier_months))
        if flows is None:
            return
        kept = flows.warehouse_stock[0] * supplier_months
        if (clash := kept.sum(axis=0) > self._dust).any():
            month = int(clash.argmax())
            sites = [f"site {problem.sites[k]}" for k in _largest_first(only_suppliers[:, month], 0.0)]
            held = [
                f"warehouse {problem.warehouses.names[j]} still holds {_amount(kept[j, month])}"
                for j in _largest_first(kept[:, month], self._dust)
            ]
            yield (
                f"Stock-first cannot be kept in {self._month(clash)}. Only a supplier can deliver to {_listed(sites)}, "
                f"so every warehouse must end the month empty, but {_listed(held)}. "
                "Add a lane from a warehouse, or set plan.stock_first = false."
            )

    def reserve(self) -> Iterator[str]:
        problem, suppliers, warehouses = self.problem, self.problem.suppliers, self.problem.warehouses
        room = np.full(len(problem.months), (suppliers.capacity + suppliers.opening_stock).sum())
        room += suppliers.arriving.sum(axis=0).cumsum()
        if not warehouses.names:
            room -= self._need[0].sum(axis=0).cumsum()
        else:
            room += warehouses.capacity.sum() if problem.overflow_cost is None else np.inf
        reserve = pooled_reserve(problem)
        if (lacking := reserve - room > self._dust).any():
            month = int(lacking.argmax())
            yield (
                f"The pooled reserve does not fit: {_amount(reserve[month])} must be in stock at the end of "
                f"{self._month(lacking)}, but suppliers and warehouses can hold only {_amount(max(room[month], 0.0))}. "
                f"Add {_amount((reserve - room).max())} of capacity, or lower plan.budget or plan.horizon_budget."
            )
