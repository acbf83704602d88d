"""The closing words of a run: the recommendation, what needs attention, every plan, and where the results are."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from assets.published.publishing import RECOMMENDED_FOLDER, month_folder
from assets.published.recommending import WARNING, notices_of
from assets.report.answers import advice_counts, empty_shelves, first_to_run_out
from assets.report.changes import changes, summarise_changes
from assets.report.gaps import summed_gap
from assets.report.tables import needing_attention
from assets.report.wording import counted
from assets.runtime.grouping import PAPER_KINDS, to_tell
from assets.runtime.run import IN_REQUEST, request_parameters
from assets.runtime.warehouse.connection import Connection, Warehouse
from assets.runtime.warehouse.formats import FORMAT_VERSION, format_of
from assets.runtime.warehouse.tables import query, select
from assets.runtime.warehouse.warnings import each_warning
from assets.wording.figures import day, number
from assets.wording.report import say
from pipelines.console import print_lines, print_table, stdout
from pipelines.request import Request
from solver.settings import MODELS

SOME_PLAN_FAILED = 3
MATERIALS_LISTED = 12
OF_THE_PAPER = "The paper's models, each for a demand of its own, to the end of the contract year:"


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
        warnings = each_warning(connection, months).filter(pl.col("kind") != WARNING)
        if request.materials:
            warnings = warnings.filter(pl.col("material").is_in(request.materials).fill_null(True))
        if not set(request.models) & set(MODELS):
            warnings = warnings.filter(~pl.col("kind").is_in(PAPER_KINDS))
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
    print_notices(to_tell(warnings, follows_the_paper=followed.is_empty() or followed["model"].is_in(MODELS).any()))
    few = plans["material"].n_unique() <= MATERIALS_LISTED
    keys = ["plan_month", "model"] if len(months) > 1 else ["material", "model"] if few else ["model"]
    of_the_paper = pl.col("model").is_in(MODELS)
    # Only costs over the same months may stand together, and each material has a horizon of its own under `rolling`.
    _print_plans("", plans.filter(~of_the_paper), keys, costs=False)
    summed = [key for key in keys if key != "material" or not recommendation]
    _print_plans(OF_THE_PAPER, plans.filter(of_the_paper), summed, costs=True)
    is_news = (pl.col("status") != "no_history") | pl.struct("plan_month", "material", "message").is_first_distinct()
    print_lines(
        [
            f"{plan['plan_month']:%Y-%m} {plan['material']} {plan['model']}: {plan['status']}. {plan['message'] or ''}"
            for plan in needing_attention(plans.filter(is_news).to_dicts())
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
    plans = select(connection, "history.recommended_plans", plan_month=plan_month)
    if plans.is_empty():
        return []
    contracts, orders = (
        select(connection, f"recommended.{name}", plan_month=plan_month) for name in ("contracts", "orders")
    )
    approved = plans["approved_at"].drop_nulls()
    state = say("console_outdated") * plans["outdated"].any()
    now, later = (contracts.filter(action=action).height for action in ("sign_now", "sign_later"))
    bought = orders.filter(pl.col("kind") != "transfer")
    moved = orders.height - bought.height
    return [
        say(
            "console_title",
            month=f"{plan_month:%Y-%m}",
            models=", ".join(plans["model"].unique().sort()),
            materials=say("materials", count=plans.height),
            state=say("console_approved", day=f"{approved[0]:%Y-%m-%d}") if len(approved) else state,
        ),
        say("console_sign", count=now) + say("console_later", count=later) * bool(later),
        say("console_place", orders=say("orders", count=bought.height), value=f"{bought['value'].sum():,.2f}")
        + say("console_and", more=say("transfers", count=moved)) * bool(moved),
        *(_stock_lines(connection, plan_month) if format_of(connection) == FORMAT_VERSION else ()),
        say("console_list", path=month_folder(warehouse, plan_month) / RECOMMENDED_FOLDER / "orders.csv"),
    ]


def _stock_lines(connection: Connection, plan_month: date) -> Iterator[str]:
    cover, advice, levels = (
        select(connection, f"recommended.{name}", plan_month=plan_month) for name in ("cover", "advice", "levels")
    )
    if first := first_to_run_out(cover):
        soonest = say("first_to_run_out", material=first["material"], day=day(first["runs_out"]))
        yield say("console_run_out", materials=say("materials", count=cover["runs_out"].count()), first=soonest)
    if empty := empty_shelves(cover, levels).height:
        yield say("console_empty", empty=say("empty_now", count=empty))
    if counts := advice_counts(advice):
        yield say("console_advice", counts=counts)
    if value := float(cover["stock_value"].sum()):
        idle = float(cover["idle_value"].sum())
        share = say("idle", value=number(idle)) if idle else say("none_idle")
        yield say("console_stock", value=number(value), idle=share)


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


def _print_plans(title: str, plans: pl.DataFrame, keys: list[str], *, costs: bool) -> None:
    """A row for each of `keys`: the sum of its costs, the mean of its fill rates and the greatest of its gaps."""
    if plans.is_empty():
        return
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
        rows.append([*labels, statuses, solvers, *figures[not costs :], f"{group['seconds'].sum():.1f}"])
    measures = ["cost", "fill rate", "gap"][not costs :]
    headers = [*(key.removeprefix("plan_") for key in keys), "status", "solver", *measures, "seconds"]
    if title:
        stdout.print(title)
    print_table(headers, rows, text_columns=len(keys) + 2)
