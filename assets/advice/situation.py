"""The whole catalogue's stock, open orders and demand, as the advice sees them. A `day` counts from today."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.demand.as_of import known_of
from assets.demand.horizons import with_horizon_end
from assets.demand.sources import all_locations
from assets.network.call_offs import called_off
from assets.network.contracts import with_terms
from assets.network.jobs import JOB, open_jobs
from assets.network.ledger import KEY, SOURCE
from assets.network.netting import netted
from assets.runtime.steps import Month, once

POOL = ("material", "pool")
NETWORK = -1  # the pool of all of a material's places and sites
YEAR = 365.25
FAR = 20 * YEAR  # beyond any lead time
RECENT_MONTHS = 24


@dataclass(frozen=True)
class Situation:
    today: date  # the first day on which an order can be placed
    as_of: date
    transfer_months: int
    materials: pl.DataFrame  # name, unit, price, slow, issues_a_day, last_issue, monthly_use, pack, lot
    places: pl.DataFrame  # stock, floor, keep, most, pack_size, min_order, expected_days
    pools: pl.DataFrame  # places, sites, level. Stock in a pool's places is all that can serve its sites
    orders: pl.DataFrame  # the open ones. `free` is the part that no job takes
    demand: pl.DataFrame  # site, first, last, quantity: spread evenly over those days, or `dated` and due at once
    bands: pl.DataFrame  # for each call-off: by how much its contract's call-offs exceed the least that it requires
    levels: pl.DataFrame

    def day(self, column: str | pl.Expr) -> pl.Expr:
        return _day(pl.col(column) if isinstance(column, str) else column, self.today)

    def date(self, day: pl.Expr) -> pl.Expr:
        return pl.lit(self.today) + pl.duration(days=(day + 1e-3).floor().cast(pl.Int64))

    def in_pools(self, rows: pl.DataFrame, column: str = "location") -> pl.DataFrame:
        """Each row once for every pool that its place or site belongs to."""
        members = self.pools.select(*POOL, pl.col("sites" if column == "site" else "places").alias(column))
        own = rows.join(members.explode(column), on=["material", column])
        return pl.concat([rows.with_columns(pool=pl.lit(NETWORK, pl.Int64)), own])


def situation_of(month: Month) -> Situation:
    known, places = known_of(month), _places(month)
    demand = _demand(month, known.order_day)
    counts = places.group_by("material").agg(count=pl.len())
    pools = (
        month["safety_stocks"]
        .join(counts, on="material")
        .filter(pl.col("places").list.len() < pl.col("count"))
        .select("material", pl.col("pool").cast(pl.Int64), "places", "sites", pl.col("level").list.max())
    )
    return Situation(
        today=known.order_day,
        as_of=known.as_of,
        transfer_months=month.settings.plan.transfer_lead_time,
        materials=_materials(month, places),
        places=places,
        pools=pools,
        orders=_orders(month, known.order_day),
        demand=demand,
        bands=_bands(month),
        levels=month["levels"],
    )


def _day(day: pl.Expr, today: date) -> pl.Expr:
    return (day - pl.lit(today)).dt.total_days().clip(lower_bound=0).cast(pl.Float64)


def _places(month: Month) -> pl.DataFrame:
    """`keep` is what a place should never go under, and `most` what an ERP would order it up to."""
    levels = month["levels"].select(*KEY, "safety_stock", "max_level")
    lead_times = month["lead_times"].select("material", "expected_days", location="source")
    floor = pl.col("min_stock").fill_null(0)
    return (
        pl.concat([month["opening_state"], _unplanned(month)], how="diagonal_relaxed")
        .drop("max_level")
        .join(levels, on=KEY, how="left")
        .join(lead_times, on=KEY, how="left")
        .select(
            *KEY,
            "expected_days",
            pl.col("pack_size").fill_null(1),
            pl.col("min_order").fill_null(0),
            stock="opening_stock",
            floor=floor,
            keep=pl.max_horizontal("safety_stock", floor),
            most=pl.max_horizontal("safety_stock", "max_level", floor),
        )
    )


@once
def _unplanned(month: Month) -> pl.DataFrame:
    """The position leaves out the stock of a material that was never issued, which is the idlest of all."""
    unplanned = month["materials"].filter(~pl.col("planned"), pl.col("successor").is_null())
    counts = (
        month["position"]
        .filter(pl.col("date") <= known_of(month).counts_through, part="left_out")
        .join(month.tables["stock"].filter(kind="free"), on=SOURCE, how="semi")
        .group_by(KEY)
        .agg(counted=pl.sum("quantity"))
    )
    return (
        all_locations(month)
        .join(unplanned, on="material", how="semi")
        .join(counts, on=KEY, how="left")
        .select(*KEY, "unit_cost", opening_stock=pl.coalesce("counted", "opening_stock", 0).clip(lower_bound=0))
    )


def _materials(month: Month, places: pl.DataFrame) -> pl.DataFrame:
    issued = month["past_demand"].filter(pl.col("quantity") > 0).select("material", "month").unique()
    is_recent = pl.col("month") >= pl.lit(month.plan_month).dt.offset_by(f"-{RECENT_MONTHS}mo")
    year = netted(month).regular.filter(pl.col("month") <= pl.lit(month.plan_month).dt.offset_by("11mo"))
    days = (month.plan_month.replace(year=month.plan_month.year + 1) - known_of(month).order_day).days
    parts = (
        # The least, since users write a huge price for "never".
        pl.concat([month["prices"].filter(month=month.plan_month), _unplanned(month)], how="diagonal_relaxed")
        .filter(pl.col("unit_cost") > 0)
        .group_by("material")
        .agg(price=pl.min("unit_cost")),
        month["safety_stocks"].group_by("material").agg(pl.any("slow"), pl.col("level").list.max().max()),
        issued.group_by("material").agg(
            last_issue=pl.max("month"), issues_a_day=is_recent.sum() / (RECENT_MONTHS / 12 * YEAR)
        ),
        year.group_by("material").agg(monthly_use=pl.sum("open") / 12 * (365 / min(days, 365))),
        places.group_by("material").agg(
            pack=pl.min("pack_size"), lot=pl.max_horizontal("pack_size", "min_order").max()
        ),
    )
    found = month["materials"].select("material", "name", "unit")
    for part in parts:
        found = found.join(part, on="material", how="left")
    return found.with_columns(pl.col("slow").fill_null(False), pl.col("monthly_use", "level").fill_null(0))


def _orders(month: Month, today: date) -> pl.DataFrame:
    """`due` is the order's own delivery date, and `day` when it is expected. Its job, if any, is on `job_day`."""
    found = netted(month)
    lines = month.tables["orders"].unique(SOURCE, keep="first")
    is_transfer = pl.col("supplier").is_in(month.tables["warehouses"]["warehouse"].unique().implode()).fill_null(False)
    vendors = month["lead_times"].select("material", "vendor", location="source")
    jobs = open_jobs(month).filter(pl.col("open") > 0).group_by(JOB).agg(job_day=_day(pl.min("date"), today))
    return (
        found.orders.select(
            *KEY,
            *SOURCE,
            *("document", "job", "quantity", "expected_date"),
            free="open",
            day=_day(pl.col("expected_date"), today),
            overdue=pl.col("warning").eq_missing("overdue_orders"),
        )
        .join(lines.select(*SOURCE, "supplier", "contract", placed="date", due="delivery_date"), on=SOURCE, how="left")
        .join(vendors, on=KEY, how="left")
        .join(jobs, on=JOB, how="left")
        .with_columns(pl.coalesce("supplier", "vendor"), transfer=is_transfer)
        .sort("material", "day", *SOURCE, "location")
        .with_row_index("line")
    )


