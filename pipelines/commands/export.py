"""`export`."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from assets.runtime.errors import InputError
from pipelines.commands.options import AsOf, Case, ModelName, Month, Overrides

if TYPE_CHECKING:
    from solver import Problem

_COMMENT_MARKS = {".lp": "\\", ".mps": "*"}


def export(
    case: Case,
    to: Annotated[Path, Option(metavar="FILE", help="The file to write, ending in .lp or .mps.", show_default=False)],
    material: Annotated[
        str | None, Option(metavar="ID", help="The material.", show_default="the case's only one")
    ] = None,
    model: Annotated[
        ModelName | None,
        Option(metavar="rolling|dm|rm1|rm2", case_sensitive=False, help="The model.", show_default="plan.follow"),
    ] = None,
    month: Month = None,
    as_of: AsOf = None,
    overrides: Overrides = None,
) -> None:
    """Write one plan's model as an LP or MPS file, for any solver to read."""
    from pipelines.console import stdout, working

    if to.suffix.lower() not in _COMMENT_MARKS or to.is_dir():
        raise InputError(f"--to {to} is not an LP or MPS file. Give a name that ends in .lp or .mps.")
    if not to.parent.is_dir():
        raise InputError(f"--to {to}: there is no folder {to.parent}. Make it, or give another.")
    with working("Reading the case"):
        material, problem = _problem(case, material, model, month, as_of, overrides or [])
    with working("Writing the model"):
        write_model(problem, material, to)
    stdout.print(f"Wrote the {problem.model} model of {material} for {problem.months[0]:%Y-%m} to {to}.")


def _problem(
    case: Path, material: str | None, model: ModelName | None, month: str | None, as_of: str | None, changes: list[str]
) -> tuple[str, "Problem"]:
    from assets.runtime.case_tables import material_names
    from assets.solutions.deriving import case_of, derive_month
    from assets.solutions.problems import problems_of
    from pipelines.request import parse_day, prepare, require_as_of_fits
    from solver.model.need import pooling_obstacle

    day, read = parse_day("--as-of", as_of), []
    chosen = [material] if material else [], [model] if model else []
    request = prepare(case, None, changes, *chosen, also_check=lambda _, tables: read.append(tables))
    (tables,), plan_month = read, request.month(month, day)
    require_as_of_fits(day, plan_month)
    materials = request.materials or sorted(material_names(tables, tables["demand"]))
    if len(materials) != 1:
        raise InputError(f"The case has {len(materials):,} materials. Name one, as in --material {materials[0]}.")
    derived = derive_month(case_of(tables), plan_month, request.settings, day)
    wanted = request.models[0] if model else request.settings.plan.follow
    if not (problem := problems_of(derived, [wanted], materials)[materials[0], wanted]):
        raise InputError(
            f"{materials[0]} has no {wanted} model for {plan_month:%Y-%m}: it has no demand to go by, or is replaced. "
            "Give another --material, --model or --month."
        )
    if obstacle := pooling_obstacle(problem):
        raise InputError(obstacle)
    return materials[0], problem


def write_model(problem: "Problem", material: str, to: Path) -> None:
    """The file appears whole, or not at all."""
    import pyomo.environ  # noqa: F401 (it registers the writers)

    from solver.model.naming import NamedModel

    def quoted(name: str) -> str:
        return json.dumps(name[:100], ensure_ascii=False)

    named, suffix = NamedModel.of(problem), to.suffix.lower()
    comments = [
        f"Gridstock's {problem.model} model of {quoted(material)} for {problem.months[0]:%Y-%m}, in the case's units.",
        *(f"{plain} is {quoted(name)}" for plain, name in named.respelt.items()),
    ]
    with tempfile.TemporaryDirectory(dir=to.parent, prefix=".export-") as folder:
        body, whole = Path(folder, f"body{suffix}"), Path(folder, "whole")
        named.model.write(str(body), io_options={"labeler": named.label})
        with whole.open("wb") as output, body.open("rb") as written:
            output.write("".join(f"{_COMMENT_MARKS[suffix]} {line}\n" for line in comments).encode())
            shutil.copyfileobj(written, output)
        whole.replace(to)
