"""`sweep`."""

from typing import Annotated, Any

from typer import Exit, Option

from pipelines.commands.options import Case, Materials, Models, Month, Out, Overrides, Verbose


def sweep(
    case: Case,
    variations: Annotated[
        list[str],
        Option(
            "--vary",
            metavar="KEY=A,B,C",
            help="A setting such as plan.budget=0,1,2; or factor.demand, factor.freight or factor.capacity; "
            "or without=NAME to take out a supplier or warehouse. Repeat to cross them.",
        ),
    ],
    month: Month = None,
    models: Models = None,
    materials: Materials = None,
    overrides: Overrides = None,
    out: Out = None,
    verbose: Verbose = False,
) -> None:
    """Ask what if: plan a month under every combination of some changes. The published plans are left alone."""
    from assets.studies.sweep.points import check_points, sweep_points
    from pipelines.request import prepare
    from solver.settings import MODELS

    request = prepare(
        case,
        out,
        overrides,
        materials,
        models or MODELS,
        also_check=lambda settings, tables: check_points(sweep_points(case, settings, variations), tables),
    )
    plan_month = request.month(month)

    from assets.runtime.warehouse.tables import select
    from assets.studies.sweep.page import totals
    from assets.studies.sweep.sweeping import sweep_folder
    from pipelines import jobs
    from pipelines.console import print_table, stdout, working
    from pipelines.execution import session
    from pipelines.outcome import exit_status

    config = {"vary": variations, "month": f"{plan_month:%Y-%m}", "models": list(request.models)}
    with working(f"Sweeping {plan_month:%Y-%m}"), session(request, verbose=verbose) as runs:
        runs.execute(jobs.sweep.name, ops={"published__sweep": {"config": config}})
        with request.warehouse.read() as connection:
            plans = select(connection, "published.sweep")
    rows = [_cells(row) for row in totals(plans).iter_rows(named=True)]
    print_table(("model", "settings", "status", "cost", "fill rate"), rows, text_columns=3)
    stdout.print(f"Page:      {sweep_folder(request.warehouse) / 'sweep.html'}")
    stdout.print(f"Warehouse: {request.warehouse.path} (table published.sweep)")
    raise Exit(exit_status(plans))


def _cells(row: dict[str, Any]) -> list[str]:
    figures = ["", ""] if row["total_cost"] is None else [f"{row['total_cost']:,.2f}", f"{row['fill_rate']:.1%}"]
    return [row["model"], row["settings"], row["status"], *figures]
