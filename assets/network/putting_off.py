"""The day on which each job is planned: the first on which stock, open orders or a new order can meet it."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from assets.demand.as_of import known_of
from assets.demand.cut_off import month_end
from assets.demand.horizons import LONGEST_LEAD_DAYS
from assets.network.ledger import KEY, SOURCE
from assets.runtime.steps import Month
from solver.problem import Floats

PLACE = ("material", "site")
Row = dict[str, Any]
ByPlace = dict[tuple[str, str], list[Row]]


def put_off(jobs: pl.DataFrame, regular: pl.DataFrame, month: Month) -> pl.DataFrame:
    """Adds `date`. A job that nothing can reach keeps its day, and shows as a shortage."""
    today = known_of(month).order_day
    jobs = jobs.with_columns(date=pl.max_horizontal("wanted_date", pl.lit(today))).sort("wanted_date", *SOURCE)
    if not jobs.height:
        return jobs
    routes = _routes(month, jobs)
    arrives = pl.col("ready") + pl.duration(days="delay")
    soonest = routes.join(_new_orders(month), on=KEY).group_by(PLACE).agg(soonest=arrives.min())
    jobs = jobs.join(soonest, on=PLACE, how="left", maintain_order="left")
    jobs = jobs.with_columns(soonest=pl.when(pl.col("soonest") <= pl.col("horizon_end")).then("soonest"))
    is_urgent = (pl.col("date") < pl.col("soonest")).fill_null(True)
    urgent = jobs.filter(is_urgent)

    stock = month["opening_state"].select(*KEY, date=today, quantity="opening_stock")
    supply = pl.concat([stock, month["expected_arrivals"].select(stock.columns)]).filter(pl.col("quantity") > 0)
    supply = supply.join(routes.join(urgent, on=PLACE, how="semi"), on=KEY)
    supply = supply.with_columns(pl.col("date") + pl.duration(days="delay"))
    # Sites that draw on the same places compete for them.
    rivals = supply.select(*KEY, "site").unique().join(routes.select(*KEY, rival="site"), on=KEY)
    rivals = rivals.select(*PLACE, "rival").unique()
    use = rivals.join(regular.select("material", "month", "quantity", rival="site"), on=["material", "rival"])
    use = use.group_by(*PLACE, "month").agg(pl.col("quantity").sum())
    days = _days(urgent, *(_by_place(each) for each in (supply, use, rivals)), today)
    return pl.concat([jobs.filter(~is_urgent), urgent.with_columns(date=pl.Series(days, dtype=pl.Date))])


def _routes(month: Month, jobs: pl.DataFrame) -> pl.DataFrame:
    """The places that reach each site, with the `delay` of a transfer where there is no lane."""
    lanes = month["lanes"].join(jobs, on="material", how="semi").rename({"origin": "location"})
    is_transfer = pl.col("kind") == "between_warehouses"
    direct = lanes.filter(~is_transfer).select(*KEY, site="destination", delay=0)
    # Only a warehouse with no lane to a site of some job has a use for a transfer.
    wanted = direct.join(jobs, on=PLACE, how="semi")
    transfers = lanes.filter(is_transfer).select(*KEY, "destination")
    lacking = transfers.select(KEY).unique().join(jobs.select(PLACE).unique(), on="material")
    onward = (
        lacking.join(wanted, on=[*KEY, "site"], how="anti")
        .join(transfers, on=KEY)
        .join(wanted.select(*PLACE, destination="location"), on=[*PLACE, "destination"], how="semi")
        .select(*KEY, "site", delay=31 * month.settings.plan.transfer_lead_time)
    )
    return pl.concat([direct, onward.unique()])


def _new_orders(month: Month) -> pl.DataFrame:
    """When the first order that can be placed at each source is `ready`."""
    today, state = known_of(month).order_day, month["opening_state"]
    has_room = pl.col("capacity").fill_null(1) > 0
    periods = month["contract_periods"].filter(has_room, pl.col("valid_to") >= today)
    first = pl.concat(
        [
            periods.select("material", location="supplier", day=pl.col("valid_from").dt.month_start()),
            state.filter(has_room, kind="warehouse").select(*KEY, day=today),
        ]
    )
    lead_times = month["lead_times"].filter(pl.col("expected_days") <= LONGEST_LEAD_DAYS).rename({"source": "location"})
    ready = pl.max_horizontal("day", pl.lit(today)) + pl.duration(days="expected_days")
    return first.join(lead_times, on=KEY).group_by(KEY).agg(ready=ready.min())


def _by_place(rows: pl.DataFrame) -> ByPlace:
    return defaultdict(list, rows.sort(pl.all()).rows_by_key(PLACE, named=True))


def _days(jobs: pl.DataFrame, supply: ByPlace, use: ByPlace, rivals: ByPlace, today: date) -> list[date]:
    """In the order in which they are wanted, each takes what the regular demand and the earlier jobs have left."""
    taken: dict[str, list[tuple[str, int, float]]] = defaultdict(list)
    days = []
    for job in jobs.iter_rows(named=True):
        place, first = (job["material"], job["site"]), (job["date"] - today).days
        day = job["soonest"] or job["date"]
        if supply[place]:
            sharing = {each["rival"] for each in rivals[place]}
            earlier = [(n, quantity) for site, n, quantity in taken[job["material"]] if site in sharing]
            length = ((job["soonest"] or job["horizon_end"]) - today).days
            free = _free_stock(supply[place], use[place], earlier, today, length)
            if (fits := np.flatnonzero(free[first:] >= job["quantity"] - 1e-9)).size:
                taken[job["material"]].append((job["site"], first + int(fits[0]), job["quantity"]))
                day = job["date"] + timedelta(days=int(fits[0]))
        days.append(day)
    return days


def _free_stock(supply: list[Row], use: list[Row], taken: list[tuple[int, float]], today: date, length: int) -> Floats:
    """As each day starts, without what an earlier job is saving up. Regular demand that finds none is not owed."""
    comes, goes = np.zeros((2, length))
    taken = [(n, quantity) for n, quantity in taken if n < length]
    for each in supply:
        if (n := (each["date"] - today).days) < length:
            comes[n] += each["quantity"]
    for n, quantity in taken:
        comes[n] -= quantity
    for each in use:
        if (start := max((each["month"] - today).days, 0)) < length:
            end = (month_end(each["month"]) - today).days + 1
            goes[start + 1 : end + 1] += each["quantity"] / (end - start)
    stock = (comes - goes).cumsum()
    stock -= np.minimum.accumulate(stock - comes).clip(max=0)
    saving = max((n + 1 for n, _ in taken), default=0)
    stock[:saving] = np.minimum.accumulate(stock[:saving][::-1])[::-1]
    return stock
