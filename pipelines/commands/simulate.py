"""`simulate`."""

from typing import Annotated, Any

from typer import Exit, Option

from pipelines.commands.options import Case, Materials, Out, Overrides, Verbose

COLUMNS = ("policy", "materials", "filled, by value", "by material", "stock value", "cost")


def simulate(
    case: Case,
    first: Annotated[
        str | None,
        Option("--from", metavar="YYYY-MM", help="The first month to live.", show_default="twelve months in all"),
    ] = None,
    last: Annotated[
        str | None,
        Option("--to", metavar="YYYY-MM", help="The last month to live.", show_default="the last one in demand"),
    ] = None,
    materials: Materials = None,
    overrides: Overrides = None,
    out: Out = None,
    verbose: Verbose = False,
) -> None:
    """Live through past months day by day: would the orders have kept the shelves full, and with how much stock?"""
    from assets.studies.simulate.span import simulated_months
    from pipelines.request import parse_month, prepare

    opening, closing = (
        None if text is None else parse_month(option, text) for option, text in (("--from", first), ("--to", last))
    )
    request = prepare(case, out, overrides, materials, ["rolling"])
    months = simulated_months(opening, closing, request.covered_months)

    from assets.studies.simulate.assets import KEY, simulation_folder
    from pipelines import jobs
    from pipelines.console import print_table, stdout, working
    from pipelines.execution import session
    from pipelines.outcome import SOME_PLAN_FAILED

    span = {"first": f"{months[0]:%Y-%m}", "last": f"{months[-1]:%Y-%m}"}
    with working("Simulating"), session(request, verbose=verbose) as runs:
        runs.execute(jobs.simulate.name, ops={KEY.to_python_identifier(): {"config": span}})
        event = runs.instance.get_latest_materialization_event(KEY)
    assert event and event.asset_materialization
    found: dict[str, Any] = {name: each.value for name, each in event.asset_materialization.metadata.items()}
    for rows in found["standings"]:
        print_table(COLUMNS, [_cells(row) for row in rows], text_columns=1)
    stdout.print(f"Page:      {simulation_folder(request.warehouse) / 'simulation.html'}")
    stdout.print(f"Warehouse: {request.warehouse.path} (table recommended.simulation)")
    raise Exit(SOME_PLAN_FAILED if found["failed_plans"] else 0)


def _cells(row: dict[str, Any]) -> list[str]:
    shares = ("" if row[name] is None else f"{row[name]:.1%}" for name in ("fill", "fill_by_item"))
    return [row["policy"], f"{row['materials']:,}", *shares, f"{row['stock_value']:,.0f}", f"{row['cost']:,.0f}"]
