"""The closing words of a run: the recommendation, what needs attention, every plan, and where the results are."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.published.publishing import RECOMMENDED_FOLDER, month_folder
from assets.published.recommending import WARNING, notices_of
from assets.report.changes import changes, summarise_changes
from assets.report.gaps import summed_gap
from assets.report.tables import needing_attention
from assets.report.wording import counted
from assets.runtime.run import IN_REQUEST, request_parameters
from assets.runtime.warehouse.connection import Connection, Warehouse
from assets.runtime.warehouse.tables import query, select
from pipelines.console import print_lines, print_table, stdout
from pipelines.request import Request
from solver.settings import MODELS

SOME_PLAN_FAILED = 3
MATERIALS_LISTED = 12


def print_outcome(request: Request, months: Sequence[date]) -> int:
    """Returns the exit status."""
    with request.warehouse.read() as connection:
        plans = pl.concat(
            query(
                connection,
                f"FROM history.current_plans WHERE {IN_REQUEST} ORDER BY material, model",
                request_parameters(month, request.models, request.materials),
            )
            for month in months
        )
        warnings = query(
            connection,
            """SELECT DISTINCT kind, message FROM derived.warnings
               WHERE (plan_month IS NULL OR plan_month IN $months)
               AND (material IS NULL OR $all_materials OR material IN $materials) AND kind != $told
               ORDER BY row_number() OVER (PARTITION BY kind ORDER BY message), kind""",
            {"months": months, "materials": request.materials, "all_materials": not request.materials, "told": WARNING},
        )
        if not set(request.models) & set(MODELS):
            warnings = warnings.filter(pl.col("kind") != "new_or_dormant")  # That misleads only the paper's models.
        changed = changes(connection, months[-1]).join(plans, on=["plan_month", "material", "model"], how="semi")
        followed = select(connection, "recommended.summary", plan_month=months[-1])
        recommendation = recommendation_lines(connection, request.warehouse, months[-1])
        notices = [
            notice if len(months) == 1 or notice.startswith(f"{month:%Y-%m}") else f"{month:%Y-%m} {notice}"
            for month in months
            for notice in notices_of(connection, month)
        ]

    for line in recommendation or [_no_recommendation(request, months[-1])]:
        stdout.print(line, style="bold" if recommendation else None)
    print_notices(notices)
    print_notices(warnings["message"].unique(maintain_order=True).to_list())
    if len(months) > 1:
        _print_plans(plans, ["plan_month", "model"])
    elif plans["material"].n_unique() > MATERIALS_LISTED:
        _print_plans(plans, ["model"])
    else:
        _print_plans(plans, ["material", "model"])
    print_lines(
        [
            f"{plan['plan_month']:%Y-%m} {plan['material']} {plan['model']}: {plan['status']}. {plan['message'] or ''}"
            for plan in needing_attention(plans.to_dicts())
        ],
        "in summary.csv",
        "red",
    )
    if gap := _gap_in_words(plans):
        part = _gap_in_words(followed) if len(months) == 1 and followed.height < plans.height else ""
        stdout.print(f"Summed gap: {gap}" + (f"; in the recommended plans, {part}." if part else "."))
    for line in summarise_changes(changed):
        stdout.print(line)
    folder = month_folder(request.warehouse, months[-1])
    stdout.print(f"Report:    {folder / 'report.html'}")
    stdout.print(f"Files:     {folder if len(months) == 1 else folder.parent} (plan.xlsx and the CSV files)")
    stdout.print(
        f"Warehouse: {request.warehouse.path} ({'schemas recommended and' if recommendation else 'schema'} published)"
    )
    return exit_status(plans)


def recommendation_lines(connection: Connection, warehouse: Warehouse, plan_month: date) -> list[str]:
    """What to sign and order, over the whole month as in orders.csv. No line when nothing is recommended."""
    plans, contracts, orders = (
        select(connection, table, plan_month=plan_month)
        for table in ("history.recommended_plans", "recommended.contracts", "recommended.orders")
    )
    if plans.is_empty():
        return []
    approved = plans["approved_at"].drop_nulls()
    state = f", approved on {approved[0]:%Y-%m-%d}" if len(approved) else ", OUT OF DATE" * plans["outdated"].any()
    now, later = (contracts.filter(action=action).height for action in ("sign_now", "sign_later"))
    bought = orders.filter(pl.col("kind") != "transfer")
    moved = orders.height - bought.height
    return [
        f"Recommended for {plan_month:%Y-%m} ({', '.join(plans['model'].unique().sort())}; "
        f"{counted(plans.height, 'material')}){state}:",
        f"  Sign:    {counted(now, 'contract')} now" + (f", and {later:,} later" if later else ""),
        f"  Place:   {counted(bought.height, 'order')} worth {bought['value'].sum():,.2f}"
        + (f", and {counted(moved, 'transfer')}" if moved else ""),
        f"  List:    {month_folder(warehouse, plan_month) / RECOMMENDED_FOLDER / 'orders.csv'}",
    ]


def print_notices(notices: Sequence[str]) -> None:
    print_lines([f"Warning: {notice}" for notice in notices], "in the table derived.warnings", "yellow")


def exit_status(*plans: pl.DataFrame) -> int:
    return SOME_PLAN_FAILED if any(each["status"].is_in(["infeasible", "failed"]).any() for each in plans) else 0


def _gap_in_words(plans: pl.DataFrame) -> str:
    """The most that better plans could save. Empty when no plan has a cost."""
    gap = summed_gap(plans.to_dicts())
    parts = [] if gap.money is None else [f"{gap.money:,.2f} ({gap.share:.3%} of the cost)"]
    return ", and ".join(parts + [f"unknown for {counted(gap.unbounded, 'plan')} with no bound"] * bool(gap.unbounded))


def _no_recommendation(request: Request, plan_month: date) -> str:
    return (
        f"Nothing is recommended for {plan_month:%Y-%m}: the model to follow was not solved (plan.follow is "
        f"{request.settings.plan.follow}, unless materials.model names another)."
    )


def _print_plans(plans: pl.DataFrame, keys: list[str]) -> None:
    """A row for each of `keys`: the sum of its costs, the mean of its fill rates and the greatest of its gaps."""
    rows = []
    for key, group in plans.group_by(keys, maintain_order=True):
        counts = group["status"].value_counts(sort=True).rows()
        statuses = counts[0][0] if group.height == 1 else ", ".join(f"{count} {status}" for status, count in counts)
        solved = group.drop_nulls("total_cost")
        figures = [""] * 3
        if solved.height:
            cost, fill_rate, gap = solved.select(pl.sum("total_cost"), pl.mean("fill_rate"), pl.max("gap")).row(0)
            figures = [f"{cost:,.2f}", f"{fill_rate:.1%}", "" if gap is None else f"{gap:.3%}"]
        labels = [f"{part:%Y-%m}" if isinstance(part, date) else str(part) for part in key]
        solvers = ", ".join(group["solver"].drop_nulls().unique().sort())
        rows.append([*labels, statuses, solvers, *figures, f"{group['seconds'].sum():.1f}"])
    headers = [*(key.removeprefix("plan_") for key in keys), "status", "solver", "cost", "fill rate", "gap", "seconds"]
    print_table(headers, rows, text_columns=len(keys) + 2)
