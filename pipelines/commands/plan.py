"""`demo`, `plan` and `backfill`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from pipelines.commands.options import AsOf, Case, ExampleOut, Force, Materials, Models, Month, Out, Overrides, Verbose
from pipelines.locations import EXAMPLE

if TYPE_CHECKING:
    from pipelines.execution import Session
    from pipelines.request import Request


def demo(out: ExampleOut = Path(), verbose: Verbose = False) -> None:
    """Plan the bundled example: a provincial network with synthetic demand."""
    from pipelines.request import require_fit_for_example

    require_fit_for_example(out)
    plan(EXAMPLE, out=out, verbose=verbose)


def plan(
    case: Case,
    month: Month = None,
    as_of: AsOf = None,
    models: Models = None,
    materials: Materials = None,
    overrides: Overrides = None,
    out: Out = None,
    force: Force = False,
    verbose: Verbose = False,
) -> None:
    """Plan a month: what to sign and order now, and the outlook."""
    from pipelines.request import parse_day, prepare, require_as_of_fits

    day = parse_day("--as-of", as_of)
    request = prepare(case, out, overrides, materials, models)
    plan_month = request.month(month, day)
    require_as_of_fits(day, plan_month)

    from pipelines.outcome import print_outcome

    with _running(request, f"Planning {plan_month:%Y-%m}", force, verbose) as runs:
        runs.plan(plan_month, as_of=day)
        status = print_outcome(request, [plan_month])
    raise Exit(status)


def backfill(
    case: Case,
    first: Annotated[str, Option("--from", metavar="YYYY-MM", help="The first month to plan.", show_default=False)],
    last: Annotated[str, Option("--to", metavar="YYYY-MM", help="The last month to plan.", show_default=False)],
    models: Models = None,
    materials: Materials = None,
    overrides: Overrides = None,
    out: Out = None,
    force: Force = False,
    verbose: Verbose = False,
) -> None:
    """Plan each of a range of months from what was known before it. Run it again to resume."""
    from assets.runtime.errors import InputError
    from assets.runtime.log import log
    from assets.runtime.months import months_from
    from pipelines.request import parse_month, prepare

    months = months_from(parse_month("--from", first), parse_month("--to", last))
    if not months:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    request = prepare(case, out, overrides, materials, models)

    from assets.published.publishing import is_published
    from assets.runtime.run import Run
    from pipelines.outcome import print_outcome

    with _running(request, f"Planning {len(months)} months", force, verbose) as runs:
        runs.execute("load")
        asked = Run("", request.case, request.settings, request.warehouse, request.materials, request.models)
        for month in months:
            if not force and is_published(replace(asked, as_of=month), month):
                log.info(f"{month:%Y-%m}: published already.")
            else:
                runs.plan(month, load=False, as_of=month)
        status = print_outcome(request, months)
    raise Exit(status)


@contextmanager
def _running(request: "Request", title: str, force: bool, verbose: bool) -> Iterator["Session"]:
    """A worker imports the solver on another core, while this process imports Dagster."""
    from assets.runtime.workers.local import keeping_workers
    from pipelines.console import working

    with working(title), keeping_workers(start_one=not request.settings.solver.scheduler):
        from pipelines.execution import session

        with session(request, force=force, verbose=verbose, studies=False) as runs:
            yield runs
