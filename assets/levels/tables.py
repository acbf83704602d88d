"""The levels' tables: by pool for the plans, and by place for the planner."""

import numpy as np
import polars as pl

from assets.demand.outlook import outlooks_of
from assets.levels.catalogue import KEY, Catalogue, catalogue_of
from assets.network.ledger import notes
from assets.runtime.steps import Month
from assets.wording import levels as words
from solver.levels.pools import MONTH_DAYS, NONE, Indices, least_of_each
from solver.levels.spreading import spread

PEAK, PEAK_MONTHS, PEAK_NEEDS_ISSUES = 4, 36, 3


def safety_stocks(month: Month) -> pl.DataFrame:
    found = catalogue_of(month)
    pools, sized = found.pools, found.sized

    def members(around: Indices, names: pl.Series, column: str) -> pl.DataFrame:
        kind, member = np.nonzero(around != NONE)
        rows = pl.DataFrame({"pool": around[kind, member], column: names[member]})
        return rows.group_by("pool").agg(pl.col(column).sort())

    return (
        pl.DataFrame(
            {
                "material": found.sites["material"][pools.first_site],
                "pool": np.arange(len(pools)),
                "level": pl.Series(sized.level.round(6)).cast(pl.List(pl.Float64)),
                "lead_days": pools.lead_days,
                "price": pl.Series(sized.price).round_sig_figs(6),
                "slow": found.risks.is_slow,
                "provided": sized.provided.round(6),
                "note": _notes(month, found),
            }
        )
        .join(members(pools.around_place, found.places["location"], "places"), on="pool")
        .join(members(pools.around_site, found.sites["site"], "sites"), on="pool")
        .join(month["horizons"], on="material")
        .sort("material", "pool")
        .select(
            "material",
            pl.col("pool").cum_count().over("material").cast(pl.Int64) - 1,
            "places",
            "sites",
            pl.col("level").list.head("months"),
            *("lead_days", "price", "slow", "provided", "note"),
        )
    )


def levels(month: Month) -> pl.DataFrame:
    """A row for each place that serves some demand, or has a floor or levels of its own."""
    found = catalogue_of(month)
    pools, sized, places = found.pools, found.sized, found.places
    floor, whole = places["floor"].to_numpy(), np.ones(len(pools), bool)
    pool, place = pools.shares.row, pools.shares.col
    served = pools.shares.data * pools.wanted[pool]
    demand = np.bincount(place, served, len(places))
    main = least_of_each(place, -served)
    most = spread(pools, sized.max_level, np.ceil(floor), whole)
    # A slow mover is reordered as soon as one is taken, so a place's point is a unit under its part of the level.
    base = spread(pools, sized.reorder_point + (found.risks.is_slow & (sized.max_level > 0)), np.ceil(floor), whole)
    safety, quantity = pl.col("safety_stock"), pl.col("base") - pl.col("slow").fill_null(True)
    at_warehouses = pl.when(~pl.col("is_supplier"))
    return (
        places.rename({"reorder_point": "present_reorder_point", "max_level": "present_max_level"})
        .with_columns(
            place=pl.row_index().cast(pl.Int64),
            safety_stock=spread(pools, sized.safety, floor, found.risks.is_slow).round(6),
            price=pools.cost,
            base=base,
            most=np.maximum(most, base),
            fill=np.bincount(place, served * sized.fill[pool], len(places)) / demand.clip(min=1e-300),
        )
        .join(_grounds(found)[pool[main]].with_columns(place=place[main].astype(np.int64)), on="place", how="left")
        .filter(
            pl.col("slow").is_not_null()
            | (pl.col("floor") > 0)
            | pl.any_horizontal(pl.col("present_reorder_point", "present_max_level").is_not_null())
        )
        .select(
            *KEY,
            safety,
            (safety * pl.col("price")).alias("value"),
            at_warehouses.then(quantity.clip(lower_bound=0)).alias("reorder_point"),
            at_warehouses.then("most").alias("max_level"),
            pl.when(pl.col("slow").is_not_null()).then(pl.col("fill").round(4)).alias("expected_fill"),
            _reason().alias("reason"),
            *("present_reorder_point", "present_max_level"),
            pl.when(pl.col("floor") > 0).then("floor").alias("floor"),
        )
        .sort(KEY)
    )


def stock_curve(month: Month) -> pl.DataFrame:
    found = catalogue_of(month)
    money, fill, chosen = found.sized.curve
    points = {"stock_value": (found.pools.floors_value + money).round(2), "expected_fill": fill.clip(max=1).round(6)}
    return pl.DataFrame(points | {"chosen": np.arange(len(money)) == chosen}).head(len(money) * bool(len(found.pools)))


