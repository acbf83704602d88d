"""Live through the months under each policy."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from assets.demand.cut_off import month_end
from assets.runtime.workers.progress import Line, duration, during
from assets.studies.foresight import unseen
from assets.studies.publishing import some
from assets.studies.simulate.as_planned import Rolling
from assets.studies.simulate.plain_policies import has_own_levels, own_levels, textbook
from assets.studies.simulate.stores import FIGURES, Decisions, Stores
from assets.studies.simulate.world import World

Policy = Callable[[Stores, date], Decisions]
POLICIES = ("rolling", "textbook", "own_levels")


@dataclass(frozen=True)
class Simulation:
    rows: pl.DataFrame  # as in `recommended.simulation`
    notes: list[str]
    failed_plans: int


def lived(stores: Stores, policy: Policy, replan_on: Sequence[int] = ()) -> Iterator[pl.DataFrame]:
    """Each month's figures. The policy orders as the 1st opens, and again at the close of the days `replan_on`."""
    for month in stores.world.months:
        day = opens = month
        for last in (*(month.replace(day=each) for each in replan_on), month_end(month)):
            stores.carry_out(policy(stores, day), opens)
            stores.live(opens, last)
            day, opens = last, last + timedelta(days=1)
        yield stores.close(month)


def simulate(world: World, policies: Sequence[str] = POLICIES) -> Simulation:
    """`own_levels` has rows only for the materials that have such levels."""
    rolling, parts, refused = Rolling(), [], set()
    levelled = world.places.filter(has_own_levels(world)).select("material")
    known: dict[str, Policy] = {"rolling": rolling, "textbook": textbook, "own_levels": own_levels}
    for name in policies:
        stores = Stores(world)
        rows = pl.concat(_with_progress(lived(stores, known[name]), name, world.months))
        if name == "own_levels":
            rows = rows.join(levelled, on="material", how="semi")
        parts.append(rows.select("month", "material", pl.lit(name).alias("policy"), *FIGURES))
        refused |= stores.refused
    rows = pl.concat(parts).sort("month", "material", maintain_order=True)
    notes = [*_failures(rolling), *_caveats(world)]
    if refused:
        notes.append(f"A call-off was cut to what its contract had left: {some(sorted(refused))}.")
    return Simulation(rows, notes, sum(map(len, rolling.failures.values())))


def _with_progress(figures: Iterator[pl.DataFrame], policy: str, months: list[date]) -> Iterator[pl.DataFrame]:
    line, started = Line(), time.monotonic()
    for done in range(len(months)):
        stage = f"{policy}, month {done + 1} of {len(months)}"
        if done:
            stage += f" (about {duration((time.monotonic() - started) * (len(months) / done - 1))} left in all)"
        with during(stage):
            line.show(f"{months[done]:%Y-%m}")
            month = next(figures)
        yield month


def _failures(rolling: Rolling) -> Iterator[str]:
    for material, failures in sorted(rolling.failures.items()):
        first, reason = failures[0]
        yield f"{material} had no plan, and so no orders, in {len(failures)} month(s) from {first:%Y-%m}. {reason}"


def _caveats(world: World) -> Iterator[str]:
    tables, first, last = world.case.tables, world.months[0], month_end(world.months[-1])
    if uncovered := world.issues.uncovered():
        yield f"demand has no row in {some([f'{each:%Y-%m}' for each in uncovered])}, so nothing is issued then."
    yield from unseen(tables, first, last, world.materials["material"].to_list())
    if tables["firm"].filter(pl.col("date").is_between(first, last)).join(world.materials, "material", "semi").height:
        yield "Firm orders are left out: a simulation tries the policies, and not the planner's own orders."
    unreached = world.issues.cells.join(world.lanes, on="cell", how="anti")["material"].unique().sort().to_list()
    if unreached:
        yield f"No supplier or warehouse has a lane to some site of these, so its demand is lost: {some(unreached)}."
