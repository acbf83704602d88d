"""The whole catalogue's places, sites and risks, as the arrays that `solver.levels` takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from assets.demand.outlook import outlooks_of, positions
from assets.runtime.steps import Month, once
from solver.levels.pools import NONE, Indices, Links, Network, Places, Pools, pools_of
from solver.levels.sizing import Risks, Sized, size
from solver.levels.slow import Issues
from solver.problem import Flags, Floats

KEY = ["material", "location"]
MOST_DOUBT = 2.0


@dataclass(frozen=True)
class Catalogue:
    """The frames' rows are those of the arrays."""

    places: pl.DataFrame
    sites: pl.DataFrame
    pools: Pools
    risks: Risks
    sized: Sized


@once
def catalogue_of(month: Month) -> Catalogue:
    places = _places(month)
    sites = _sites(month, places)
    pools = pools_of(_network(month, places, sites))
    risks = _risks(month, sites, pools)
    return Catalogue(places, sites, pools, risks, size(pools, risks, month.settings.plan.stock_budget))


def _places(month: Month) -> pl.DataFrame:
    """On the terms of the planning month. What is left of a contract is no limit: the next one will follow it."""
    prices = month["prices"].filter(month=month.plan_month)
    prices = prices.select(*KEY, price="unit_cost", holding=pl.col("holding_cost") + pl.col("carrying_cost"))
    leads = month["lead_times"].select("material", "expected_days", "spread_days", location="source")
    is_supplier = pl.col("kind") == "supplier"
    is_hard = pl.col("overflow_cost").is_null() & (month.settings.plan.overflow_cost is None)
    capacity = pl.when("signed").then("contract_quantity").when(is_supplier | is_hard).then("capacity")
    return (
        month["opening_state"]
        .join(month["materials"].select("material", "overflow_cost"), on="material", how="left", maintain_order="left")
        .join(prices, on=KEY, how="left", maintain_order="left")
        .join(leads, on=KEY, how="left", maintain_order="left")
        .select(
            *KEY,
            "reorder_point",
            "max_level",
            "price",
            "holding",
            is_supplier=is_supplier,
            fee=pl.when(is_supplier).then(pl.col("fixed_cost") * ~pl.col("signed")).otherwise("open_cost"),
            reservation=pl.col("reservation_cost") * ~pl.col("signed"),
            capacity=capacity.fill_null(np.inf),
            lead_days=pl.col("expected_days").fill_null(0).cast(pl.Float64),
            spread_days=pl.col("spread_days").fill_null(0).cast(pl.Float64),
            pack=pl.col("pack_size").fill_null(1),
            min_order=pl.col("min_order").fill_null(0),
            floor=pl.col("min_stock").fill_null(0),
        )
    )


def _sites(month: Month, places: pl.DataFrame) -> pl.DataFrame:
    """Each material at each site that wants it. For a slow mover, that is by its regular demand alone."""
    outlooks = outlooks_of(month)
    names = outlooks.materials.to_frame().with_columns(row=pl.row_index().cast(pl.Int64), detailed=outlooks.by_paths)
    cells = outlooks.slow_sites.cast({"row": pl.Int64})
    slow = (
        cells.with_columns(
            site=pl.Series(outlooks.sites, dtype=pl.String)[cells["site"]],
            wanted=pl.col("share") * outlooks.issues.mean[cells["slow"].to_numpy()],
        )
        .join(names.filter(~pl.col("detailed")), on="row")
        .drop("share")
    )
    detailed = (
        month["site_forecasts"]
        .filter(pl.col("month") >= month.plan_month)
        .join(names.filter("detailed"), on="material")
        .join(month["horizons"], on="material")
        .group_by("material", "site", "row", "detailed")
        .agg(wanted=(pl.sum("mean") / pl.first("months")).round_sig_figs(12))
    )
    last_day = pl.min_horizontal("active_until", "active_until_right")
    first = month.plan_month
    ends = (last_day.dt.year() - first.year) * 12 + last_day.dt.month() - first.month
    return (
        pl.concat([slow, detailed], how="diagonal")
        .join(month["materials"].select("material", "shortage_cost", "service_level", "active_until"), on="material")
        .join(month.tables["sites"].select("site", "active_until"), on="site", how="left")
        .join(_default_shortage_costs(month), on="material", how="left")
        .with_columns(
            ends=(ends + last_day.dt.day() / last_day.dt.days_in_month()).fill_null(np.inf),
            shortage_cost=pl.coalesce("shortage_cost", pl.lit(month.settings.plan.shortage_cost), "by_default", 0.0),
            service_level=pl.col("service_level").fill_null(0.0),
        )
        .filter(pl.col("ends") > 0, pl.col("wanted") > 0)
        .join(places, on="material", how="semi")
        .sort("material", "site")
    )


