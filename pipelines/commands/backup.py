"""`backup`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pipelines.commands.options import Case, Out, warehouse_of


def backup(
    case: Case,
    to: Annotated[Path, Option(metavar="FILE", help="The copy. An earlier one is replaced.", show_default=False)],
    out: Out = None,
) -> None:
    """Copy the warehouse, even during a run, to a file that DuckDB 1.0 and later open."""
    from assets.runtime.warehouse.backup import back_up
    from pipelines.console import stdout, working

    warehouse, target = warehouse_of(case, out), to.resolve()
    with working("Copying the warehouse"):
        back_up(warehouse, target)
    stdout.print(f"Copied {warehouse.path} to {target} ({target.stat().st_size / 1e6:,.1f} MB).")
