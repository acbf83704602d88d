"""Write the district example's synthetic demand: `python -m benchmarks.district`. The rest is edited as files."""

from datetime import date

import numpy as np
import polars as pl

from assets.runtime.months import months_from
from pipelines.locations import DISTRICT
from solver.problem import Floats

MONTHS = months_from(date(2021, 1, 1), date(2024, 12, 1))


def expected_totals() -> dict[str, Floats]:
    """A trend, a season, a replacement, a material that has begun, one that has stopped and two that are rare."""
    age = np.arange(len(MONTHS))
    summer = 1 - 0.25 * np.cos(2 * np.pi * age / 12)
    return {
        "cable": 5500 * 1.009**age,
        "fuse": 45.0 * (age < 26),
        "insulator": 700 * summer,
        "meter": 260.0 * (age < 40),
        "pole": 30.0 * (age >= 42),
        "smart-meter": 290.0 * (age >= 40),
        "transformer": np.full(len(age), 0.25),
        "switchgear": np.full(len(age), 0.09),
    }


def demand() -> pl.DataFrame:
    random, sites = np.random.default_rng(0), pl.read_csv(DISTRICT / "sites.csv")["site"]
    shares = random.dirichlet([8] * len(sites))
    cells = pl.DataFrame({"date": MONTHS}).join(sites.to_frame(), how="cross")
    ordinary = pl.concat(
        cells.with_columns(
            material=pl.lit(material),
            quantity=random.poisson(np.outer(total, shares).ravel() * random.gamma(10, 0.1, cells.height)),
        )
        for material, total in expected_totals().items()
    )
    storm = pl.read_csv(DISTRICT / "one_offs.csv", try_parse_dates=True).select(ordinary.columns)
    summed = pl.concat([ordinary, storm]).group_by("date", "site", "material").sum()
    return summed.filter(pl.col("quantity") > 0).sort("date", "material", "site")


if __name__ == "__main__":
    demand().write_csv(DISTRICT / "demand.csv")
