"""Stock, and how a day's demand is served from it."""

import numpy as np
import polars as pl

from assets.studies.simulate.issues import Positions
from assets.studies.simulate.world import World, side_by_side
from solver.problem import Floats


class Shelves:
    """`stock` and `value` are by place. Goods leave at the mean price of those that lie there."""

    def __init__(self, world: World, stock: Floats) -> None:
        self.stock, self.value = stock.copy(), stock * world.price[0]
        self._floor = world["min_stock"]
        ranked, cells = _in_order_of_service(world), world.issues.cells.height
        self._places: Positions = side_by_side(ranked, "place", cells, -1)
        self._freight: Floats = side_by_side(ranked, "freight", cells, 0.0)

    def put(self, places: Positions, quantity: Floats, value: Floats) -> None:
        """A return to the supplier is negative, and takes no more than is there."""
        np.add.at(self.stock, places, quantity)
        np.add.at(self.value, places, value)
        self.stock[places] = self.stock[places].round(9).clip(min=0)
        self.value[places] = self.value[places].clip(min=0) * (self.stock[places] > 0)

    def take(self, places: Positions, wanted: Floats, *, from_floor: bool = False) -> tuple[Floats, Floats]:
        """What each gets, and its value. Of several that ask at one place, the first is served first."""
        order = np.argsort(places, kind="stable")
        ahead = np.empty(len(order))
        ahead[order] = wanted[order].cumsum() - wanted[order]
        ahead[order] -= ahead[order][np.searchsorted(places[order], places[order])]
        stock = self.stock[places]
        free = stock if from_floor else stock - self._floor[places]
        taken = np.clip((free - ahead).round(9), 0, wanted)
        value = self.value[places] * np.divide(taken, stock, out=np.zeros_like(taken), where=stock > 0)
        self.put(places, -taken, -value)
        return taken, value

    def serve(self, cells: Positions, wanted: Floats) -> tuple[Floats, Floats]:
        """What each cell is issued, and what that costs in price and freight. Floors are drawn on last."""
        lacking, cost = wanted.copy(), np.zeros(len(cells))
        places, freight = self._places[cells], self._freight[cells]
        for from_floor in (False, True):
            for rank in range(places.shape[1]):
                asking = np.flatnonzero((lacking > 0) & (places[:, rank] >= 0))
                if not asking.size:
                    break
                asking = asking[self.stock[places[asking, rank]] > 0]
                if asking.size:
                    asking = asking[np.argsort(freight[asking, rank], kind="stable")]
                    taken, value = self.take(places[asking, rank], lacking[asking], from_floor=from_floor)
                    lacking[asking] = (lacking[asking] - taken).round(9)
                    cost[asking] += value + taken * freight[asking, rank]
        return wanted - lacking, cost


def _in_order_of_service(world: World) -> pl.DataFrame:
    """By the cheapest lane. Stock-first puts the warehouses ahead, but for one that some site depends on."""
    lanes = world.lanes.with_columns(supplier=world.is_supplier[world.lanes["place"].to_numpy()])
    lanes = lanes.with_columns(supplied=pl.col("supplier").any().over("cell"))
    is_drained = ~pl.col("supplier") & pl.col("supplied").all().over("place") & world.settings.plan.stock_first
    return lanes.with_columns(later=~is_drained).sort("cell", "later", "freight", "place")