def _demand(month: Month, today: date) -> pl.DataFrame:
    """Beyond the horizon, the regular demand keeps the pace of the horizon's last year, until the material ends."""
    found = netted(month)
    regular = with_horizon_end(found.regular.filter(pl.col("open") > 0), month).with_columns(
        first=_day(pl.col("month"), today),
        last=_day(pl.col("month").dt.offset_by("1mo"), today),
        end=_day(pl.col("horizon_end"), today) + 1,
        year=_day(pl.col("horizon_end").dt.month_start().dt.offset_by("-11mo"), today),
    )
    regular = regular.filter(pl.col("first") < pl.col("end"))
    beyond = (
        regular.filter(pl.col("first") >= pl.col("year"))
        .group_by("material", "site")
        .agg(pace=pl.sum("open") / (pl.first("end") - pl.first("year")), first=pl.first("end"))
        .join(month["materials"].select("material", "active_until"), on="material")
        .with_columns(last=pl.min_horizontal(_day(pl.col("active_until"), today) + 1, FAR))
        .with_columns(open=pl.col("pace") * (pl.col("last") - pl.col("first")))
    )
    jobs = found.jobs.with_columns(first=_day(pl.col("date"), today), last=_day(pl.col("date"), today))
    return pl.concat(
        rows.filter(pl.col("open") > 0).select("material", "site", "first", "last", quantity="open", dated=rows is jobs)
        for rows in (regular, beyond, jobs)
    )


def _bands(month: Month) -> pl.DataFrame:
    """A contract that has ended still counts what was called off in its time and is yet to come."""
    contracts, orders = called_off(month, known_of(month))
    contracts = with_terms(contracts, month).with_columns(least=pl.col("min_take") * pl.col("quantity"))
    banded = contracts.filter(pl.col("least") > 0).select("id", slack=pl.col("ordered") - pl.col("least"))
    return orders.join(banded, on="id").select(*SOURCE, "slack", band="id").unique(SOURCE)
