"""From the count to the plan: the demand that has used stock since, and the part of the month that is over."""

from datetime import date

import polars as pl

from assets.demand.as_of import DAY, KnownDays, row_day
from assets.demand.cut_off import month_end
from assets.demand.history import stable_sum
from assets.demand.knowledge import projects_in
from assets.demand.past import CELL, under_successors
from assets.network.ledger import KEY, entries
from assets.runtime.months import months_from
from assets.runtime.steps import Month


def counted_through(stock: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """For each carrier, `through` is the last day whose movements its stock includes.

    A count on the 1st opens its month. A place that is never counted goes by the material's latest count elsewhere:
    a supplier's deliveries end up in the warehouses.
    """
    day = pl.col("count_date")
    return (
        stock.filter(part="stock")
        .group_by(KEY)
        .agg(count_date=pl.col("date").max())
        .with_columns(pl.coalesce(day, day.max().over("material")))
        .with_columns(
            through=pl.when(day.dt.day() == 1).then(day - DAY).otherwise(day).fill_null(min(known.as_of, known.eve))
        )
    )


def demand_entries(month: Month, known: KnownDays, counted: pl.DataFrame, supply: pl.DataFrame) -> pl.DataFrame:
    """Each location meets the demand since its count by its share of the stock. `opening_stock` is never run down."""
    pools = _pools(known, counted, supply)
    stocked = pools.filter(pl.col("pool") > 0)
    first = min([known.plan_month, *(day + DAY for day in pools["through"].unique())])
    issues = _issues(month, known, first)
    regular, projects = _expected(month, known, first, issues)
    spans = pl.concat([issues.drop("site"), regular, projects])
    spans = spans.group_by("material", "first", "last").agg(stable_sum(pl.col("quantity")))
    since = (
        stocked.select("material", "through")
        .unique()
        .join(spans, on="material")
        .group_by("material", "through")
        .agg(since=stable_sum(_after("through")).clip(lower_bound=0))
    )
    used = stocked.join(since, on=["material", "through"]).with_columns(
        wanted=pl.col("since") * pl.col("pool") / stable_sum(pl.col("pool")).over("material")
    )
    used = used.with_columns(used=pl.min_horizontal("wanted", "pool").round(9))
    until = max(known.eve, known.demand_through or known.eve)
    run_down = entries(
        used.filter(pl.col("used") > 0),
        "run_down",
        date=pl.lit(until),
        quantity=-pl.col("used"),
        note=pl.format(
            f"meets its share of the demand {'issued and expected' if known.plans_ahead else 'issued'} since {{}}.",
            pl.col("through") + DAY,
        ),
    )
    so_far = _month_so_far(issues.filter(pl.col("first") >= known.plan_month), known, pools, used)
    return pl.concat([run_down, so_far, _waiting(projects, known, pools, used, supply)])


def _pools(known: KnownDays, counted: pl.DataFrame, supply: pl.DataFrame) -> pl.DataFrame:
    """What each location has to run down, and from when.

    Where the demand is known up to the planning month, an earlier count stands for the month's opening: to take off
    the issues with no word of the receipts would be half a ledger. A receipt after the count is such word.
    """
    dated = supply.filter(pl.col("part").is_in(["stock", "received", "due"]), pl.col("date").is_not_null())
    receipts = dated.filter(pl.col("part") == "received", pl.col("date") < known.plan_month)
    rolled = pl.col("material").is_in(receipts["material"].unique().to_list()) | known.plans_ahead
    return (
        counted.join(dated.group_by(KEY).agg(pool=stable_sum(pl.col("quantity"))), on=KEY, how="left")
        .with_columns(
            pl.col("pool").fill_null(0),
            through=pl.when(rolled).then("through").otherwise(pl.max_horizontal("through", pl.lit(known.eve))),
        )
        .sort(KEY)
    )


def _issues(month: Month, known: KnownDays, first: date) -> pl.DataFrame:
    """From the month of `first` on, each spread over the days from its own `first` to its `last`."""
    first, through = first.replace(day=1), known.demand_through or known.eve
    rows = month.case.issues(first, through) if first <= through else None
    if rows is None:
        columns = {"material": pl.String, "site": pl.String, "first": pl.Date, "last": pl.Date, "quantity": pl.Float64}
        return pl.DataFrame(schema=columns)
    return (
        under_successors(rows, month.tables)
        .group_by("material", "site", first="date", last=pl.min_horizontal(row_day(), pl.lit(through)))
        .agg(stable_sum(pl.col("quantity")))
    )


def _expected(month: Month, known: KnownDays, first: date, issues: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The forecast for the days before the planning month that the issues do not cover.

    The regular demand is spread over its month. A project falls on its day or, if it is late, at the month's end.
    """
    start = max(first, known.demand_through + DAY if known.demand_through else first)
    months = months_from(start.replace(day=1), known.eve) if start <= known.eve else []
    projects = projects_in(month.tables, months).select(*CELL, "date", quantity="expected")
    forecast = month["site_forecasts"].filter(pl.col("month").is_in(months)).select(*CELL, quantity="mean")
    regular = (
        pl.concat([forecast, projects.select(*CELL, -pl.col("quantity"))])
        .group_by("material", first="month")
        .agg(stable_sum(pl.col("quantity")).clip(lower_bound=0))
        .with_columns(last=pl.col("first").dt.month_end(), known=pl.lit(start - DAY))
        .select("material", first=pl.max_horizontal("first", pl.lit(start)), last="last", quantity=_after("known"))
    )
    issued = issues.group_by("material", "site", month=pl.col("first").dt.month_start()).agg(
        issued=stable_sum(pl.col("quantity"))
    )
    # The 1st may stand for the whole month.
    is_late = (pl.col("date") < start) | (pl.col("date").dt.day() == 1)
    day = pl.when(is_late).then(pl.col("date").dt.month_end()).otherwise("date")
    to_come = (
        projects.group_by(*CELL, late=is_late, first=day)
        .agg(stable_sum(pl.col("quantity")))
        .join(issued, on=CELL, how="left")
        .with_columns(pl.col("quantity") - pl.col("issued").fill_null(0) * pl.col("late"))
        .select("material", "first", last="first", quantity=pl.col("quantity").clip(lower_bound=0))
    )
    return regular, to_come


def _waiting(
    projects: pl.DataFrame, known: KnownDays, pools: pl.DataFrame, used: pl.DataFrame, supply: pl.DataFrame
) -> pl.DataFrame:
    """What the projects before the planning month find no stock for. An `opening_stock` allows for them already."""
    opening = supply.filter(pl.col("date").is_null(), pl.col("quantity") > 0, part="stock")
    rows = (
        projects.join(pools.group_by("material").agg(pl.col("through").max()), on="material")
        .join(opening, on="material", how="anti")
        .group_by("material")
        .agg(quantity=stable_sum(_after("through")))
        .join(used.group_by("material").agg(unmet=stable_sum(pl.col("wanted") - pl.col("used"))), "material", "left")
        .with_columns(quantity=pl.min_horizontal("quantity", "unmet").round(6))
    )
    note = "Projects before the planning month need this beyond the stock, so it is still wanted."
    return entries(rows.filter(pl.col("quantity") > 0), "waiting", date=pl.lit(known.eve), note=note)


def _after(day: str) -> pl.Expr:
    """The part of a span's quantity that falls after `day`."""
    days = (pl.col("last") - pl.col("first")).dt.total_days() + 1
    return pl.col("quantity") * ((pl.col("last") - pl.col(day)).dt.total_days() / days).clip(0, 1)


def _month_so_far(issues: pl.DataFrame, known: KnownDays, pools: pl.DataFrame, used: pl.DataFrame) -> pl.DataFrame:
    """Issues up to the count come off the need. So do later ones, as far as they came off the stock too."""
    latest = pools.group_by("material").agg(pl.col("through").max())
    covered = used.group_by("material").agg(
        covered=(stable_sum(pl.col("used")) / stable_sum(pl.col("wanted"))).fill_nan(1)
    )
    later = _after("through")
    met = (
        issues.join(latest, on="material")
        .join(covered, on="material", how="left")
        .group_by("material", "site")
        .agg(quantity=stable_sum(pl.col("quantity") - later * (1 - pl.col("covered").fill_null(0))))
        .filter(pl.col("quantity") > 0)
    )
    last = min(known.demand_through or known.as_of, month_end(known.plan_month))
    return entries(met, "issued", date=pl.lit(last), note="Issued this month already, so it comes off the need.")
