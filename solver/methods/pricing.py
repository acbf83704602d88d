"""The LP over every lane, solved with few of them loaded: a lane comes in when its reduced cost says that it pays.

A lane's column is the sum of three that Pyomo compiled: its origin's `other_sent`, its destination's `other_received`,
and `other_freight` times its cost. So its reduced cost is the same sum of theirs, and all lanes are priced at once.
"""

from collections.abc import Callable
from copy import copy

import numpy as np
from attrs import evolve, frozen
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Var
from scipy.sparse import csc_array

from solver.backends.engine import Engine
from solver.backends.interface import Algorithm, Columns, LinearSolution, Rows
from solver.methods.program import TOLERANCE, Compiled, Program, read
from solver.model.formulation import scenario_model, whole_model
from solver.model.instance import LANE_KINDS, Indices, Instance, LaneKind, LaneSet
from solver.model.scenario import is_stand_in
from solver.problem import Flags, Floats

FIRST_STAGE = ("signed", "contract_quantity", "opened", "stocked", "bought")
_NEAREST: dict[LaneKind, int] = {"supplier_delivery": 2, "warehouse_delivery": 2, "transfer": 1}
# A lane is left to pricing if a way through another warehouse costs at most this many times as much.
_DETOUR: dict[LaneKind, float] = {"warehouse_delivery": 1.5, "transfer": 1.6}
_INTERIOR_FROM = 5000  # columns
_MANY_ROWS = 400


def nearest_lanes(instance: Instance) -> LaneSet:
    """Where pricing starts: the cheapest lanes into each destination and out of each origin, and long-haul links.

    Without those links, stock is trapped in its own neighbourhood, and the first plans are poor.
    """
    lanes = {}
    for kind, cost in instance.lane_cost.items():
        usable = instance.lanes[kind]
        cost = np.where(usable.any(axis=0), cost, np.inf)
        rank = cost.argsort(axis=0, kind="stable").argsort(axis=0)
        lanes[kind] = usable & ((rank < _NEAREST[kind]) | _least(np.where(usable, cost, np.inf), axis=2))
    landed = instance.warehouses.unit_cost[:, np.newaxis] + instance.lane_cost["warehouse_delivery"]
    lanes["warehouse_delivery"] |= instance.lanes["warehouse_delivery"] & _least(landed, axis=0)
    between = instance.lane_cost["transfer"][:, :, 0]
    for kind, stretch in _DETOUR.items():
        links = _no_detour(between, instance.lane_cost[kind][:, :, 0], stretch)
        lanes[kind] |= instance.lanes[kind] & links[:, :, np.newaxis]
    return lanes


def _no_detour(between: Floats, cost: Floats, stretch: float) -> Flags:
    """Lanes from warehouses that no two cheaper legs replace, within `stretch` times the cost."""
    replaced = np.zeros(cost.shape, dtype=bool)
    for first, second in zip(between.T[:, :, np.newaxis], cost, strict=True):
        replaced |= (first <= cost) & (second < cost) & (first + second <= stretch * cost)
    return ~replaced


@frozen(eq=False)
class PricedSolution(LinearSolution):
    """The optimum over the lanes loaded, and a `bound` on the optimum over all of them."""

    bound: float


@frozen(eq=False)
class LaneColumns:
    """One kind of lane. `sent` and `received` index the stand-ins, and `flow` the program's columns."""

    cost: Floats  # [origin, destination, month]; zero where there is no lane
    usable: Flags  # [scenario, origin, destination, month]
    flow: Indices  # likewise; −1 until the lane is loaded
    sent: Indices  # [scenario, origin, month]
    received: Indices  # [scenario, destination, month]

    @property
    def left_out(self) -> Flags:
        return self.usable & (self.flow < 0)


