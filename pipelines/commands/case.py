"""`init` and `check`."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from assets.runtime.errors import InputError
from pipelines.commands.options import AsOf, Case, Month, Overrides
from pipelines.locations import DISTRICT, EXAMPLE


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.", show_default=False)],
    workbook: Annotated[bool, Option("--workbook", help="Write one Excel workbook, not a CSV file a table.")] = False,
    district: Annotated[
        bool, Option("--district", help="The fuller example: seven materials, lead times, packs, a band and a project.")
    ] = False,
) -> None:
    """Write a bundled example as a case to edit."""
    from pipelines.console import stdout

    if folder.exists() and (not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder, and nothing in it is overwritten. Give a new one.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Give another folder.") from None
    example = DISTRICT if district else EXAMPLE
    for path in example.iterdir():
        if not (workbook and path.suffix == ".csv"):
            shutil.copyfile(path, folder / path.name)
    if workbook:
        _write_workbook(example, folder / "case.xlsx")
    stdout.print(f"Wrote the example to {folder}. Its demand, stock, contracts and orders are synthetic.")
    stdout.print(f'Put your own extracts in their place, then run: gridstock check "{folder}"')


def _write_workbook(example: Path, path: Path) -> None:
    import polars as pl
    from xlsxwriter import Workbook

    with Workbook(path) as book:
        for table in sorted(example.glob("*.csv")):
            frame = pl.read_csv(table, try_parse_dates=True, infer_schema_length=None)
            frame.write_excel(book, table.stem, autofit=True, dtype_formats={(pl.Int64, pl.Float64): "General"})


def check(case: Case, month: Month = None, as_of: AsOf = None, overrides: Overrides = None) -> None:
    """Read and validate a case, and say what was understood. Nothing is written."""
    import polars as pl

    from assets.demand.as_of import known_of
    from assets.demand.history import covered_months, default_plan_month
    from assets.extracts.case import unread_files
    from assets.extracts.findings import listed
    from assets.extracts.loading import read_within_limits
    from assets.runtime.grouping import largest_first, to_tell
    from assets.runtime.months import horizon
    from assets.runtime.settings import ScheduleSettings, load_settings
    from assets.solutions.deriving import case_of, derive_month, warnings_of
    from pipelines.console import stdout, working
    from pipelines.request import month_to_plan, parse_day, require_as_of_fits
    from solver.backends.engine import licence_note
    from solver.settings import MODELS

    day = parse_day("--as-of", as_of)
    settings = load_settings(case, overrides or ())
    if settings.schedule.cron != ScheduleSettings().cron:
        from pipelines.schedules import monthly_replan  # Only Dagster can judge a cron line, and it is slow to import.

        monthly_replan(settings.schedule)
    with working("Reading the case"):
        extracts = read_within_limits(case.resolve(), settings)
        tables = extracts.tables
        plan_month = month_to_plan(month, day, default_plan_month(tables["demand"], settings))
        require_as_of_fits(day, plan_month)
        derived = derive_month(case_of(tables), plan_month, settings, day)
        monthly, findings = derived.case.monthly, largest_first(warnings_of(derived), derived.case)

    for name, reports in extracts.reports.items():
        if reports:
            stdout.print(f"{name}: {tables[name].height:,} row{'' if tables[name].height == 1 else 's'}", style="bold")
            stdout.print("\n".join(f"  {line}" for report in reports for line in report.lines()))
    if absent := [name for name, reports in extracts.reports.items() if not reports]:
        stdout.print(f"Not in this case: {', '.join(absent)}.")
    if unread := unread_files(case.resolve(), settings, extracts):
        stdout.print(f"Not read: {listed(unread, most=30)}. To read one, name it in sources.TABLE.path or sheet.")

    covered, months = covered_months(monthly, settings), horizon(plan_month, settings.plan.contract_year_start)
    counts = {
        "materials": derived["materials"].height,
        "sites": tables["sites"].height,
        **{f"{kind}s": tables[f"{kind}s"][kind].n_unique() for kind in ("supplier", "warehouse")},
    }
    scenarios = ", ".join(derived["scenarios"]["scenario"].unique().sort())
    stdout.print("\n" + "; ".join(f"{name}: {count:,}" for name, count in counts.items()) + ".")
    stdout.print(f"History covers {len(covered)} month(s), from {covered[0]:%Y-%m} to {covered[-1]:%Y-%m}.")
    stdout.print(
        f"DM, RM1 and RM2: A plan for {plan_month:%Y-%m} runs to {months[-1]:%Y-%m}, "
        + (f"on the scenarios {scenarios}." if scenarios else "but history gives it no scenario (status no_history).")
    )
    known = known_of(derived)
    through = f", and the demand up to {known.demand_through}" if known.demand_through else ""
    stdout.print(f"It knows the position as of {known.as_of}{through}.")
    follows_the_paper = not {settings.plan.follow, *tables["materials"]["model"]}.isdisjoint(MODELS)
    found = pl.concat(rows.select("material", "message", kind=pl.lit(kind)) for kind, rows in findings.items())
    for message in (*extracts.warnings, *to_tell(found, follows_the_paper)):
        stdout.print(f"Warning: {message}", style="yellow")
    if note := licence_note(settings.solver):
        stdout.print(note)
    stdout.print("No errors found.")
