"""`experiments`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from pipelines.commands.options import ExampleOut, Overrides, Verbose
from pipelines.locations import EXAMPLE


def experiments(
    out: ExampleOut = Path(),
    seconds: Annotated[
        int, Option(min=1, metavar="N", help="The time limit of Algorithm 1, and of each point of a curve.")
    ] = 20,
    overrides: Overrides = None,
    verbose: Verbose = False,
) -> None:
    """Rerun the source paper's Table 3 and Figures 1 and 2 on the bundled example. It takes some minutes."""
    from pipelines.request import prepare, require_fit_for_example

    require_fit_for_example(out)
    request = prepare(EXAMPLE, out, overrides)

    import polars as pl

    from assets.studies.experiments.running import PAGE, experiments_folder
    from pipelines import jobs
    from pipelines.console import print_table, stdout, working
    from pipelines.execution import session
    from pipelines.outcome import exit_status

    folder = experiments_folder(request.warehouse)
    with working("Running the paper's experiments"), session(request, verbose=verbose) as runs:
        runs.execute(jobs.experiments.name, ops={"paper_experiments": {"config": {"seconds": float(seconds)}}})
        tables = [pl.read_csv(folder / f"{name}.csv", glob=False) for name in ("table_3", "figure_1", "figure_2")]
    rows = [
        [
            *("on" if row["stock_first"] else "off", row["model"], row["method"], row["status"]),
            *("" if row[name] is None else f"{row[name]:,.1f}" for name in ("total_cost", "lower_bound", "seconds")),
        ]
        for row in tables[0].iter_rows(named=True)
    ]
    print_table(("stock-first", "model", "method", "status", "cost", "lower bound", "seconds"), rows, text_columns=4)
    stdout.print(f"Page: {folder / PAGE} (the CSV files are beside it)")
    raise Exit(exit_status(*tables))