def _notes(month: Month, found: Catalogue) -> pl.Series:
    """Where one month stands far above the others and sets the safety stock, or a project adds to it."""
    outlooks, rows = outlooks_of(month), found.sites["row"].to_numpy()[found.pools.first_site]
    recent = np.pad(np.nan_to_num(outlooks.history[rows, -PEAK_MONTHS:]), ((0, 0), (2, 0)))
    runner_up, peak = np.partition(recent, -2, axis=1)[:, -2:].T
    stands_out = (peak > PEAK * runner_up) & ((recent > 0).sum(axis=1) >= PEAK_NEEDS_ISSUES)
    stands_out &= found.sized.safety > runner_up * np.sqrt(1 + found.pools.lead_days / MONTH_DAYS)
    when = np.datetime64(outlooks.months[0], "M") - 1 - recent[:, ::-1].argmax(axis=1)
    peaks = pl.DataFrame({"when": when.astype("datetime64[D]"), "peak": peak.round(3), "stands_out": stands_out})
    more = pl.lit(pl.Series(found.sized.for_projects.round(1)))
    one_month = pl.format(words.ONE_MONTH, pl.col("when").dt.to_string("%Y-%m"), _plain(pl.col("peak")))
    projects = pl.format(words.FOR_PROJECTS, _plain(more))
    return peaks.select(notes(pl.when("stands_out").then(one_month), pl.when(more > 0).then(projects))).to_series()


def _grounds(found: Catalogue) -> pl.DataFrame:
    """What each pool's level rests on."""
    pools, risks, sized = found.pools, found.risks, found.sized
    return pl.DataFrame(
        {
            "slow": risks.is_slow,
            "gap": 1 / risks.issues.chance,
            "size": risks.issues.size,
            "monthly": pools.wanted,
            "days": pools.lead_days,
            "unsure_days": pools.spread_days,
            "service_level": risks.service_level,
            "has_level": sized.safety > 0,
            "saves": pools.saved > 0,
            "for_service": sized.for_service,
            "only_projects": ~risks.is_slow & (sized.max_level == sized.reorder_point),
            "tapered": sized.tapered,
            "cramped": sized.cramped & sized.varies,
            "cut": sized.cut,
            "spread": sized.varies,
        }
    )


def _reason() -> pl.Expr:
    def figure(name: str) -> pl.Expr:
        value = pl.col(name)
        return pl.when(value < 10).then(value.round_sig_figs(2)).otherwise(value.round()).pipe(_plain)

    level = _plain((100 * pl.col("service_level")).round(2))
    is_floor = (pl.col("floor") > 0) & (pl.col("safety_stock") <= pl.col("floor") + 1e-6)
    why = (
        pl.when(pl.col("cut") & (pl.col("fill") < pl.col("service_level")))
        .then(pl.format(words.SERVICE_CUT, level))
        .when("cut")
        .then(pl.lit(words.CUT))
        .when(is_floor)
        .then(pl.lit(words.FLOOR_IS_ENOUGH))
        .when("cramped")
        .then(pl.lit(words.NO_ROOM))
        .when("tapered")
        .then(pl.lit(words.ENDING))
        .when("for_service")
        .then(pl.format(words.FOR_SERVICE, level))
        .when(pl.col("has_level") & (pl.col("safety_stock") == 0))
        .then(pl.lit(words.ELSEWHERE))
        .when("has_level")
        .then(pl.lit(words.BY_COST))
        .when(~pl.col("spread"))
        .then(pl.lit(words.STEADY))
        .when("saves")
        .then(pl.lit(words.NOT_WORTH_IT))
        .otherwise(pl.lit(words.SHORTAGE_IS_CHEAPER))
    )
    use = (
        pl.when("slow")
        .then(pl.format(words.SLOW_USE, figure("size"), figure("gap")))
        .otherwise(pl.format(words.BUSY_USE, figure("monthly")))
    )
    lead = (
        pl.when(pl.col("unsure_days") >= 1)
        .then(pl.format(words.UNSURE_LEAD, figure("days"), _plain(pl.col("unsure_days").round())))
        .when(pl.col("days") > 0)
        .then(pl.format(words.LEAD, figure("days")))
        .otherwise(pl.lit(words.NO_LEAD))
    )
    unserved = pl.when(pl.col("floor") > 0).then(pl.lit(words.FLOOR)).otherwise(pl.lit(words.UNUSED))
    return (
        pl.when(pl.col("slow").is_null())
        .then(unserved)
        .when(pl.col("only_projects") & ~pl.col("has_level"))
        .then(pl.lit(words.NO_USE))
        .otherwise(pl.format("{}, {} {}", use, lead, why))
    )


def _plain(number: pl.Expr) -> pl.Expr:
    return number.cast(pl.String).str.strip_suffix(".0")
