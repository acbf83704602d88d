"""The cost of moving a unit along each lane that exists."""

import polars as pl

from assets.runtime.case_tables import Tables, for_each_material
from assets.runtime.settings import TransportSettings

EARTH_RADIUS_KM = 6371.0088


def lanes(
    tables: Tables, materials: pl.DataFrame, opening_state: pl.DataFrame, transport: TransportSettings
) -> pl.DataFrame:
    """A listed lane has its listed cost and no `km`. Any other needs a rate and both coordinates."""
    origins = opening_state.lazy().select("material", "kind", "latitude", "longitude", origin="location")
    far_end = {"to_latitude": "latitude", "to_longitude": "longitude"}
    sites = tables["sites"].lazy().select(destination="site", **far_end)
    warehouses = origins.filter(pl.col("kind") == "warehouse")
    to_sites = origins.join(sites, how="cross").with_columns(kind=pl.col("kind") + "_to_site")
    transfers = (
        warehouses.join(warehouses.select("material", destination="origin", **far_end), on="material")
        .filter(pl.col("origin") != pl.col("destination"))
        .with_columns(kind=pl.lit("between_warehouses"))
    )
    listed = for_each_material(tables["lanes"], opening_state, ["origin", "destination"])
    key = ("material", "origin", "destination")
    return (
        pl.concat([to_sites, transfers])
        .join(listed.lazy().select(*key, "unit_cost"), on=key, how="left")
        .join(materials.lazy().select("material", "rate"), on="material")
        .with_columns(km=pl.when(pl.col("unit_cost").is_null()).then(transport.road_factor * _great_circle_km()))
        .select(
            "material", "kind", "origin", "destination", pl.coalesce("unit_cost", pl.col("rate") * pl.col("km")), "km"
        )
        .drop_nulls("unit_cost")
        .collect()
    )


def _great_circle_km() -> pl.Expr:
    north, east, to_north, to_east = (
        pl.col(name).radians() for name in ("latitude", "longitude", "to_latitude", "to_longitude")
    )
    haversine = ((to_north - north) / 2).sin() ** 2 + north.cos() * to_north.cos() * ((to_east - east) / 2).sin() ** 2
    return 2 * EARTH_RADIUS_KM * haversine.sqrt().clip(upper_bound=1).arcsin()
