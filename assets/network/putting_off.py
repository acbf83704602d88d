"""The day on which each job is planned: the first on which stock, open orders or a new order can meet it."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from assets.demand.as_of import known_of
from assets.demand.cut_off import month_end
from assets.demand.horizons import LONGEST_LEAD_DAYS
from assets.network.firm import CELL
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
    jobs = _with_soonest(jobs, routes, month)
    is_urgent = (pl.col("date") < pl.col("soonest")).fill_null(True)
    urgent = jobs.filter(is_urgent)

    stock = month["opening_state"].select(*KEY, date=today, quantity="opening_stock")
    supply = pl.concat([stock, month["expected_arrivals"].select(stock.columns)]).filter(pl.col("quantity") > 0)
    supply = supply.join(routes.join(urgent, on=PLACE, how="semi"), on=KEY)
    supply = supply.with_columns(date=_at_site(pl.col("date"), month))
    # Sites that draw on the same places compete for them.
    rivals = supply.select(*KEY, "site").unique().join(routes.select(*KEY, rival="site"), on=KEY)
    rivals = rivals.select(*PLACE, "rival").unique()
    use = rivals.join(regular.select("material", "month", "quantity", rival="site"), on=["material", "rival"])
    use = use.group_by(*PLACE, "month").agg(pl.col("quantity").sum())
    days = _days(urgent, _by_place(supply), _by_place(use), _by_place(rivals), today)
    return pl.concat([jobs.filter(~is_urgent), urgent.with_columns(date=pl.Series(days, dtype=pl.Date))])


def _routes(month: Month, jobs: pl.DataFrame) -> pl.DataFrame:
    """The places that reach each site, at what `freight`, and `by_transfer` where they have no lane to it."""
    lanes = month["lanes"].join(jobs, on="material", how="semi").rename({"origin": "location"})
    is_transfer = pl.col("kind") == "between_warehouses"
    direct = lanes.filter(~is_transfer).select(*KEY, site="destination", by_transfer=False, freight="unit_cost")
    # Only a warehouse with no lane to a site of some job has a use for a transfer.
    wanted = direct.join(jobs, on=PLACE, how="semi")
    transfers = lanes.filter(is_transfer).select(*KEY, "destination", "unit_cost")
    lacking = transfers.select(KEY).unique().join(jobs.select(PLACE).unique(), on="material")
    onward = (
        lacking.join(wanted, on=[*KEY, "site"], how="anti")
        .join(transfers, on=KEY)
        .join(wanted.select(*PLACE, "freight", destination="location"), on=[*PLACE, "destination"])
        .group_by(*KEY, "site")
        .agg(by_transfer=True, freight=(pl.col("unit_cost") + pl.col("freight")).min())
    )
    return pl.concat([direct, onward])


def _at_site(day: pl.Expr, month: Month) -> pl.Expr:
    """When goods that are at a route's place on `day` can serve its site. Transfers leave on each month's order day."""
    today, months = pl.lit(known_of(month).order_day), month.settings.plan.transfer_lead_time
    leaves = pl.when(day > today).then((day - pl.duration(days=1)).dt.month_end() + pl.duration(days=1)).otherwise(day)
    arrives = leaves.dt.month_start().dt.offset_by(f"{months}mo") if months else leaves
    return pl.when("by_transfer").then(arrives).otherwise(day)


def _with_soonest(jobs: pl.DataFrame, routes: pl.DataFrame, month: Month) -> pl.DataFrame:
    """Adds `soonest`: when new orders can have brought enough for this job and the earlier ones.

    A quick source that is too small, or dearer than going without, must not keep a job from waiting for a slow one.
    """
    jobs = jobs.with_columns(wanted=pl.col("quantity").cum_sum().over("material")).with_row_index("row")
    supply = pl.concat(
        [month["opening_state"].select("material", quantity="opening_stock"), month["expected_arrivals"]],
        how="diagonal",
    )
    shortage = pl.col("shortage_cost").fill_null(pl.lit(month.settings.plan.shortage_cost, pl.Float64))
    is_dear = (pl.col("unit_cost") + pl.col("freight") > shortage).fill_null(False)
    is_enough = pl.col("capacity").fill_null(float("inf")).cum_sum() + pl.col("there").fill_null(0) >= pl.col("wanted")
    day = pl.col("ready")
    soonest = (
        jobs.select("row", *PLACE, "wanted", "horizon_end")
        .join(routes.join(_offers(month), on=KEY).with_columns(ready=_at_site(day, month)), on=PLACE)
        .join(month["materials"].select("material", "shortage_cost"), on="material")
        .join(supply.group_by("material").agg(there=pl.col("quantity").sum()), on="material", how="left")
        .filter(day <= pl.col("horizon_end"), ~is_dear | is_dear.all().over("row"))
        .sort("ready")
        .group_by("row")
        .agg(soonest=pl.coalesce(day.filter(is_enough).min(), day.filter("now").max(), day.min()))
    )
    return jobs.join(soonest, on="row", how="left", maintain_order="left")


def _offers(month: Month) -> pl.DataFrame:
    """Each firm order, and each warehouse's and contract period's first free one.

    `ready` is when it comes, and `now` whether it is placed today.
    """
    today, state = known_of(month).order_day, month["opening_state"]
    periods = month["contract_periods"].filter(pl.col("capacity").fill_null(1) > 0, pl.col("valid_to") >= today)
    offers = [
        periods.select("material", "capacity", price="unit_cost", location="supplier", first="valid_from"),
        state.filter(kind="warehouse").select(KEY),
    ]
    lead_times = month["lead_times"].filter(pl.col("expected_days") <= LONGEST_LEAD_DAYS).rename({"source": "location"})
    firm, placed = month["firm"], pl.max_horizontal("month", pl.lit(today))
    free = pl.concat(offers, how="diagonal").with_columns(
        month=pl.max_horizontal("first", pl.lit(today)).dt.month_start()
    )
    while (taken := free.join(firm, on=CELL, how="semi")).height:
        later = taken.with_columns(pl.col("month").dt.offset_by("1mo"))
        free = pl.concat([free.join(firm, on=CELL, how="anti"), later])
    decided = firm.filter(pl.col("quantity") > 0).rename({"quantity": "capacity"})
    return (
        pl.concat([free, decided], how="diagonal")
        .join(lead_times, on=KEY)
        .join(state.select(*KEY, "unit_cost"), on=KEY)
        .select(
            *KEY,
            "capacity",
            unit_cost=pl.coalesce("price", "unit_cost"),
            ready=placed + pl.duration(days="expected_days"),
            now=placed == today,
        )
    )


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
