"""The contracts that a policy has, and how much of each is used."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from assets.network.ledger import KEY, PAIR
from assets.runtime.case_tables import BAND
from assets.studies.simulate.world import World

SIGNINGS = pl.Schema(
    {"material": pl.String, "supplier": pl.String, "quantity": pl.Float64, "valid_from": pl.Date, "valid_to": pl.Date}
)
DUST = 1e-6


@dataclass
class Contract:
    valid_from: date
    valid_to: date
    quantity: float  # inf: no limit
    min_take: float
    max_take: float
    shortfall_cost: float | None  # unset: the price
    number: str | None = None
    price: float | None = None  # unset: the supplier's
    ordered: float = 0.0

    @property
    def left(self) -> float:
        return max(self.max_take * self.quantity - self.ordered, 0.0)

    @property
    def shortfall(self) -> float:
        return max(self.min_take * self.quantity - self.ordered, 0.0) if np.isfinite(self.quantity) else 0.0


class Contracts:
    def __init__(self, world: World) -> None:
        self._world = world
        self.by_place: dict[int, list[Contract]] = defaultdict(list)
        self.signed = SIGNINGS.to_frame()  # during the simulation
        self._enter(world.contracts.filter(pl.col("valid_to") >= world.months[0]))

    def sign(self, signings: pl.DataFrame) -> pl.DataFrame:
        """Returns each one's `place` and `fee`."""
        self.signed = pl.concat([self.signed, signings])
        reserved = pl.col("reservation_cost") * pl.col("quantity").fill_null(0)
        return self._enter(signings).select("place", fee=pl.col("fixed_cost") + reserved)

    def running(self, place: int, day: date) -> list[Contract]:
        """The first to end comes first."""
        found = [each for each in self.by_place.get(place, ()) if each.valid_from <= day <= each.valid_to]
        return sorted(found, key=lambda each: each.valid_to)

    def call_off(self, place: int, day: date, quantity: float, number: str | None) -> tuple[float, float]:
        """How much of it the contracts allow, and what that costs."""
        listed, taken, paid = self._world.price[self._world.month_number(day), place], 0.0, 0.0
        for contract in sorted(self.running(place, day), key=lambda each: number is not None and each.number != number):
            part = quantity - taken if quantity - taken <= contract.left + DUST else contract.left
            contract.ordered += part
            taken, paid = taken + part, paid + part * (listed if contract.price is None else contract.price)
        return taken, paid

    def shortfall_costs(self, month: date) -> np.ndarray:
        """By place, of the contracts that end in this month."""
        costs, price = np.zeros(self._world.places.height), self._world.price[self._world.month_number(month)]
        for place, contracts in self.by_place.items():
            for each in contracts:
                if each.valid_to.replace(day=1) == month:
                    unit_cost = next(n for n in (each.shortfall_cost, each.price, price[place]) if n is not None)
                    costs[place] += each.shortfall * unit_cost
        return costs

    def _enter(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A contract's own band holds, and failing that its supplier's."""
        terms = self._world.places.filter(kind="supplier").select(
            *KEY, "place", "fixed_cost", "reservation_cost", *BAND
        )
        rows = pl.concat([rows, terms.select(BAND).clear()], how="diagonal").join(
            terms, left_on=PAIR, right_on=KEY, suffix="_listed"
        )
        for row in rows.iter_rows(named=True):
            least, most, cost = (row[f"{name}_listed" if row[name] is None else name] for name in BAND)
            quantity = np.inf if row["quantity"] is None else row["quantity"]
            own = row.get("contract"), row.get("unit_cost"), row.get("ordered", 0.0)
            contract = Contract(row["valid_from"], row["valid_to"], quantity, min(least, most), most, cost, *own)
            self.by_place[row["place"]].append(contract)
        return rows
