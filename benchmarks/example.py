"""Write the bundled example's network with synthetic movements: `python -m benchmarks.example DIR [--seed S]`.

Seed 0, written to pipelines/example, is the bundled example. Other seeds give the benchmarks other demand.
"""

import argparse
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from assets.runtime.months import add_months, months_from
from pipelines.locations import EXAMPLE, EXAMPLE_MATERIAL

MONTHS = months_from(date(2018, 1, 1), date(2024, 12, 1))
# Contracts of 2024: the quantity signed, and the share of it that the year's orders come to.
CONTRACTS = {"S-Wuxi": (1500, 0.97), "S-Yangzhou": (1500, 0.79)}


def write_example(folder: Path, seed: int = 0) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if folder.resolve() != EXAMPLE:
        for name in ("gridstock.toml", "sites.csv", "suppliers.csv", "warehouses.csv"):
            shutil.copyfile(EXAMPLE / name, folder / name)
    random = np.random.default_rng(seed)
    _demand(random).write_csv(folder / "demand.csv")
    _stock(random).write_csv(folder / "stock.csv")
    _orders(random).write_csv(folder / "orders.csv")
    contracts = [(supplier, EXAMPLE_MATERIAL, 2024, quantity) for supplier, (quantity, _) in CONTRACTS.items()]
    pl.DataFrame(contracts, ["supplier", "material", "year", "quantity"], orient="row").write_csv(
        folder / "contracts.csv"
    )


def _demand(random: np.random.Generator) -> pl.DataFrame:
    """About 225 a site and month, with a summer peak, busy and quiet years, and each site's own noise."""
    sites = pl.read_csv(EXAMPLE / "sites.csv")["site"]
    size = random.lognormal(0, 0.3, len(sites))
    season = np.array([1 - 0.2 * np.cos(2 * np.pi * (month.month - 1) / 12) for month in MONTHS])
    year = np.repeat(random.normal(1, 0.03, len(MONTHS) // 12), 12)
    noise = random.gamma(25, 1 / 25, (len(MONTHS), len(sites)))
    quantity = 225 * np.outer(season * year, size / size.mean()) * noise
    cells = pl.DataFrame({"date": MONTHS}).join(sites.to_frame(), how="cross")
    return cells.with_columns(material=pl.lit(EXAMPLE_MATERIAL), quantity=quantity.round().astype(int).ravel())


def _stock(random: np.random.Generator) -> pl.DataFrame:
    """A count at each month's end of 2024. The last is the paper's opening stock, so 2025 starts as the paper does."""
    listed = pl.concat(
        pl.read_csv(EXAMPLE / f"{kind}s.csv").select("opening_stock", location=kind)
        for kind in ("supplier", "warehouse")
    )
    rows = [
        (add_months(month, 1) - timedelta(days=1), location, EXAMPLE_MATERIAL, round(stock * share))
        for month in MONTHS[-12:]
        for stock, location in listed.iter_rows()
        for share in [1 if month == MONTHS[-1] else random.uniform(0.1, 1)]
    ]
    return pl.DataFrame(rows, ["date", "location", "material", "quantity"], orient="row")


def _orders(random: np.random.Generator) -> pl.DataFrame:
    rows = [
        (month.replace(day=15), supplier, EXAMPLE_MATERIAL, round(quantity * drawn * share))
        for supplier, (quantity, drawn) in CONTRACTS.items()
        for month, share in zip(MONTHS[-12:], random.dirichlet([30] * 12), strict=True)
    ]
    return pl.DataFrame(rows, ["date", "supplier", "material", "quantity"], orient="row").sort("date", "supplier")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    write_example(arguments.folder, arguments.seed)
