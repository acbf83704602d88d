"""The arguments and options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from assets.runtime.warehouse.connection import Warehouse


class ModelName(StrEnum):
    dm = "dm"
    rm1 = "rm1"
    rm2 = "rm2"
    rolling = "rolling"


Case = Annotated[
    Path, Argument(metavar="CASE", help="The folder that holds the extracts or the workbook.", show_default=False)
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The folder for the results.", show_default="CASE")]
ExampleOut = Annotated[Path, Option(metavar="DIR", help="The folder for the results.", show_default="this folder")]
Month = Annotated[
    str | None,
    Option(metavar="YYYY-MM", help="The first month to plan.", show_default="the month after the last one in demand"),
]
AsOf = Annotated[
    str | None,
    Option(
        "--as-of",
        metavar="YYYY-MM-DD",
        help="Plan from what had happened by this day.",
        show_default="the latest day in the extracts",
    ),
]
Models = Annotated[
    list[ModelName] | None,
    Option(
        "--model",
        metavar="rolling|dm|rm1|rm2",
        case_sensitive=False,
        help="rolling plans from the forecast; dm for mean demand, rm1 for every past year, rm2 for upward swings. "
        "Repeat for more.",
        show_default="plan.models; in a sweep, dm, rm1 and rm2",
    ),
]
Materials = Annotated[
    list[str] | None,
    Option("--material", metavar="ID", help="Only this material. Repeat for more.", show_default="all"),
]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="SECTION.KEY=VALUE",
        help="Change a setting for this run, as in plan.budget=2. Repeat for more.",
    ),
]
Force = Annotated[bool, Option("--force", help="Solve even the plans whose inputs and settings are unchanged.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Show Dagster's log.")]


def warehouse_of(case: Path, out: Path | None) -> "Warehouse":
    """For a command that does not read the extracts."""
    from assets.runtime.settings import load_settings
    from assets.runtime.warehouse.connection import Warehouse

    return Warehouse((out or case).resolve(), load_settings(case).warehouse.lock_timeout)
