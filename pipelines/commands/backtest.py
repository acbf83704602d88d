"""`backtest`."""

from typing import Annotated, Any

from typer import Exit, Option

from pipelines.commands.options import Case, Materials, Models, Out, Overrides, Verbose


def backtest(
    case: Case,
    years: Annotated[
        list[int],
        Option("--year", metavar="YYYY", help="The year in which the contract year starts. Repeat for more."),
    ],
    models: Models = None,
    materials: Materials = None,
    overrides: Overrides = None,
    out: Out = None,
    verbose: Verbose = False,
) -> None:
    """Plan a past year from earlier data only, live through its actual demand, and see which model served best."""
    from assets.studies.backtest.years import tested_months
    from pipelines.request import prepare

    request = prepare(case, out, overrides, materials, models)
    for year in years:
        tested_months(year, request.covered_months, request.settings)

    from assets.runtime.warehouse.tables import query
    from assets.studies.backtest.backtesting import year_folder
    from assets.studies.backtest.page import standings
    from pipelines import jobs
    from pipelines.console import print_table, stdout, working
    from pipelines.execution import session
    from pipelines.outcome import SOME_PLAN_FAILED

    status, ops = 0, {"published__backtest": {"config": {"models": list(request.models)}}}
    with working("Backtesting"), session(request, verbose=verbose) as runs:
        for year in sorted(set(years)):
            runs.execute(jobs.backtest.name, str(year), ops=ops)
            with request.warehouse.read() as connection:
                scores = query(connection, "FROM recommended.backtest WHERE year = ?", [year])
            columns = ("model", "policy", "cost", "above hindsight", "fill rate", "contracts used", "leftover")
            banded = ("in band",) if scores["contracts"].sum() else ()
            cells = [_cells(row)[: len(columns + banded)] for row in standings(scores)]
            print_table(columns + banded, cells, text_columns=2)
            stdout.print(f"Page:      {year_folder(request.warehouse, year) / 'backtest.html'}")
            if scores["total_cost"].has_nulls():
                status = SOME_PLAN_FAILED
    stdout.print(f"Warehouse: {request.warehouse.path} (tables recommended.backtest and published.backtest)")
    raise Exit(status)


def _cells(row: dict[str, Any]) -> list[str]:
    shares = (row[name] for name in ("above_hindsight", "fill_rate", "contract_execution_rate"))
    shown = ("" if share is None else f"{share:z.1%}" for share in shares)
    in_band = f"{row['contracts_in_band']} of {row['contracts']}"
    return [row["model"], row["policy"], f"{row['total_cost']:,.2f}", *shown, f"{row['leftover']:,.0f}", in_band]
