"""Each material's figures, from which `templates/material.js` draws its page when it is chosen."""

from datetime import date

import polars as pl

from assets.network.ledger import OPENING_PARTS
from assets.report.changes import largest_changes, summaries
from assets.report.contents import Contents
from assets.report.model_views import model_views

# The plans share this many rows of changes, so that the file stays small however many there are.
CHANGES_IN_ALL, LEAST_CHANGES = 5000, 12
MOST_ENTRIES = 100  # of each part of the position
PLAN = ("model", "status", "usable", "total_cost", "lower_bound", "gap", "solver", "method", "message", "firm_cost")


def records(contents: Contents) -> pl.DataFrame:
    """A row for each material. A table of its rows is one column, named `table` or `tab.table`: a struct of lists."""
    grounds, month = contents.grounds, contents.plan_month
    position = grounds.position
    # The many places that hold nothing, and of which there is nothing to say, are only counted.
    listed = position.filter((pl.col("part") != "stock") | (pl.col("quantity") != 0) | pl.col("warning").is_not_null())
    tables = {
        "past": _by_month(grounds.past.filter((pl.col("quantity") != 0) | (pl.col("left_out") != 0)), month),
        "forecast": _by_month(grounds.forecast, month),
        "parts": _parts(position, listed),
        "entries": listed.filter(pl.int_range(pl.len()).over("material", "part") < MOST_ENTRIES),
        "arriving": _by_month(_arriving(position), month),
        "lead_times": grounds.lead_times,
        "work": grounds.work,
        "places": contents.flows.locations,
        "warnings": contents.warnings.drop_nulls("material"),
    }
    shown = {model: contents.figures.plans.filter(model=model) for model in contents.models}
    for tab, followed in contents.followed.items():
        shown[tab] = followed.plans
        own = vars(followed) | {
            "plans": followed.plans.select("material", *PLAN, pl.col("solved_at").dt.strftime("%Y-%m-%d %H:%M")),
            "months": _by_month(followed.months, month),
            "cover": followed.cover.drop("name", "unit"),
            "advice": followed.advice.select("material", "kind"),
            "matters": contents.matters[tab].select("material", "kind", "text"),
        }
        tables |= {f"{tab}.{name}": frame for name, frame in own.items()}
    most = max(CHANGES_IN_ALL // max(contents.materials.height * len(shown), 1), LEAST_CHANGES)
    for tab, plans in shown.items():
        changed, usable = contents.changes[tab], plans.filter("usable").select("material", "model", "plan_id")
        since = [(material, line) for (material, _), line in summaries(changed, "material", "model").items()]
        lines = pl.DataFrame(since, schema={"material": pl.String, "since": pl.String}, orient="row")
        lanes = contents.flows.lanes.join(usable, on="plan_id", maintain_order="left")
        tables |= {
            f"{tab}.shown": usable.drop("plan_id").join(lines, on="material", how="left"),
            f"{tab}.lanes": lanes.drop("plan_id", "model"),
            f"{tab}.changes": largest_changes(changed, most).drop("plan_month", "previous_month", "model", "kind"),
        }

    found = contents.materials.join(model_views(contents), on="material", how="left").join(
        _opening_stock(position), on="material", how="left"
    )
    for name, frame in tables.items():
        if frame.height:
            lists = frame.group_by("material").agg(pl.all())
            nested = lists.select("material", pl.struct(pl.exclude("material")).alias(name))
            found = found.join(nested, on="material", how="left")
    return found.sort("material")


def _by_month(frame: pl.DataFrame, plan_month: date) -> pl.DataFrame:
    """Months counted from the planning month, and no more decimals than are shown."""
    month = pl.col("month")
    counted = 12 * (month.dt.year() - plan_month.year) + month.dt.month() - plan_month.month
    return frame.with_columns(pl.col(pl.Float64).round(2), month=counted)


def _parts(position: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    quantity, key = pl.col("quantity"), ("material", "part")
    sums = position.group_by(key).agg(
        quantity.sum(),
        first=pl.coalesce("expected_date", "date").min(),
        last=pl.coalesce("expected_date", "date").max(),
        undated=quantity.filter(pl.col("date").is_null()).sum(),
        unlimited=quantity.has_nulls(),
        filled=(quantity != 0).sum(),
        warned=pl.col("warning").is_not_null().any(),
    )
    return sums.join(listed.group_by(key).len("rows"), on=key, how="left").sort(key)


def _arriving(position: pl.DataFrame) -> pl.DataFrame:
    month = pl.coalesce("expected_date", "date").dt.month_start()
    return position.filter(part="arriving").group_by("material", month=month).agg(pl.sum("quantity")).sort("month")


def _opening_stock(position: pl.DataFrame) -> pl.DataFrame:
    """A location that nets below 0 starts with nothing, and takes nothing from the others."""
    places = (
        position.filter(pl.col("part").is_in(OPENING_PARTS)).group_by("material", "location").agg(pl.sum("quantity"))
    )
    return places.group_by("material").agg(opening_stock=pl.col("quantity").clip(lower_bound=0).sum())
