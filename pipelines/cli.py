"""The `gridstock` command. Every worker process imports this module, so it imports little."""

import atexit
import gc
import io
import sys
from typing import Annotated, NoReturn

from typer import Exit, Option, Typer

from assets.runtime.errors import GridstockError, InputError
from pipelines.commands import approve, backtest, backup, case, experiments, export, plan, records, simulate, sweep, ui

COULD_NOT_FINISH = 1
BAD_INPUT = 2

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich's help shows a flag as if it took a value.
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="Exit status: 0 done; 1 could not finish; 2 bad input, and nothing was changed; "
    "3 some plan is infeasible or failed, and the others were published.",
)
for command in (
    plan.demo,
    case.init,
    case.check,
    plan.plan,
    approve.approve,
    plan.backfill,
    simulate.simulate,
    backtest.backtest,
    sweep.sweep,
    experiments.experiments,
    export.export,
    records.history,
    records.prune,
    backup.backup,
    ui.ui,
):
    app.command(short_help=command.__doc__)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from assets.runtime.version import VERSION

        print(f"gridstock {VERSION}")
        raise Exit


@app.callback()
def gridstock(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan supplier contracts, warehouse purchases and deliveries from ERP and WMS extracts."""


def main() -> None:
    # At Python's defaults, a tenth of a short run goes on looking through the imported modules for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A console's code page may lack a name's characters.
    try:
        app()
    except InputError as error:
        _fail(BAD_INPUT, *(f"Error: {problem}" for problem in error.problems), "Nothing was changed.")
    except GridstockError as error:
        _fail(COULD_NOT_FINISH, f"Error: {error}")
    except Exception as error:
        if (trouble := _storage_trouble(error)) is None:
            raise
        _fail(COULD_NOT_FINISH, f"Error: {trouble}. Check the output folder's free space and rights, and run again.")


def _storage_trouble(error: BaseException | None) -> str | None:
    """A full disk can surface anywhere, and Dagster's history wraps it in errors of its own."""
    import sqlite3

    seen = set()  # An error that is raised again from its own wrapper makes the chain a circle.
    while error is not None and id(error) not in seen:
        if isinstance(error, OSError | sqlite3.OperationalError):
            return str(error)
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return None


def _fail(status: int, *lines: str) -> NoReturn:
    print(*lines, sep="\n", file=sys.stderr)
    sys.exit(status)