class PricedModel:
    """The whole model, or one `scenario` of it, in a warm `program`. Arrays of columns are named as in Pyomo."""

    def __init__(
        self,
        instance: Instance,
        engine: Engine,
        lanes: LaneSet | None = None,
        scenario: int | None = None,
        in_packs: bool = False,
    ) -> None:
        self.instance = instance
        self.scenarios = slice(None) if scenario is None else slice(scenario, scenario + 1)
        lanes = nearest_lanes(instance) if lanes is None else lanes
        # Pyomo is slow to write lanes out, so they are loaded afterwards, unless rules name them one by one.
        written = lanes if in_packs else {kind: np.zeros_like(chosen) for kind, chosen in lanes.items()}
        with PauseGC():
            model = (
                whole_model(instance, written, in_packs)
                if scenario is None
                else scenario_model(instance, written, scenario)
            )
            variables = sorted(model.component_objects(Var), key=is_stand_in)
            compiled = Compiled(model, variables)
        real = sum(len(variable) for variable in variables if not is_stand_in(variable))
        self.program = Program(engine, compiled, real)
        self.clutter = compiled.objectives["clutter"][:real]
        self._stand_ins = compiled.matrix[:, real:]
        self._stand_in_cost = compiled.objectives["cost"][real:]
        self._stand_in_clutter = compiled.objectives["clutter"][real:]

        blocks = list(model.scenario.values())
        by_supplier, by_warehouse = instance.suppliers.unit_cost.shape, instance.warehouses.unit_cost.shape
        shapes = (by_supplier[:1], by_supplier[:1], by_warehouse[:1], by_supplier, by_warehouse)
        self.first = {
            name: compiled.columns(model.first.component(name), shape)
            for name, shape in zip(FIRST_STAGE, shapes, strict=True)
        }

        def stacked(path: str, shape: tuple[int, ...]) -> Indices:
            return np.stack([compiled.columns(block.find_component(path), shape) for block in blocks])

        self.supplier_stock = stacked("supplier_stock", by_supplier)
        self.warehouse_stock = stacked("warehouse_stock", by_warehouse)
        not_exempt = stacked("not_exempt", by_warehouse)
        self.to_use_first = np.where(not_exempt < 0, self.warehouse_stock, not_exempt)  # what stock-first holds at 0
        self.shortage = stacked("shortage", instance.need.shape[1:])
        self.suppliers_deliver = stacked("suppliers_deliver", by_supplier[1:])
        self._freight = np.array([compiled.column(block.other_freight) for block in blocks]) - real
        self.lanes = {
            kind: LaneColumns(
                cost=np.where(np.isfinite(cost), cost, 0.0),
                usable=instance.lanes[kind][self.scenarios],
                flow=stacked(f"lanes[{kind}].flow", cost.shape),
                sent=stacked(f"lanes[{kind}].other_sent", cost.shape[::2]) - real,
                received=np.maximum(stacked(f"lanes[{kind}].other_received", cost.shape[1:]) - real, -1),
            )
            for kind, cost in instance.lane_cost.items()
        }
        self.load({kind: chosen[self.scenarios] for kind, chosen in lanes.items()})
        self.next_algorithm: Algorithm | None = None  # None until the first solve

    @property
    def _coupled(self) -> bool:
        """Scenarios that share a first stage make the simplex method slow to start."""
        return len(self._freight) > 1 and len(self.program.cost) >= _INTERIOR_FROM

    @property
    def whole_size(self) -> int:
        """Its columns or its rows, whichever are more, were every lane loaded."""
        columns = len(self.program.cost) + sum(int(lanes.left_out.sum()) for lanes in self.lanes.values())
        return max(columns, len(self.program.enforced))

    def copy(self) -> "PricedModel":
        """The same model, cold, with the same columns. What is loaded into it later leaves this one as it is."""
        twin = copy(self)
        twin.program = self.program.copy()
        twin.lanes = {kind: evolve(lanes, flow=lanes.flow.copy()) for kind, lanes in self.lanes.items()}
        return twin

    def lanes_used(self, values: Floats) -> LaneSet:
        return {kind: read(values, lanes.flow) > 0 for kind, lanes in self.lanes.items()}

    def solve(
        self,
        slack: float = 0.0,
        cutoff: float = np.inf,
        tighten: bool = True,
        on_round: Callable[[PricedSolution], None] | None = None,
    ) -> PricedSolution | None:
        """The LP over every lane, within the program's present bounds; None when it is infeasible.

        Pricing stops once the bound is within the relative `slack` of the objective, or reaches `cutoff`. Broken lazy
        rows are added if `tighten`, for as long as they raise the objective by more than that slack. `on_round`
        is told each solution on the way, which would otherwise be lost if time ran out.
        """
        algorithm: Algorithm = self.next_algorithm or ("interior" if self._coupled else "dual")
        self.next_algorithm = "dual"
        before_tightening = -np.inf
        while True:
            solution = self.program.solve(algorithm)
            if solution is None:
                algorithm = "dual"
                if not self._load_for_feasibility():
                    return None
                continue
            reduced = self.reduced_costs(solution.duals)
            bound = solution.objective - self._most_saved(reduced)
            priced = PricedSolution(solution.objective, solution.values, solution.duals, bound)
            if on_round:
                on_round(priced)
            allowed = slack * abs(solution.objective)
            # New columns leave the basis primal feasible, and new rows dual feasible, so they take turns.
            if bound < min(cutoff, solution.objective - allowed):
                self.load({kind: _best(costs) for kind, costs in reduced.items()})
                algorithm = "primal"
                continue
            stalled = slack > 0 and solution.objective - before_tightening <= allowed
            broken = self.program.broken_rows(solution.values) if tighten and bound < cutoff and not stalled else ()
            if not len(broken):
                return priced
            before_tightening = solution.objective
            self.program.enforce(np.asarray(broken))
            algorithm = self._after_breaking(len(broken))

    def _after_breaking(self, rows: int) -> Algorithm:
        """How to solve again once so many rows are broken. Mending many takes longer than a fresh start."""
        return "interior" if self._coupled and rows >= _MANY_ROWS else "dual"

    def _most_saved(self, reduced: dict[LaneKind, Floats]) -> float:
        """The Lagrangian bound: at best, all that a destination can take comes by its best lane left out."""
        gain = {kind: -costs.min(axis=1, initial=0.0) for kind, costs in reduced.items()}
        gain = {kind: np.where(values > TOLERANCE, values, 0.0) for kind, values in gain.items()}
        at_sites = (
            np.maximum(gain["supplier_delivery"], gain["warehouse_delivery"]) * self.instance.need[self.scenarios]
        )
        at_warehouses = gain["transfer"] * self.instance.arrival_ceiling[self.scenarios]
        return float(at_sites.sum() + at_warehouses.sum())

    def reduced_costs(self, duals: Floats, with_costs: bool = True) -> dict[LaneKind, Floats]:
        """Of the lanes left out, [scenario, origin, destination, month]; inf for the others, and where none can pay."""
        stand_ins = with_costs * self._stand_in_cost - duals[: self._stand_ins.shape[0]] @ self._stand_ins
        freight = stand_ins[self._freight].reshape(-1, 1, 1, 1)
        reduced = {}
        for kind, lanes in self.lanes.items():
            total = freight * lanes.cost
            total += stand_ins[lanes.sent][:, :, np.newaxis]
            total += stand_ins[lanes.received][:, np.newaxis]
            reduced[kind] = np.where(lanes.left_out, total, np.inf)
        emptied = read(self.program.lower, self.suppliers_deliver) == 1
        if emptied.any() and not self.instance.goods_pass_through:
            reduced["transfer"] = np.where(emptied[:, np.newaxis, np.newaxis], np.inf, reduced["transfer"])
        return reduced

    def load(self, wanted: LaneSet) -> int:
        """Bring in these lanes, and say how many were new."""
        loaded = 0
        for kind in wanted:
            lanes = self.lanes[kind]
            s, origin, destination, t = np.nonzero(wanted[kind] & lanes.left_out)
            if not len(s):
                continue
            parts = np.stack([lanes.sent[s, origin, t], lanes.received[s, destination, t], self._freight[s]], axis=1)
            weights = np.ones(parts.shape)
            weights[:, 2] = lanes.cost[origin, destination, t]
            lanes.flow[s, origin, destination, t] = self.program.add_columns(self._combined(parts, weights))
            self.clutter = np.concatenate([self.clutter, (self._stand_in_clutter[parts] * weights).sum(axis=1)])
            loaded += len(s)
        return loaded

    def add_cuts(self, rows: Rows) -> None:
        """Lazy rows, in which the lanes that are loaded later have no part."""
        self.program.add_rows(rows, lazy=True)
        self.next_algorithm = self._after_breaking(len(rows.upper))

    def _combined(self, parts: Indices, weights: Floats) -> Columns:
        """New columns, each a weighted sum of stand-ins: both arrays are [column, term]."""
        count, terms = parts.shape
        recipe = csc_array(
            (weights.ravel(), parts.ravel(), terms * np.arange(count + 1)), shape=(self._stand_ins.shape[1], count)
        )
        matrix = self._stand_ins @ recipe
        matrix.resize((len(self.program.row_lower), count))
        return Columns.not_negative(matrix, self._stand_in_cost @ recipe)

    def _load_for_feasibility(self) -> int:
        """Bring in lanes that break the proof of infeasibility. If none does, the proof holds for every lane."""
        ray = self.program.infeasibility_ray()
        if ray is None:
            return self.load({kind: self.lanes[kind].usable for kind in LANE_KINDS})
        wanted = {}
        for kind, reduced in self.reduced_costs(ray, with_costs=False).items():
            cost = np.where(reduced < -1e-9, self.lanes[kind].cost, np.inf)
            # A proof shows one shortfall at a time, and other months and scenarios are likely to share it.
            wanted[kind] = (_least(cost, axis=1) | _least(cost, axis=2)).max(axis=(0, 3), keepdims=True)
        return self.load(wanted)


def _least(values: Floats, axis: int) -> Flags:
    """Marks the least finite value along an axis."""
    marks = np.zeros(values.shape, dtype=bool)
    if values.size:
        np.put_along_axis(marks, values.argmin(axis=axis, keepdims=True), True, axis=axis)
    return marks & np.isfinite(values)


def _best(reduced: Floats) -> Flags:
    """The lane that pays best into each destination, and out of each origin."""
    return (_least(reduced, axis=1) | _least(reduced, axis=2)) & (reduced < -TOLERANCE)
