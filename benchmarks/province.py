"""Write a synthetic province as a case: `python -m benchmarks.province DIR [--materials N] [--seed S]`.

It has 75 warehouses, 95 sites and 263 materials, with daily issues from 2018 to 2023. Every model has a plan for every
material: warehouses may buy without limit, reach every site, and open within their capacity.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.random import Generator

from solver.problem import Floats

MATERIALS, SITES, WAREHOUSES, SUPPLIERS, CITIES = 263, 95, 75, 60, 13
DAYS = np.arange("2018-01-01", "2024-01-01", dtype="datetime64[D]")
# Rows of a material are log-normal, up to about one a day at every site: 5 million in all.
MEDIAN_ROWS, ROW_SPREAD, MOST_ROWS = 2_800, 2.4, 180_000
NEW_EVERY = 12
SOUTH_WEST, NORTH_EAST = (31.2, 117.2), (34.8, 121.2)


@dataclass(frozen=True)
class Network:
    sites: pl.DataFrame
    warehouses: pl.DataFrame
    suppliers: pl.DataFrame
    site_sizes: Floats


def write_province(folder: Path, materials: int = MATERIALS, seed: int = 0) -> int:
    """Write the case, and return its rows of demand.

    Fewer `materials` are taken at even steps from the heaviest to the lightest, each exactly as in the whole province.
    """
    if not 1 <= materials <= MATERIALS:
        raise ValueError(f"materials must be from 1 to {MATERIALS}")
    network = _network(np.random.default_rng([seed, MATERIALS]))
    ranks = [int((step + 0.5) * MATERIALS / materials) for step in range(materials)]
    parts = [_material(rank, network, np.random.default_rng([seed, rank])) for rank in ranks]
    tables = {name: pl.concat(part[name] for part in parts) for name in parts[0]} | {"sites": network.sites}
    tables["demand"] = tables["demand"].sort("date", maintain_order=True)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    return tables["demand"].height


def _network(random: Generator) -> Network:
    """Sites cluster around cities, and each warehouse stands near one of the larger sites."""
    cities = random.uniform(SOUTH_WEST, NORTH_EAST, (CITIES, 2))
    sites = cities[np.arange(SITES) % CITIES] + random.normal(0, 0.3, (SITES, 2))
    sizes = np.sort(random.lognormal(0, 0.6, SITES))[::-1]
    warehouses = sites[:WAREHOUSES] + random.normal(0, 0.08, (WAREHOUSES, 2))
    suppliers = cities[random.integers(CITIES, size=SUPPLIERS)] + random.normal(0, 0.2, (SUPPLIERS, 2))

    def places(kind: str, prefix: str, points: Floats) -> pl.DataFrame:
        names = [f"{prefix}{n + 1:02d}" for n in range(len(points))]
        return pl.DataFrame({kind: names, "latitude": points[:, 0].round(4), "longitude": points[:, 1].round(4)})

    return Network(
        places("site", "Site-", sites),
        places("warehouse", "W-", warehouses),
        places("supplier", "S-", suppliers),
        sizes,
    )


def _material(rank: int, network: Network, random: Generator) -> dict[str, pl.DataFrame]:
    """One material's rows of each table. Rank 0 has the most movements."""
    rows = min(MEDIAN_ROWS * np.exp(-ROW_SPREAD * NormalDist().inv_cdf((rank + 0.5) / MATERIALS)), MOST_ROWS)
    # What moves often is cheap and moves in large lots.
    lot = max(1.0, rows**0.5 / 25 * random.lognormal(0, 0.5))
    price = 10_000 / rows**0.5 * random.lognormal(0, 0.6)
    is_new = rank % NEW_EVERY == NEW_EVERY - 1
    days = DAYS[-random.integers(200, 900) :] if is_new else DAYS
    demand = _demand(days, max(rows * len(days) / len(DAYS), 12), lot, network, random)
    yearly = float(demand["quantity"].sum()) * 365 / len(days)
    tables = {
        "demand": demand,
        "suppliers": _suppliers(yearly, price, network, random),
        "warehouses": _warehouses(yearly, price, network, random),
        "materials": pl.DataFrame(
            {
                "name": [f"Synthetic material {rank + 1}"],
                "unit": ["piece"],
                "rate": [round(price * random.uniform(0.0005, 0.002), 6)],
            }
        ),
    }
    material = pl.lit(f"M{rank + 1:03d}").alias("material")
    return {name: table.insert_column(1, material) for name, table in tables.items()}


