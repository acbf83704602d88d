"""The largest model that Gridstock takes on. A province of 75 warehouses and 95 sites is under a tenth of either."""

import polars as pl

from assets.runtime.case_tables import Tables, for_each_material
from assets.runtime.errors import InputError
from solver.settings import PlanSettings

MOST_FLOWS_IN_A_PLAN = 50_000_000
MOST_LANES = 50_000_000
MOST_MATERIALS = 200_000


def require_within_limits(tables: Tables, settings: PlanSettings) -> None:
    """Counts every lane that could exist, since plans hold their flows in dense arrays."""
    materials = tables["demand"].select(pl.col("material").unique())
    counts = [
        for_each_material(tables[f"{kind}s"].select("material", kind), materials, [kind]).group_by("material").len(kind)
        for kind in ("supplier", "warehouse")
    ]
    each = pl.concat(counts, how="align").fill_null(0).cast({"supplier": pl.Int64, "warehouse": pl.Int64})
    if each.height > MOST_MATERIALS:
        raise InputError(
            f"{each.height:,} materials have both demand and a source, and the limit is {MOST_MATERIALS:,}. "
            "Split the materials over several cases."
        )
    sites = tables["sites"].height
    lanes = ((each["supplier"] + each["warehouse"]) * sites + each["warehouse"] ** 2).to_list()
    years = tables["demand"].select(pl.col("date").max().dt.year() - pl.col("date").min().dt.year() + 1).item()
    scenarios = settings.sampled_scenarios or min(settings.history_years, years)
    if (flows := max(lanes, default=0) * 12 * scenarios) > MOST_FLOWS_IN_A_PLAN:
        raise InputError(
            f"A plan would have {flows:,} flows ({max(lanes):,} possible lanes × 12 months × {scenarios} scenarios), "
            f"and the limit is {MOST_FLOWS_IN_A_PLAN:,}. Use fewer scenarios, or split the network into regions."
        )
    if sum(lanes) > MOST_LANES:
        raise InputError(
            f"The {len(lanes):,} materials have {sum(lanes):,} possible lanes in all, and the limit is {MOST_LANES:,}. "
            "Split the materials over several cases."
        )
