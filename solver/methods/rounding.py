"""From a plan whose orders are fractions to one whose orders to place now are whole packs, and its transfers whole."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from solver.backends.engine import Engine
from solver.backends.interface import LinearSolution, OutOfTime
from solver.methods.pricing import PricedModel
from solver.methods.program import read
from solver.methods.tidying import tidiest
from solver.model.instance import Indices
from solver.model.ordering import SLOTS
from solver.problem import Floats

_WHOLE = 1e-6  # of a pack
_ROUNDS = 3  # of trying each order one step larger and smaller
_MOST_STEPS = 24


@frozen(eq=False)
class WholePlan:
    cost: float
    model: PricedModel
    values: Floats


class Rounding:
    """Each trial fixes the orders and lets an LP choose the rest, so what it costs is what is ordered."""

    def __init__(self, model: PricedModel, engine: Engine) -> None:
        instance = model.instance
        self._model, self._program = model, model.program
        self._program.engine = engine
        origins = np.nonzero(instance.whole_orders)[0]
        self._orders = np.vstack([model.first["stocked"], model.first["bought"]])[instance.whole_orders]
        self._pack, self._least = instance.pack_size[origins], instance.least_order[origins]
        holding = np.vstack([instance.suppliers.holding_cost, instance.warehouses.holding_cost])
        # Holding is charged as a month ends, so an order that comes in the same month as the next waits for nothing.
        together = np.diff(instance.ordering.arrives // SLOTS, append=-1) == 0
        self._free_to_hold = ((holding == 0) | together)[instance.whole_orders]
        self._binaries = np.flatnonzero(self._program.integer)
        self._origins, self._arrivals = origins, instance.ordering.arrives[instance.whole_orders] // SLOTS
        self._best: tuple[LinearSolution, Floats, Floats] | None = None  # with its binaries and orders
        self._tried: set[bytes] = set()
        self._limits = self._program.lower[self._binaries], self._program.upper[self._binaries]
        self._room = self._program.upper[model.to_use_first[0]]

    def of(self, relaxed: LinearSolution, enough: float) -> WholePlan | None:
        """The best rounding found, or the first that costs no more than `enough`."""
        values = tidiest(self._model, relaxed)
        binaries, wanted = values[self._binaries].round(), values[self._orders]
        instance = self._model.instance
        arriving = np.vstack([instance.suppliers.arriving, instance.warehouses.arriving])
        # A replan that sees its own orders placed must not ask for a last unit or two.
        replan = arriving[self._origins, self._arrivals].sum() > wanted.sum()
        with suppress(OutOfTime):
            for orders in chain([np.zeros(len(wanted))] if replan else [], self._first_guesses(wanted)):
                self._try(binaries, orders)
                if self._cost <= enough:
                    break
            else:
                self._improve(binaries, wanted, enough)
        if self._best is None:
            # Out of time, or the binaries stand in the way: ordering nothing more and holding stock always works.
            with suppress(OutOfTime):
                self._try(self._holding(binaries, slice(None)), np.zeros(len(wanted)))
        return self._finish()

    def as_in(self, values: Floats) -> WholePlan | None:
        """A solver's whole solution, without what it orders early only because holding is free."""
        binaries = self._limits[1].copy()
        instance, first = self._model.instance, self._model.first
        named = np.concatenate([first["signed"], first["opened"], self._model.suppliers_deliver.ravel()])
        binaries[np.isin(self._binaries, named)] = values[np.intersect1d(self._binaries, named)].round()
        used = np.vstack([values[first["stocked"]], values[first["bought"]]]).sum(axis=1) > _WHOLE * instance.pack_size
        binaries[~np.isin(self._binaries, named)] = used[instance.outlasting].any()
        orders = self._pack * np.round(values[self._orders] / self._pack)
        transfers = self._transfers
        moved = np.round(values[transfers] * instance.quantity_unit) / instance.quantity_unit
        self._program.set_bounds(transfers, moved, moved)
        with suppress(OutOfTime):
            self._try(binaries, orders)
            if loose := self._solve(binaries, orders * ~self._free_to_hold, orders):
                self._try(binaries, self._up(tidiest(self._model, loose)[self._orders]), wins_ties=True)
        return self._finish()

    @property
    def _cost(self) -> float:
        return np.inf if self._best is None else self._best[0].objective

    @property
    def _transfers(self) -> Indices:
        columns = self._model.lanes["transfer"].flow[0, :, :, 0]
        return columns[columns >= 0]

    def _up(self, wanted: Floats) -> Floats:
        whole = self._pack * np.ceil(wanted / self._pack - _WHOLE)
        return np.where(whole > 0, np.maximum(whole, self._least), 0.0)

    def _down(self, wanted: Floats) -> Floats:
        whole = self._pack * np.floor(wanted / self._pack + _WHOLE)
        return np.where(whole >= self._least * (1 - _WHOLE), whole, 0.0)

    def _first_guesses(self, wanted: Floats) -> Iterator[Floats]:
        up, down = self._up(wanted), self._down(wanted)
        # Up where that is free; elsewhere only the nearest few, until the network as a whole has enough.
        for always_up in (self._free_to_hold, np.zeros_like(self._free_to_hold)):
            guess = np.where(always_up, up, down)
            nearness = (wanted - down) / np.maximum(up - down, 1e-12)
            for n in np.argsort(-nearness, kind="stable"):
                if guess.sum() < wanted.sum() - _WHOLE * self._pack[n]:
                    guess[n] = up[n]
            yield guess
        yield up
        yield down

    def _holding(self, binaries: Floats, months: slice) -> Floats:
        """The same binaries, with the warehouses free to keep stock through these months."""
        switches = np.isin(self._binaries, self._model.suppliers_deliver[0, months])
        return np.where(switches, 0.0, binaries)

    def _improve(self, binaries: Floats, wanted: Floats, enough: float) -> None:
        """Step the orders that the duals point to, one at a time, and let stock-first give way to a whole pack."""
        arrival = int(min(self._arrivals, default=0))
        guess, need = next(self._first_guesses(wanted)), self._model.instance.need[0, :, arrival:].sum(axis=0)
        lasts = int((need.cumsum() < guess.sum()).sum())
        for months in (1, 2, 4, max(lasts, 4)):
            self._try(self._holding(binaries, slice(arrival, arrival + months)), guess)
        steps = 0
        for _ in range(_ROUNDS):
            if self._best is None:
                return
            before, (solution, binaries, orders) = self._cost, self._best
            duals = read(solution.duals, np.arange(len(self._program.row_lower)))
            slope = (self._program.cost - duals @ self._program.matrix)[self._orders]
            stepped = np.where(slope < 0, self._up(orders + self._pack), self._down(np.maximum(orders - self._pack, 0)))
            # The cost is convex in the orders, so no step saves more than its slope says.
            promise = slope * (orders - stepped)
            for n in np.argsort(-promise, kind="stable"):
                if self._cost <= enough or steps >= _MOST_STEPS:
                    return
                if promise[n] <= 0.02 * (self._cost - enough):
                    break
                trial = self._best[2].copy()
                trial[n], steps = stepped[n], steps + 1
                self._try(binaries, trial)
            if self._cost >= before:
                return

    def _fix(self, binaries: Floats, least: Floats, most: Floats) -> None:
        program, stock = self._program, self._model.to_use_first[0]
        program.set_bounds(self._binaries, binaries, binaries)
        program.set_bounds(self._orders, least, most)
        # Whole orders leave crumbs, which the solver's tolerance lets through a big-M row, but not a bound.
        emptied = read(program.lower, self._model.suppliers_deliver[0]) > 0.5
        program.set_bounds(stock.ravel(), np.zeros(stock.size), np.where(emptied, 0.0, self._room).ravel())

    def _solve(self, binaries: Floats, least: Floats, most: Floats) -> LinearSolution | None:
        self._fix(binaries, least, most)
        return self._model.solve(1e-6, self._cost * (1 + 1e-8), tighten=False)

    def _try(self, binaries: Floats, orders: Floats, wins_ties: bool = False) -> None:
        if (key := binaries.tobytes() + orders.tobytes()) in self._tried:
            return
        self._tried.add(key)
        solution = self._solve(binaries, orders, orders)
        if solution and solution.objective < self._cost * (1 + (1e-9 if wins_ties else -1e-9)):
            self._best = solution, binaries, orders

    def _finish(self) -> WholePlan | None:
        """Make the transfers that leave now whole, and tidy."""
        if self._best is None:
            return None
        solution, binaries, orders = self._best
        program, unit = self._program, self._model.instance.quantity_unit
        self._fix(binaries, orders, orders)
        values, transfers = tidiest(self._model, solution), self._transfers
        moved = values[transfers] * unit
        if np.abs(moved - moved.round()).max(initial=0) > _WHOLE:
            # What a dropped transfer would have served needs other lanes, but none may be another transfer now.
            lanes, found = self._model.lanes["transfer"], []
            later = np.arange(lanes.flow.shape[-1]) > 0
            self._model.lanes["transfer"] = evolve(lanes, usable=lanes.usable & later)
            with suppress(OutOfTime):
                for whole in (moved.round(), np.ceil(moved - _WHOLE), np.floor(moved + _WHOLE)):
                    program.set_bounds(transfers, whole / unit, whole / unit)
                    if trial := self._model.solve(1e-6, tighten=False):
                        found.append((trial, whole / unit))
            if found:
                solution, whole = min(found, key=lambda each: each[0].objective)
                program.set_bounds(transfers, whole, whole)
                values = tidiest(self._model, solution)
        values[self._orders] = orders
        values[transfers] = np.where(
            np.abs(values[transfers] * unit % 1 - 0.5) > 0.5 - _WHOLE,
            np.round(values[transfers] * unit) / unit,
            values[transfers],
        )
        return WholePlan(solution.objective, self._model, values)
