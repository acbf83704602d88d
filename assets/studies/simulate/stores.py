"""The stores under one policy: it counts goods, money and days, and knows nothing of how orders are chosen."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import polars as pl

from assets.demand.cut_off import month_end
from assets.demand.past import under_successors
from assets.network.ledger import KEY
from assets.runtime.months import add_months
from assets.studies.simulate.contracts import DUST, SIGNINGS, Contracts
from assets.studies.simulate.shelves import Shelves
from assets.studies.simulate.world import World
from solver.problem import Floats

# As in `recommended.orders`. `source` is read only of a transfer.
ORDERS = pl.Schema(
    {
        **dict.fromkeys(("material", "kind", "source", "location", "contract"), pl.String),
        "quantity": pl.Float64,
        **dict.fromkeys(("order_date", "delivery_date"), pl.Date),
    }
)
FIGURES = ("demand", "filled_at_once", "mean_stock", "stock_value", "ordered", "cost")


@dataclass(frozen=True)
class Decisions:
    """What a policy says to order and to sign today."""

    orders: pl.DataFrame
    signings: pl.DataFrame = field(default_factory=SIGNINGS.to_frame)


class Stores:
    """`book` has every order in the shape of the case's, with the `place` that awaits it, and the day it `arrives`."""

    def __init__(self, world: World) -> None:
        self.world, self.shelves, self.contracts = world, Shelves(world, _opening_stock(world)), Contracts(world)
        self.book = _opening_book(world)
        self.is_open = world["open_cost"] == 0
        self.refused: set[str] = set()  # the materials of call-offs that no contract allowed
        self._to_send = pl.DataFrame()  # transfers that wait for goods
        self._figures = {name: np.zeros(world.materials.height) for name in FIGURES}

    def on_order(self, day: date) -> Floats:
        """By place, as the day opens."""
        coming = self.book.filter(pl.col("arrives") >= day)
        return np.bincount(coming["place"], coming["open"], len(self.is_open)).astype(float)

    def carry_out(self, decisions: Decisions, opens: date) -> None:
        """`opens` is the next day to be lived: nothing arrives sooner."""
        world, month = self.world, self.world.month_number(opens)
        fees = self.contracts.sign(decisions.signings.select(SIGNINGS.names()).cast(SIGNINGS))
        self._pay(fees["place"].to_numpy(), fees["fee"].to_numpy())
        orders = decisions.orders.select(ORDERS.names()).cast(ORDERS).filter(pl.col("quantity") > 0)
        orders = orders.join(world.places.select(*KEY, "place"), on=KEY, maintain_order="left")
        opened = np.setdiff1d(orders["place"], np.flatnonzero(self.is_open))
        self._pay(opened, world["open_cost"][opened])
        self.is_open[opened] = True
        self._to_send = (
            orders.filter(kind="transfer")
            .join(world.roads, on=["material", "source", "location"], maintain_order="left")
            .join(world.places.select("material", source="location", origin="place"), on=["material", "source"])
            .sort("origin", "freight", "place")
        )
        orders = self._within_contracts(orders.filter(pl.col("kind") != "transfer"), month)
        place = orders["place"].to_numpy()
        self._figures["ordered"] += world.by_item(world.item_of_place[place], orders["quantity"].to_numpy())
        days = _days(world["lead_time_days"][place] + world.late_days[month, place])
        arrives = pl.max_horizontal(pl.col("order_date") + days, pl.lit(opens))
        is_call_off = pl.col("kind") == "call_off"
        parties = {"source": pl.when(is_call_off).then("location"), "location": pl.when(~is_call_off).then("location")}
        self._book(orders.with_columns(**parties, arrives=arrives))

    def live(self, first: date, last: date) -> None:
        """Through these days of one month. Each day goods arrive, then transfers leave, and then sites are served."""
        world, month = self.world, first.replace(day=1)
        cells, wanted = world.issues.by_day(month)
        due = self.book.filter(pl.col("arrives").is_between(first, last))
        day_due = due["arrives"].dt.day().to_numpy()
        goods = [due[name].to_numpy() for name in ("place", "open", "value")]
        filled, cost = np.zeros((2, len(cells)))
        held, worth, above = np.zeros((3, world.places.height))
        for day in range(first.day, last.day + 1):
            self.shelves.put(*(each[day_due == day] for each in goods))
            if self._to_send.height:
                self._send(month.replace(day=day))
            if (asking := np.flatnonzero(wanted[day - 1])).size:
                issued, paid = self.shelves.serve(cells[asking], wanted[day - 1, asking])
                filled[asking] += issued
                cost[asking] += paid
            held += self.shelves.stock
            worth += self.shelves.value
            above += (self.shelves.stock - world["capacity"]).clip(min=0)

        demand, items = wanted[first.day - 1 : last.day].sum(axis=0), world.item_of_cell[cells]
        cost += (demand - filled) * world.shortage_cost[items]
        for name, values in (("demand", demand), ("filled_at_once", filled), ("cost", cost)):
            self._figures[name] += world.by_item(items, values)
        holding = world.holding[world.month_number(month)]
        overflow = np.where(np.isnan(world["overflow_cost"]), holding, world["overflow_cost"]) * ~world.is_supplier
        for name, values in (("mean_stock", held), ("stock_value", worth), ("cost", held * holding + above * overflow)):
            self._figures[name] += world.by_item(world.item_of_place, values) / len(wanted)

    def close(self, month: date) -> pl.DataFrame:
        """The month's figures for each material. A transfer that has found no goods lapses."""
        world = self.world
        self._pay(np.arange(world.places.height), self.contracts.shortfall_costs(month))
        on_the_road = self.book.filter("transfer", pl.col("arrives") > month_end(month))
        items = world.item_of_place[on_the_road["place"].to_numpy()]
        for name, column in (("mean_stock", "open"), ("stock_value", "value")):
            self._figures[name] += world.by_item(items, on_the_road[column].to_numpy())
        figures = [pl.Series(name, values.round(9)) for name, values in self._figures.items()]
        self._figures = {name: np.zeros(world.materials.height) for name in FIGURES}
        self._to_send = pl.DataFrame()
        return world.materials.select(pl.lit(month).alias("month"), "material", *figures)

    def _pay(self, places: np.ndarray, costs: Floats) -> None:
        self._figures["cost"] += self.world.by_item(self.world.item_of_place[places], costs)

    def _within_contracts(self, orders: pl.DataFrame, month: int) -> pl.DataFrame:
        """Adds `value`, and cuts each call-off to what its contracts have left."""
        place, asked = orders["place"].to_numpy(), orders["quantity"].to_numpy()
        quantity, value = asked.copy(), asked * self.world.price[month, place]
        call_offs = orders.with_row_index().filter(kind="call_off")
        for n, *order in call_offs.select("index", "place", "order_date", "quantity", "contract").iter_rows():
            quantity[n], value[n] = self.contracts.call_off(*order)
        self.refused |= set(orders.filter(quantity < asked - DUST)["material"])
        return orders.with_columns(quantity=quantity, value=value).filter(pl.col("quantity") > 0)

    def _send(self, day: date) -> None:
        """As much of each transfer as its source has. On the road, goods pay the holding cost of their source."""
        world, waiting, months = self.world, self._to_send, self.world.settings.plan.transfer_lead_time
        origin, place = waiting["origin"].to_numpy(), waiting["place"].to_numpy()
        sent, value = self.shelves.take(origin, waiting["quantity"].to_numpy())
        if not sent.any():
            return
        self._pay(
            origin, sent * (waiting["freight"].to_numpy() + months * world.holding[world.month_number(day), origin])
        )
        self._to_send = waiting.with_columns(pl.col("quantity") - sent).filter(pl.col("quantity") > DUST)
        if months:
            arrives = add_months(day, months) + timedelta(days=day.day - 1)
            leaving = waiting.with_columns(quantity=sent, value=value, order_date=day, arrives=arrives)
            self._book(leaving.filter(pl.col("quantity") > 0))
        else:
            self.shelves.put(place, sent, value)

    def _book(self, orders: pl.DataFrame) -> None:
        rows = orders.select(
            *("material", "quantity", "contract", "location", "delivery_date", "place", "value", "arrives"),
            date="order_date",
            supplier="source",
            open="quantity",
            by_month=False,
            transfer=pl.col("kind") == "transfer",
        )
        self.book = pl.concat([self.book, rows], how="diagonal_relaxed", rechunk=True)