def _default_shortage_costs(month: Month) -> pl.DataFrame:
    """As `Problem.shortage_cost` has it."""
    lanes = month["lanes"].filter(pl.col("kind") != "between_warehouses")
    freight = lanes.group_by("material", "destination").agg(pl.min("unit_cost")).group_by("material")
    return (
        month["prices"]
        .group_by("material")
        .agg(pl.max("unit_cost"))
        .join(freight.agg(freight=pl.max("unit_cost")), on="material", how="left")
        .select("material", by_default=2 * (pl.col("unit_cost") + pl.col("freight").fill_null(0)))
    )


def _network(month: Month, places: pl.DataFrame, sites: pl.DataFrame) -> Network:
    is_transfer = pl.col("kind") == "between_warehouses"

    def links(lanes: pl.DataFrame, ends: pl.DataFrame, name: str) -> Links:
        rows = (
            lanes.join(ends.select("material", destination=name, to=pl.row_index()), on=["material", "destination"])
            .join(places.select("material", origin="location", start=pl.row_index()), on=["material", "origin"])
            .sort("to", "start")
        )
        origin, destination = (rows[each].to_numpy().astype(np.intp) for each in ("start", "to"))
        return Links(origin, destination, rows["unit_cost"].to_numpy())

    terms = places.drop(*KEY, "reorder_point", "max_level")
    return Network(
        places=Places(**{column.name: column.to_numpy() for column in terms}),
        wanted=sites["wanted"].to_numpy(),
        shortage_cost=sites["shortage_cost"].to_numpy(),
        lanes=links(month["lanes"].filter(~is_transfer), sites, "site"),
        transfers=links(month["lanes"].filter(is_transfer), places, "location"),
        transfer_months=month.settings.plan.transfer_lead_time,
    )


def _risks(month: Month, sites: pl.DataFrame, pools: Pools) -> Risks:
    outlooks, first = outlooks_of(month), sites[pools.first_site]
    own = np.flatnonzero(pools.of_site != NONE)
    own = own[np.argsort(pools.of_site[own], kind="stable")]
    pool, row, site = pools.of_site[own], first["row"].to_numpy(), positions(sites["site"], outlooks.sites)[own]
    ends, is_slow = np.zeros(len(pools)), ~first["detailed"].to_numpy()
    np.maximum.at(ends, pool, sites["ends"].to_numpy()[own])

    # A pool has its sites' share of the material's issues, and is the less sure of so few.
    issues = Issues(*np.ones((6, len(pools))))
    whole = outlooks.issues[first["slow"].to_numpy()[is_slow].astype(np.intp)]
    share = np.bincount(pool, sites["months"].fill_null(0).to_numpy()[own], len(pools))[is_slow].clip(max=1)
    issues.chance[is_slow] = whole.chance * share
    issues.chance_doubt[is_slow] = np.minimum(whole.chance_doubt / share, np.maximum(whole.chance_doubt, MOST_DOUBT))
    issues.size[is_slow] = pools.wanted[is_slow] / issues.chance[is_slow]
    issues.size_spread[is_slow], issues.size_doubt[is_slow] = whole.size_spread, whole.size_doubt
    issues.least[is_slow] = np.minimum(whole.least, issues.size[is_slow])

    def sites_of(numbers: Sequence[int] | Indices) -> Flags:
        spans = np.searchsorted(pool, np.add.outer(numbers, [0, 1]))
        return np.isin(np.arange(len(outlooks.sites)), np.concatenate([site[slice(*span)] for span in spans]))

    def unsure(number: int) -> Floats:
        """A site that has only projects is in no slow mover's pool, and goes with the one that has the most demand."""
        at, others = sites_of([number]), np.flatnonzero(row == row[number])
        if is_slow[number] and number == others[pools.wanted[others].argmax()]:
            at |= ~sites_of(others)
        return outlooks[row[number]].project_paths(at, unsure_only=True)[:, outlooks.ahead :]

    def courses(number: int) -> tuple[Floats, Floats]:
        outlook, at = outlooks[row[number]], sites_of([number])
        paths = (outlook.paths(at) - outlook.project_paths(at, unsure_only=True))[:, outlooks.ahead :]
        regular = outlook.regular[at, outlooks.ahead :].sum(axis=0)
        # The errors of a forecast that has faded are those of its busy days, and no reason for a stock.
        has_faded = outlook.forecast.dormant and not outlook.own_months and not outlook.projects.height
        return (regular[np.newaxis] if has_faded else paths), regular

    return Risks(
        months=len(outlooks.months) - outlooks.ahead,
        is_slow=is_slow,
        issues=issues,
        courses=courses,
        ends=ends,
        service_level=first["service_level"].to_numpy(),
        unsure={number: unsure(number) for number in np.flatnonzero(outlooks.is_unsure[row]).tolist()},
    )
