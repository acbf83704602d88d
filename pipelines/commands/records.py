"""`history` and `prune`."""

from datetime import datetime
from typing import Annotated, Any

from typer import Option

from pipelines.commands.options import Case, Materials, Models, Out, warehouse_of


def history(
    case: Case,
    month: Annotated[
        str | None, Option(metavar="YYYY-MM", help="Only this planning month.", show_default="all")
    ] = None,
    models: Models = None,
    materials: Materials = None,
    out: Out = None,
) -> None:
    """List the plans that were published, when, what had changed each time, and the approvals."""
    from assets.extracts.parsing.identifiers import match_key
    from assets.published.history import approvals, publications, recommended
    from pipelines.console import print_table, stdout, working
    from pipelines.request import parse_month

    plan_month = parse_month("--month", month) if month else None
    with working("Reading the warehouse"), warehouse_of(case, out).read() as connection:
        found, followed = publications(connection, plan_month), recommended(connection)
        approved = approvals(connection, plan_month)
    wanted = set(map(match_key, materials or ()))
    latest = dict(found.select("plan_id", "published_at").iter_rows())  # A plan can be published more than once.

    def status(plan: dict[str, Any]) -> str:
        role = followed.get(plan["plan_id"], "") if plan["published_at"] == latest[plan["plan_id"]] else ""
        return f"{plan['status']}{'' if plan['replaced_at'] else ' (current)'} {role}".rstrip()

    rows = [
        [
            f"{plan['plan_month']:%Y-%m}",
            *(plan[name] for name in ("material", "model")),
            f"{plan['published_at']:%Y-%m-%d %H:%M}",
            status(plan),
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
    for each in approved:
        if not wanted or wanted & set(map(match_key, each["materials"])):
            undone = f", and undone at {each['undone_at']:%Y-%m-%d %H:%M}" if each["undone_at"] else ""
            stdout.print(
                f"{each['plan_month']:%Y-%m} was approved by {each['approved_by']} at "
                f"{each['approved_at']:%Y-%m-%d %H:%M} UTC for {len(each['materials']):,} material(s){undone}."
            )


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
    """Delete replaced plans and shrink the file. Current, approved and last good plans always stay."""
    from assets.published import history
    from assets.runtime.warehouse.compacting import compact
    from assets.runtime.warehouse.turns import take_turn
    from assets.solutions.store import discard_plans
    from pipelines.console import stdout, working

    warehouse = warehouse_of(case, out)
    with working("Pruning"):
        with warehouse.read() as connection:
            plan_ids = history.prunable(connection, before)
        if not yes:
            advice = " Add --yes to delete them." if plan_ids else ""
            stdout.print(f"{len(plan_ids)} plan(s) replaced before {before:%Y-%m-%d} can be pruned.{advice}")
            return
        with take_turn(warehouse):
            with warehouse.transaction() as connection:
                plan_ids = history.prunable(connection, before)  # Another run may have published one of them again.
                discard_plans(connection, plan_ids)
            saved = compact(warehouse)
    stdout.print(
        f"Deleted {len(plan_ids)} plan(s) replaced before {before:%Y-%m-%d}. "
        f"The warehouse is {saved / 1e6:,.1f} MB smaller, at {warehouse.path.stat().st_size / 1e6:,.1f} MB."
    )
