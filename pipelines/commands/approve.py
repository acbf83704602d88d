"""`approve`."""

from typing import Annotated

from typer import Option

from pipelines.commands.options import Case, Out, warehouse_of


def approve(
    case: Case,
    month: Annotated[str, Option(metavar="YYYY-MM", help="The planning month.", show_default=False)],
    undo: Annotated[bool, Option("--undo", help="Free the month, so that the next plan replaces it.")] = False,
    out: Out = None,
) -> None:
    """Freeze a month's recommendation, so that no later run replaces it."""
    from assets.published import approving
    from assets.published.recommending import notices_of
    from pipelines.console import stdout, working
    from pipelines.outcome import print_notices, recommendation_lines
    from pipelines.request import parse_month

    plan_month, warehouse = parse_month("--month", month), warehouse_of(case, out)
    with working(f"{'Freeing' if undo else 'Approving'} {plan_month:%Y-%m}"):
        changed = (approving.undo if undo else approving.approve)(warehouse, plan_month)
        if undo and not changed:
            stdout.print(f"{plan_month:%Y-%m} is not approved, so there is nothing to undo.")
            return
        with warehouse.read() as connection:
            lines, notices = recommendation_lines(connection, warehouse, plan_month), notices_of(connection, plan_month)
    stdout.print("\n".join(lines))
    print_notices(notices)
    if undo:
        stdout.print(f"{plan_month:%Y-%m} is no longer approved. The next plan of it replaces this recommendation.")
    else:
        stdout.print(f"{plan_month:%Y-%m} is approved{'' if changed else ' already'}. Add --undo to free it.")
