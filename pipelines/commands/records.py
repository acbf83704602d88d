"""`history` and `prune`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pipelines.commands.options import Case, Materials, Models, Out

if TYPE_CHECKING:
    from assets.runtime.warehouse.connection import Warehouse


def history(
    case: Case,
    month: Annotated[
        str | None, Option(metavar="YYYY-MM", help="Only this planning month.", show_default="all")
    ] = None,
    models: Models = None,
    materials: Materials = None,
    out: Out = None,
) -> None:
    """List the plans that were published, when, and what had changed each time."""
    from assets.extracts.parsing.identifiers import match_key
    from assets.published.history import publications
    from pipelines.console import print_table, stdout, working
    from pipelines.request import parse_month

    with working("Reading the warehouse"), _warehouse(case, out).read() as connection:
        found = publications(connection, parse_month("--month", month) if month else None)
    wanted = set(map(match_key, materials or ()))
    rows = [
        [
            f"{plan['plan_month']:%Y-%m}",
            *(plan[name] for name in ("material", "model")),
            f"{plan['published_at']:%Y-%m-%d %H:%M}",
            plan["status"] + ("" if plan["replaced_at"] else " (current)"),
            plan["why"],
            plan["plan_id"][:8],
            "" if plan["total_cost"] is None else f"{plan['total_cost']:,.2f}",
        ]
        for plan in found.iter_rows(named=True)
        if (not models or plan["model"] in models) and (not wanted or match_key(plan["material"]) in wanted)
    ]
    if rows:
        print_table(["month", "material", "model", "published (UTC)", "status", "why", "plan_id", "cost"], rows, 7)
    else:
        stdout.print("No such plan has been published.")


def prune(
    case: Case,
    before: Annotated[
        datetime,
        Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Plans replaced before this day (UTC).", show_default=False
        ),
    ],
    yes: Annotated[bool, Option("--yes", help="Delete them. Without it, they are only counted.")] = False,
    out: Out = None,
) -> None:
    """Delete replaced plans from the history. Current plans and each last good plan always stay."""
    from assets.published import history
    from assets.runtime.warehouse.turns import take_turn
    from pipelines.console import stdout, working

    warehouse = _warehouse(case, out)
    with working("Pruning"):
        with warehouse.read() as connection:
            plan_ids = history.prunable(connection, before)
        if not yes or not plan_ids:
            advice = " Add --yes to delete them." if plan_ids else ""
            stdout.print(f"{len(plan_ids)} plan(s) replaced before {before:%Y-%m-%d} can be pruned.{advice}")
            return
        with take_turn(warehouse), warehouse.transaction() as connection:
            plan_ids = history.prunable(connection, before)  # Another run may have published one of them again.
            history.prune(connection, plan_ids)
    stdout.print(f"Deleted {len(plan_ids)} plan(s) replaced before {before:%Y-%m-%d}.")


def _warehouse(case: Path, out: Path | None) -> "Warehouse":
    from assets.runtime.settings import load_settings
    from assets.runtime.warehouse.connection import Warehouse

    return Warehouse((out or case).resolve(), load_settings(case).warehouse.lock_timeout)
