"""The simulation's page: fill against stock value, and the materials behind both."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from assets.report import charts
from assets.report.pages import write_page
from assets.studies.simulate.living import POLICIES
from assets.studies.simulate.world import World
from assets.wording import simulation as words

MOST_LISTED = 20
COLOURS = {"rolling": "rolling", "textbook": "series-1", "own_levels": "series-2"}


def by_material(rows: pl.DataFrame, world: World) -> pl.DataFrame:
    """Each material's sums under each policy. Its demand is valued at its lowest price, whichever policy met it."""
    price = np.full(world.materials.height, np.inf)
    np.minimum.at(price, world.item_of_place, world.price.mean(axis=0))
    priced = world.materials.select("material", "name", price=np.where(np.isfinite(price), price, 0))
    return (
        rows.group_by("material", "policy")
        .agg(
            pl.col("demand", "filled_at_once", "cost").sum(),
            pl.col("mean_stock", "stock_value").mean(),
            months_short=(pl.col("filled_at_once") < pl.col("demand") - 1e-6).sum(),
        )
        .join(priced, on="material")
        .with_columns(
            fill=pl.when(pl.col("demand") > 0).then(pl.col("filled_at_once") / pl.col("demand")),
            lost_value=((pl.col("demand") - pl.col("filled_at_once")) * pl.col("price")).round(6),
        )
        .sort("material", "policy")
    )


def comparisons(materials: pl.DataFrame) -> list[list[dict[str, Any]]]:
    """Policies stand side by side only on the same materials: all of them, and those that have their own levels."""
    is_own = pl.col("policy") == "own_levels"
    levelled = materials.filter(is_own.any().over("material"))
    groups = [materials] if levelled.height in (0, materials.height) else [materials.filter(~is_own), levelled]
    return [standings(each) for each in groups]


def standings(materials: pl.DataFrame) -> list[dict[str, Any]]:
    wanted = (pl.col("demand") * pl.col("price")).sum()
    return (
        materials.group_by("policy")
        .agg(
            pl.col("stock_value", "cost").sum(),
            materials=pl.len(),
            fill=pl.when(wanted > 0).then(1 - pl.col("lost_value").sum() / wanted),
            fill_by_item=pl.col("fill").mean(),
            ran_out=(pl.col("months_short") > 0).sum(),
        )
        .sort(pl.col("policy").cast(pl.Enum(POLICIES)))
        .to_dicts()
    )


def write_simulation_page(materials: pl.DataFrame, world: World, notes: Sequence[str], path: Path) -> None:
    compared = comparisons(materials)
    write_page(
        path,
        "simulation.html",
        {},
        {},
        notes=notes,
        phrases=words,
        months=world.months,
        comparisons=[(rows, _picture(rows)) for rows in compared],
        others=[name for name in POLICIES[1:] if name in materials["policy"]],
        ran_out=_most(materials, "lost_value"),
        held=_most(materials, "stock_value"),
    )


def _picture(rows: list[dict[str, Any]]) -> charts.Chart:
    return charts.chart(
        charts.axis(words.STOCK_AXIS, zero=True),
        charts.axis(words.FILL_AXIS, percent=True),
        [
            charts.series(words.POLICIES[name], COLOURS[name], [(row["stock_value"], row["fill"])], "dots")
            for row in rows
            if (name := row["policy"])
        ],
    )


def _most(materials: pl.DataFrame, figure: str) -> list[dict[str, dict[str, Any]]]:
    """The materials with the most of it under `rolling`, each as its rows by policy."""
    ours = materials.filter(pl.col(figure) > 0, policy="rolling").sort(figure, descending=True, maintain_order=True)
    return [
        {row["policy"]: row for row in materials.filter(material=material).to_dicts()}
        for material in ours["material"].head(MOST_LISTED)
    ]
