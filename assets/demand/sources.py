"""The materials of a case, and the suppliers and warehouses that carry each."""

import polars as pl

from assets.runtime.case_tables import Tables, for_each_material, material_names
from assets.runtime.steps import Month, once

READS = tuple(f"extracts.{name}" for name in ("materials", "suppliers", "warehouses", "projects", "reservations"))


@once
def catalogue(month: Month) -> pl.DataFrame:
    """A floor or a reservation is enough to name a material."""
    tables = month.tables
    floors = tables["warehouses"].filter(pl.col("min_stock") > 0)["material"].drop_nulls()
    named = [material_names(tables, month.case.monthly), floors, tables["reservations"]["material"]]
    return pl.concat(named).unique().sort().to_frame("material")


@once
def all_locations(month: Month) -> pl.DataFrame:
    return locations(month.tables, catalogue(month))


def locations(tables: Tables, materials: pl.DataFrame) -> pl.DataFrame:
    """The row of `suppliers` or `warehouses` for each material at each place that carries it."""
    listed = pl.concat(
        [
            tables[f"{kind}s"].rename({kind: "location"}).with_columns(kind=pl.lit(kind))
            for kind in ("supplier", "warehouse")
        ],
        how="diagonal",
    )
    return for_each_material(listed, materials, ["location"]).sort("material", "location")
