"""`simulate` on real demand: two catalogues of spare parts, and on request three networks.

The cases are read from the folder that GRIDSTOCK_REFERENCE names. Their demand is real, and their holding and shortage
costs are synthetic. In a catalogue, cost is holding, and shortage less the price that it saved, as a share of the
demand's value; it counts the last months only, and the materials that had been issued before the first.
"""

import argparse
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from assets.extracts.case import read_case
from assets.runtime.case_tables import material_names
from assets.runtime.months import add_months, months_from
from assets.runtime.settings import load_settings
from assets.runtime.workers.local import keeping_workers
from assets.solutions.deriving import case_of
from assets.studies.simulate.living import POLICIES, simulate
from assets.studies.simulate.page import by_material, standings
from assets.studies.simulate.world import World, world_of


@dataclass(frozen=True)
class Span:
    last: date
    lived: int
    scored: int


CATALOGUES = {"raf": Span(date(2002, 12, 1), 36, 24), "refinery": Span(date(2001, 8, 1), 24, 18)}
NETWORKS = {
    "cote-divoire": Span(date(2019, 9, 1), 21, 21),
    "queensland": Span(date(2019, 12, 1), 24, 24),
    "scms": Span(date(2014, 12, 1), 24, 24),
}
SPANS = CATALOGUES | NETWORKS
SERVICE_LEVELS = (0.9, 0.95, 0.98)


def world_for(folder: Path, span: Span, overrides: Sequence[str] = (), every: int = 1) -> World:
    """A sample is a catalogue of its own: it learns nothing from the materials that are left out."""
    settings = load_settings(folder, overrides)
    tables = read_case(folder, settings).tables
    kept = material_names(tables, tables["demand"]).gather_every(every).implode()
    is_kept = pl.col("material").is_in(kept).fill_null(True)
    sample = {name: rows.filter(is_kept) if "material" in rows else rows for name, rows in tables.items()}
    return world_of(case_of(sample), settings, months_from(add_months(span.last, 1 - span.lived), span.last))


def scored(world: World, rows: pl.DataFrame, months: int) -> pl.DataFrame:
    """Each material's sums under each policy."""
    issued = world.issues.cells.filter(world.issues.history(world.months[0]).sum(axis=1) > 0)
    counted = rows.filter(pl.col("month") >= world.months[-months]).join(issued, on="material", how="semi")
    return by_material(counted, world)


def scores(materials: pl.DataFrame) -> list[dict[str, Any]]:
    """The standings, with `share`: the cost beyond the demand's value, as a share of that value."""
    worth = dict(materials.group_by("policy").agg((pl.col("demand") * pl.col("price")).sum()).iter_rows())
    return [row | {"share": row["cost"] / worth[row["policy"]] - 1} for row in standings(materials)]


def run(name: str, options: argparse.Namespace, policies: Sequence[str], *more: str) -> list[dict[str, Any]]:
    span, started = SPANS[name], time.monotonic()
    lived = options.months or span.lived
    span = Span(add_months(span.last, -options.earlier), lived, max(lived * span.scored // span.lived, 1))
    world = world_for(options.cases / name, span, [*options.set, *more], options.every)
    result = simulate(world, policies)
    if result.failed_plans:
        print(*result.notes[:5], sep="\n")
    materials = scored(world, result.rows, span.scored)
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        materials.write_csv(options.out / f"{' '.join([name, *more])}.csv")
    for row in (rows := scores(materials)):
        print(
            f"| {name} | {' '.join([row['policy'], *more])} | {row['share']:.3f} | {row['cost']:,.0f} "
            f"| {row['fill']:.1%} | {row['fill_by_item']:.1%} | {row['stock_value']:,.0f} "
            f"| {time.monotonic() - started:.0f} |",
            flush=True,
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=SPANS, help="repeat for more; by default both catalogues")
    parser.add_argument("--networks", action="store_true", help="the three networks")
    parser.add_argument("--policy", action="append", choices=POLICIES, help="repeat for more; by default all")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="a sample: every Nth material")
    parser.add_argument("--earlier", type=int, default=0, metavar="MONTHS", help="end so much earlier, for tuning")
    parser.add_argument("--months", type=int, help="live so many months, and score the usual share of them")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    parser.add_argument(
        "--service", nargs="*", type=float, metavar="LEVEL", help=f"also with these levels; by default {SERVICE_LEVELS}"
    )
    parser.add_argument(
        "--budget",
        nargs="*",
        type=float,
        metavar="SHARE",
        help="also with plan.stock_budget at these shares of the textbook's stock; by default 1",
    )
    parser.add_argument("--out", type=Path, help="a folder for each material's figures")
    options = parser.parse_args()
    if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
        parser.error("set GRIDSTOCK_REFERENCE to the reference data's folder")
    options.cases = Path(reference) / "cases"
    print("| Case | Policy | Cost | In money | Fill by value | By item | Stock | Seconds |\n|---|---|" + "--:|" * 6)
    with keeping_workers(start_one=False):
        for name in options.case or (NETWORKS if options.networks else CATALOGUES):
            run(name, options, options.policy or POLICIES)
            for level in SERVICE_LEVELS if options.service == [] else options.service or ():
                run(name, options, ["rolling"], f"plan.service_level={level}")
            if options.budget is not None:
                (textbook,) = run(name, options, ["textbook"])
                for share in options.budget or [1]:
                    run(name, options, ["rolling"], f"plan.stock_budget={share * textbook['stock_value']:.0f}")


if __name__ == "__main__":
    main()