def _demand(days: np.ndarray, rows: float, lot: float, network: Network, random: Generator) -> pl.DataFrame:
    """Issues follow a season and a trend, with good and bad years, stormy months and projects at single sites."""
    months, month_of_day = np.unique(days.astype("datetime64[M]").astype(int), return_inverse=True)
    season = 1 + random.uniform(0.1, 0.5) * np.cos(2 * np.pi * (months - random.uniform(0, 12)) / 12)
    trend = random.uniform(0.95, 1.1) ** ((months - months[0]) / 12)
    years = random.lognormal(0, 0.1, len(months))[(months // 12) - months[0] // 12]
    storms = np.where(random.random(len(months)) < 0.04, 1.8, 1.0)
    sites = network.site_sizes * random.lognormal(0, 0.5, SITES)
    weights = np.outer(sites, season * trend * years * storms) * random.gamma(6, size=(SITES, len(months)))
    counts = random.multinomial(round(rows), (weights / weights.sum()).ravel())
    site, month = np.divmod(np.repeat(np.arange(counts.size), counts), len(months))
    lengths = np.bincount(month_of_day)
    day = (np.cumsum(lengths) - lengths)[month] + random.integers(lengths[month])
    return pl.DataFrame(
        {
            "date": days[day],
            "site": network.sites["site"].gather(site),
            "quantity": random.geometric(1 / lot, len(day)),
        }
    )


def _suppliers(yearly: float, price: float, network: Network, random: Generator) -> pl.DataFrame:
    """Contracts are cheaper than warehouse stock, and together cover only a part of a year's demand."""
    count = random.integers(3, 9)
    capacity = np.ceil(yearly * random.uniform(0.05, 0.8) * random.dirichlet(np.full(count, 4)))
    return network.suppliers[np.sort(random.choice(SUPPLIERS, count, replace=False))].with_columns(
        fixed_cost=(capacity * price * random.uniform(0.02, 0.08, count)).round(2),
        unit_cost=(price * random.uniform(0.82, 0.9, count)).round(2),
        capacity=capacity,
        opening_stock=np.floor(capacity * random.uniform(0, 0.07, count)),
    )


def _warehouses(yearly: float, price: float, network: Network, random: Generator) -> pl.DataFrame:
    """Together they hold from ten days' to six weeks' demand."""
    sizes = network.site_sizes[:WAREHOUSES]
    capacity = np.ceil(yearly / 12 * random.uniform(0.3, 1.5) * sizes / sizes.sum())
    return network.warehouses.with_columns(
        unit_cost=(price * random.uniform(0.98, 1.02, WAREHOUSES)).round(2),
        holding_cost=(price * random.uniform(0.015, 0.05) * random.uniform(0.95, 1.05, WAREHOUSES)).round(3),
        capacity=capacity,
        opening_stock=np.floor(capacity * random.uniform(0.3, 0.9, WAREHOUSES)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic province as a case.")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--materials", type=int, default=MATERIALS, help="an even sample of this many, heavy to light")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    try:
        rows = write_province(arguments.folder, arguments.materials, arguments.seed)
    except ValueError as error:
        parser.error(str(error))
    print(f"Wrote {rows:,} synthetic movements of {arguments.materials} materials to {arguments.folder}")


if __name__ == "__main__":
    main()