def _days(counts: np.ndarray) -> pl.Expr:
    return pl.duration(days=pl.lit(pl.Series(np.ceil(counts).astype(np.int64))))


def _opening_stock(world: World) -> Floats:
    """A material with no count has its mean demand over a lead time and a month, at each site's cheapest source."""
    history, source = world.issues.history(world.months[0]), world.sources(0)[:, 0]
    mean = history[source >= 0].sum(axis=1) / max(history.shape[1], 1)
    usual = np.round(np.bincount(source[source >= 0], mean, world.places.height) * world.cover)
    return np.where(np.isnan(world["counted"]), usual, world["counted"])


def _opening_book(world: World) -> pl.DataFrame:
    """An open order comes when it really did, or else as late as its source is wont to be. An overdue one comes now."""
    places, start = world.places.select(*KEY, "place"), world.months[0]
    orders = (
        world.orders.with_columns(planned_as=under_successors(world.orders, world.case.tables)["material"])
        .join(places, left_on=["planned_as", "location"], right_on=KEY, how="left")
        .join(places, left_on=["planned_as", "supplier"], right_on=KEY, how="left")
        .with_columns(pl.coalesce("place", "place_right"))
        .drop("planned_as", "place_right")
    )
    is_awaited = (pl.col("open") != 0) & pl.col("place").is_not_null() & pl.col("implied").is_null()
    awaited = orders.filter(is_awaited)
    place = awaited["place"].to_numpy()
    stated = pl.col("date") + _days(world["lead_time_days"][place])
    # Where no lead time is stated, the days that are drawn count from the order, and not from a promise.
    promised = pl.when(world.places["states_days"].gather(place)).then("delivery_date")
    drawn = pl.coalesce(promised, stated) + _days(world.late_days[0, place])
    expected, came = pl.max_horizontal(drawn, "delivery_date"), pl.when(pl.col("came") >= start).then("came")
    awaited = awaited.with_columns(
        value=pl.col("open") * world.price[0, place], arrives=pl.max_horizontal(pl.coalesce(came, expected), start)
    )
    return pl.concat([awaited, orders.filter(~is_awaited)], how="diagonal")
