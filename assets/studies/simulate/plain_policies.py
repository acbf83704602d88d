"""What an ERP would order by itself: the policies that `rolling` is measured against."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from assets.runtime.months import add_months, contract_year_opening
from assets.studies.simulate.issues import Positions
from assets.studies.simulate.stores import Decisions, Stores
from assets.studies.simulate.world import World
from solver.problem import Flags, Floats

MONTHS_OF_HISTORY = 24
DEVIATIONS = 1.65


def has_own_levels(world: World) -> Flags:
    """By place."""
    return np.asarray(~np.isnan(world["reorder_point"] + world["max_level"]))


def own_levels(stores: Stores, day: date) -> Decisions:
    """At or below `reorder_point`, up to `max_level`."""
    world, position = stores.world, stores.shelves.stock + stores.on_order(day)
    wanted = np.where(has_own_levels(world) & (position <= world["reorder_point"]), world["max_level"] - position, 0)
    return Decisions(_orders(world, _in_packs(world, wanted, np.full(len(wanted), np.inf)), day))


def textbook(stores: Stores, day: date) -> Decisions:
    """Up to the mean over the lead time and a month, and 1.65 standard deviations of that span, above any floor."""
    world, position = stores.world, stores.shelves.stock + stores.on_order(day)
    past = world.issues.history(day)[:, -MONTHS_OF_HISTORY:]
    left, can_sign = _left_at_suppliers(stores, day)
    sources, rank = world.sources(world.month_number(day)), np.zeros(len(past), dtype=int)
    cells = np.arange(len(past))
    while True:
        source = sources[cells, rank]
        summed = np.zeros((world.places.height, past.shape[1]))
        np.add.at(summed, source[source >= 0], past[source >= 0])
        mean = summed.mean(axis=1)
        level = mean * world.cover + DEVIATIONS * summed.std(axis=1) * np.sqrt(world.cover) + world["min_stock"]
        # A warehouse's capacity is for what lies there, and a lead time's demand is always on its way.
        most = np.where(world.is_supplier, position + left, world["capacity"] + mean * (world.cover - 1))
        moving = _beyond_capacity(source, past.mean(axis=1), mean, level, most) & (sources[cells, rank + 1] >= 0)
        if not moving.any():
            break
        rank += moving
    quantity = _in_packs(world, np.ceil(np.minimum(level, most) - 1e-9) - position, left)
    return Decisions(_orders(world, quantity, day), _signings(stores, quantity * can_sign, mean, day))


def _left_at_suppliers(stores: Stores, day: date) -> tuple[Floats, Flags]:
    """By place: the most that can be ordered, and whether that takes a new contract."""
    world = stores.world
    left, can_sign = np.where(world.is_supplier, world["capacity"], np.inf), world.is_supplier.copy()
    for place in stores.contracts.by_place:
        if running := stores.contracts.running(place, day):
            left[place], can_sign[place] = sum(each.left for each in running), False
    return left, can_sign


def _beyond_capacity(source: Positions, own_mean: Floats, mean: Floats, level: Floats, most: Floats) -> Flags:
    """By cell. A source that cannot reach its level keeps the share of its demand that it can, small sites first."""
    beyond = np.zeros(len(source), dtype=bool)
    crowded = np.flatnonzero(np.isin(source, np.flatnonzero(level > most)) & (own_mean > 0))
    crowded = crowded[np.lexsort((own_mean[crowded], source[crowded]))]
    place, summed = source[crowded], own_mean[crowded].cumsum()
    summed -= (summed - own_mean[crowded])[np.searchsorted(place, place)]
    beyond[crowded] = summed / mean[place] > most[place] / level[place]
    return beyond


def _in_packs(world: World, wanted: Floats, left: Floats) -> Floats:
    pack, least = world["pack_size"], world["min_order"]
    packs = np.minimum(np.ceil(np.maximum(wanted, least) / pack - 1e-9), np.floor(left / pack + 1e-9))
    return np.where((wanted > 1e-9) & (packs * pack >= least - 1e-9), packs * pack, 0.0)


def _orders(world: World, quantity: Floats, day: date) -> pl.DataFrame:
    return world.places.with_columns(quantity=quantity).select(
        "material",
        "location",
        "quantity",
        kind=pl.when(kind="supplier").then(pl.lit("call_off")).otherwise(pl.lit("purchase")),
        source=None,
        contract=None,
        order_date=day,
        delivery_date=pl.lit(day) + pl.duration(days=pl.col("lead_time_days").ceil().cast(pl.Int64)),
    )


def _signings(stores: Stores, first_order: Floats, mean: Floats, day: date) -> pl.DataFrame:
    """To the end of the contract year: for all the capacity where that is free, and else for what is expected."""
    world, rows = stores.world, []
    year_ends = add_months(contract_year_opening(day, world.settings.plan.contract_year_start), 12)
    for place in np.flatnonzero(first_order).tolist():
        later = [each.valid_from for each in stores.contracts.by_place.get(place, ()) if each.valid_from > day]
        last = min([year_ends, *later]) - timedelta(days=1)
        quantity = world["capacity"][place]
        if world["reservation_cost"][place] or world["min_take"][place]:
            months = (last.year - day.year) * 12 + last.month - day.month
            quantity = min(quantity, np.ceil(first_order[place] + months * mean[place]))
        # The band's upper end is no way past the supplier's capacity.
        quantity = min(quantity / min(world["max_take"][place], 1), world["capacity"][place] / world["max_take"][place])
        material, supplier = world.places["material"][place], world.places["location"][place]
        rows.append((material, supplier, float(quantity) if np.isfinite(quantity) else None, day, last))
    return pl.DataFrame(rows, schema=stores.contracts.signed.schema, orient="row")
