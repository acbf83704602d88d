"""`ui`."""

from typing import Annotated

from typer import Option

from assets.runtime.months import MONTHS_AHEAD
from pipelines.commands.options import Case, Out, Verbose


def ui(
    case: Case,
    port: Annotated[int, Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = 3000,
    host: Annotated[
        str,
        Option(metavar="ADDRESS", help="The address to listen on. The UI has no login: open it to others with care."),
    ] = "127.0.0.1",
    months_ahead: Annotated[
        int, Option(min=0, max=MONTHS_AHEAD, metavar="N", help="Offer this many months after the current one.")
    ] = 0,
    out: Out = None,
    verbose: Verbose = False,
) -> None:
    """Start Dagster's UI, and the daemon that replans each month and when extracts change."""
    from pipelines.server import serve

    serve(case.resolve(), (out or case).resolve(), host, port, months_ahead, verbose=verbose)
