"""The overview's answers to a buyer's and a manager's questions, over all materials."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from assets.report.attention import URGENCY, foremost
from assets.report.by_material import Row
from assets.report.charts import Chart, axis, chart, series
from assets.report.contents import Contents
from assets.report.followed import Followed
from assets.wording.report import say

ABOUT_ORDERS = ("expedite", "chase", "defer", "cancel")
# A source that is later than this is worth a word.
LATE_DAYS = 3


@dataclass(frozen=True)
class Listing:
    """The first rows of a list, each with its material's name and unit."""

    rows: list[Row]
    count: int
    value: float

    @property
    def more(self) -> int:
        return self.count - len(self.rows)


def answers(contents: Contents, tab: str) -> dict[str, Any]:
    followed, matters, grounds = contents.followed[tab], contents.matters[tab], contents.grounds
    about = contents.materials.select("material", "name", "unit")

    def listing(frame: pl.DataFrame, most: int, value: str = "value") -> Listing:
        first = frame.head(most).drop("name", "unit", strict=False).join(about, on="material", maintain_order="left")
        return Listing(first.to_dicts(), frame.height, float(frame[value].sum()))

    def largest(frame: pl.DataFrame, most: int) -> Listing:
        return listing(frame.sort(-pl.col("value").fill_null(0), "material", maintain_order=True), most)

    cover, advice = followed.cover, followed.advice
    first, rest = foremost(matters)
    running_out = cover.drop_nulls("runs_out").with_columns(value=pl.col("short") * pl.col("price"))
    late_work = grounds.work.filter("late").join(contents.materials.select("material", "price"), on="material")
    return {
        "as_of": grounds.materials["as_of"].max(),
        "demand_through": grounds.materials["demand_through"].max(),
        "lacking": matters.filter(kind="no_plan").height,
        "outdated": matters.filter(kind="outdated").height,
        "foremost": listing(first, first.height, "money"),
        "folded": {kind: listing(rest.filter(kind=kind), 50, "money") for kind in URGENCY if kind in rest["kind"]},
        "orders": listing(followed.purchases, 15),
        "transfers": followed.orders.height - followed.purchases.height,
        "to_sign": largest(followed.contracts.filter(action="sign_now"), 15),
        "firm_cost": followed.plans["firm_cost"].sum() if followed.plans["firm_cost"].count() else None,
        "running_out": largest(running_out, 10),
        "first_to_run_out": first_to_run_out(cover),
        "empty": largest(empty_shelves(cover, followed.levels), 10),
        "late_work": largest(late_work.with_columns(value=pl.col("quantity") * pl.col("price")), 10),
        "advice": listing(advice.filter(pl.col("kind").is_in(ABOUT_ORDERS)), 15),
        "advice_counts": advice_counts(advice),
        "late_sources": _late_sources(grounds.lead_times.join(about, on="material", how="semi")),
        "idle": listing(advice.filter(kind="excess"), 8),
        "stock": _stock(followed, contents.curve) if cover.height else None,
        "materials": largest(_materials(followed), 50),
    }


def first_to_run_out(cover: pl.DataFrame) -> Row | None:
    """Of several on one day, the one with the most money at stake."""
    soonest = cover.drop_nulls("runs_out").sort("runs_out", -pl.col("short") * pl.col("price").fill_null(0), "material")
    return soonest.row(0, named=True) if soonest.height else None


def advice_counts(advice: pl.DataFrame) -> str:
    counts = dict(advice["kind"].value_counts().iter_rows())
    return ", ".join(say(f"count_{kind}", count=counts[kind]) for kind in ABOUT_ORDERS if kind in counts)


def empty_shelves(cover: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """The slow movers that should be stocked and have none on hand, with the `value` of a year's use."""
    stocked = levels.filter((pl.col("safety_stock") > 0) | (pl.col("max_level") > 0))
    empty = cover.filter("slow", pl.col("on_hand") <= 0, pl.col("runs_out").is_null())
    return empty.join(stocked, on="material", how="semi").with_columns(
        value=12 * pl.col("monthly_use") * pl.col("price")
    )


def _late_sources(lead_times: pl.DataFrame) -> list[Row]:
    late_by = pl.col("expected_days") - pl.col("stated_days").fill_null(0)
    return (
        lead_times.filter(late_by >= LATE_DAYS)
        .group_by(source=pl.coalesce("vendor", "source"))
        .agg(pl.mean("stated_days", "expected_days", "high_days").round(), materials=pl.col("material").n_unique())
        .sort(-late_by * pl.col("materials"), "source")
        .head(10)
        .to_dicts()
    )


def _stock(followed: Followed, curve: pl.DataFrame) -> dict[str, Any]:
    cover, price = followed.cover, pl.col("price")
    value, idle, on_order, use = cover.select(
        pl.sum("stock_value", "idle_value"), pl.col("on_order").dot(price), pl.col("monthly_use").dot(price)
    ).row(0)
    floors = followed.levels.filter(pl.col("floor") > 0).join(cover, on="material")
    return {
        "value": value,
        "is_bare": cover["on_hand"].sum() == 0,
        "idle": idle,
        "on_order": on_order,
        "months": value / use if use else None,
        "safety": followed.levels["value"].sum(),
        "floors": floors["material"].n_unique(),
        "floors_value": floors.select(pl.col("floor").dot(price)).item(),
        "changes": dict(followed.levels["change"].value_counts().iter_rows()),
        "curve": _curve(curve, value),
    }


def _curve(curve: pl.DataFrame, today: float) -> Chart | None:
    points = curve.drop_nulls("expected_fill").select("stock_value", "expected_fill", "chosen").rows()
    if len({value for value, _, _ in points}) < 2:
        return None
    fills = [fill for _, fill, _ in points]
    drawn = [
        series(say("curve_line"), "past", [point[:2] for point in points]),
        series(say("curve_today"), "ink", [(today, min(fills)), (today, max(fills))], "dashed"),
        series(say("curve_chosen"), "rolling", [point[:2] for point in points if point[2]], "dots"),
    ]
    return chart(axis(say("curve_x"), zero=True), axis(say("curve_y"), percent=True), drawn)


def _materials(followed: Followed) -> pl.DataFrame:
    ordered = followed.purchases.group_by("material").agg(to_order=pl.sum("quantity"), ordered=pl.sum("value"))
    return (
        followed.plans.select("material", "status", "usable")
        .join(followed.cover, on="material", how="left")
        .join(ordered, on="material", how="left")
        .with_columns(value=pl.sum_horizontal("stock_value", "ordered", pl.col("on_order") * pl.col("price")))
    )
