"""The backtest's page: which model would have served best."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from assets.report.pages import render, write_page

CASE = ("year", "material")
CONTENDER = ("model", "policy")
IS_HINDSIGHT = pl.col("model") == "hindsight"


def write_backtest_page(frame: pl.DataFrame, path: Path, notes: Sequence[str] = ()) -> None:
    """`frame` is shaped as `recommended.backtest`. `notes` are sentences to show above the results."""
    by_material = frame.sort("material").partition_by("material", as_dict=True)
    views = {
        material: render("backtest_results.html", material=material, **_results(rows))
        for (material,), rows in by_material.items()
    }
    write_page(
        path,
        "backtest.html",
        views,
        {},
        notes=notes,
        material=None,
        winners={material: standings(rows)[:1] for (material,), rows in by_material.items()},
        **_results(frame),
    )


def standings(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Each model and policy, the cheapest first and hindsight last, over the years and materials that all finished.

    A sum over fewer cases would make the model that failed one look cheap.
    """
    finished = frame.drop_nulls("total_cost")
    shared = finished.filter(pl.len().over(CASE) == finished.select(CONTENDER).n_unique())
    cheapest = pl.col("total_cost").filter(~IS_HINDSIGHT).min().over(CASE)
    hindsight = pl.col("total_cost").filter(IS_HINDSIGHT).sum()
    return (
        shared.with_columns(won=pl.col("total_cost") <= cheapest * (1 + 1e-9))
        .group_by(CONTENDER)
        .agg(
            pl.col("total_cost", "leftover", "won", "contracts", "contracts_in_band").sum(),
            pl.col("fill_rate", "contract_execution_rate").mean(),
            cases=pl.len(),
        )
        .with_columns(above_hindsight=pl.when(hindsight > 0).then(pl.col("total_cost") / hindsight - 1))
        .sort(IS_HINDSIGHT, "total_cost", *CONTENDER)
        .to_dicts()
    )


def _results(frame: pl.DataFrame) -> dict[str, Any]:
    finished = frame.drop_nulls("total_cost").select(CONTENDER)
    return {
        "standings": standings(frame),
        "cases": frame.select(CASE).n_unique(),
        "never_finished": frame.select(CONTENDER).unique().join(finished, CONTENDER, "anti").sort(CONTENDER).to_dicts(),
        "years": {year: standings(frame.filter(year=year)) for year in frame["year"].unique().sort()},
    }
