"""The closing words of a run: what was published, what needs attention, and where the results are."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.published.publishing import month_folder
from assets.report.changes import changes, summarise_changes
from assets.report.tables import needing_attention
from assets.runtime.run import IN_REQUEST, request_parameters
from assets.runtime.warehouse.tables import query
from pipelines.console import print_lines, print_table, stdout
from pipelines.request import Request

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
               AND (material IS NULL OR $all_materials OR material IN $materials)
               ORDER BY row_number() OVER (PARTITION BY kind ORDER BY message), kind""",
            {"months": months, "materials": request.materials, "all_materials": not request.materials},
        )
        changed = changes(connection, months[-1]).join(plans, on=["plan_month", "material", "model"], how="semi")

    messages = warnings["message"].unique(maintain_order=True)
    print_lines([f"Warning: {message}" for message in messages], "in the table derived.warnings", "yellow")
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
    for line in summarise_changes(changed):
        stdout.print(line)
    folder = month_folder(request.warehouse, months[-1])
    stdout.print(f"Report:    {folder / 'report.html'}")
    stdout.print(f"Files:     {folder if len(months) == 1 else folder.parent} (plan.xlsx and the CSV files)")
    stdout.print(f"Warehouse: {request.warehouse.path} (schema published)")
    return exit_status(plans)


def exit_status(*plans: pl.DataFrame) -> int:
    return SOME_PLAN_FAILED if any(each["status"].is_in(["infeasible", "failed"]).any() for each in plans) else 0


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
            figures = [f"{cost:,.2f}", f"{fill_rate:.1%}", f"{gap:.3%}"]
        labels = [f"{part:%Y-%m}" if isinstance(part, date) else str(part) for part in key]
        solvers = ", ".join(group["solver"].drop_nulls().unique().sort())
        rows.append([*labels, statuses, solvers, *figures, f"{group['seconds'].sum():.1f}"])
    headers = [*(key.removeprefix("plan_") for key in keys), "status", "solver", "cost", "fill rate", "gap", "seconds"]
    print_table(headers, rows, text_columns=len(keys) + 2)
