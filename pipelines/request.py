"""What a command was asked to do, checked in full before anything is changed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl

from assets.demand.history import covered_months, default_plan_month, months_of
from assets.extracts.loading import ReadAhead, read_within_limits
from assets.extracts.parsing.identifiers import match_key
from assets.network.materials import require_known
from assets.runtime.case_tables import Tables, material_names
from assets.runtime.errors import InputError
from assets.runtime.months import EARLIEST_MONTH, MONTHS_AHEAD, add_months
from assets.runtime.settings import Settings, load_settings
from assets.runtime.warehouse.connection import Warehouse
from pipelines.console import working
from pipelines.locations import EXAMPLE_MATERIAL
from solver.settings import ALL_MODELS, Model


@dataclass(frozen=True)
class Request:
    case: Path
    warehouse: Warehouse
    settings: Settings
    overrides: tuple[str, ...]
    materials: tuple[str, ...]  # empty: all of them
    models: tuple[Model, ...]
    recommends: bool  # whether some material may follow one of these models
    covered_months: list[date]
    default_month: date
    read_ahead: ReadAhead

    def month(self, text: str | None, as_of: date | None = None) -> date:
        return month_to_plan(text, as_of, self.default_month)


def month_to_plan(text: str | None, as_of: date | None, default: date) -> date:
    """Unless given: the first month that had not ended by the as-of day, or by the last day of the demand."""
    if text is not None:
        return parse_month("--month", text)
    return parse_month("--as-of", f"{as_of + timedelta(days=1):%Y-%m}") if as_of else default


def prepare(
    case: Path,
    out: Path | None,
    overrides: Sequence[str] | None = None,
    materials: Sequence[str] | None = None,
    models: Sequence[str] | None = None,
    also_check: Callable[[Settings, Tables], None] | None = None,
) -> Request:
    """Raises InputError, having written nothing. The tables are large, so only `also_check` sees them."""
    case = case.resolve()
    if models and set(models) == set(ALL_MODELS):  # A run that selects every model would go by plan.models.
        overrides = [*(overrides or ()), "plan.models="]
    settings = load_settings(case, overrides or ())
    with working("Reading the case"):
        extracts = read_within_limits(case, settings)
    tables = extracts.tables
    known = material_names(tables, tables["demand"])
    chosen = tuple(dict.fromkeys(_as_in_the_case(name, known) for name in materials or ()))
    require_known(chosen, set(known))
    if also_check:
        also_check(settings, tables)
    asked = tuple(model for model in ALL_MODELS if model in (models or settings.plan.models))
    return Request(
        case=case,
        warehouse=Warehouse((out or case).resolve(), settings.warehouse.lock_timeout),
        settings=settings,
        overrides=tuple(overrides or ()),
        materials=chosen,
        models=asked,
        recommends=not {settings.plan.follow, *tables["materials"]["model"]}.isdisjoint(asked),
        covered_months=covered_months(months_of(tables["demand"]), settings),
        default_month=default_plan_month(tables["demand"], settings),
        read_ahead=ReadAhead(extracts),
    )


def require_fit_for_example(out: Path) -> None:
    """The example's plans would take the place of a real case's."""
    warehouse = Warehouse(out.resolve(), Settings().warehouse.lock_timeout)
    if warehouse.path.exists():
        with working("Reading the warehouse"), warehouse.read() as connection:
            planned = connection.execute("SELECT DISTINCT material FROM history.plans").fetchall()
        if set(planned) - {(EXAMPLE_MATERIAL,)}:
            raise InputError(f"{warehouse.path} holds the plans of another case. Give the example its own --out.")


def parse_month(option: str, text: str) -> date:
    latest = add_months(date.today().replace(day=1), MONTHS_AHEAD)
    if not (match := re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])", text.strip())):
        raise InputError(f"{option} {text} is not a month. Write it as YYYY-MM, such as 2024-07.")
    month = date(int(match[1]), int(match[2]), 1)
    if not EARLIEST_MONTH <= month <= latest:
        raise InputError(
            f"{option} {text} is out of range. Give a month from {EARLIEST_MONTH:%Y-%m} to {latest:%Y-%m}."
        )
    return month


def require_as_of_fits(as_of: date | None, plan_month: date) -> None:
    if as_of and as_of >= add_months(plan_month, 1):
        raise InputError(
            f"--as-of {as_of} is after the planning month {plan_month:%Y-%m}. Give an earlier day, or a later --month."
        )


def parse_day(option: str, text: str | None) -> date | None:
    try:
        return datetime.strptime(text.strip(), "%Y-%m-%d").date() if text else None
    except ValueError:
        raise InputError(f"{option} {text} is not a day. Write it as YYYY-MM-DD, such as 2024-07-15.") from None


def _as_in_the_case(name: str, known: pl.Series) -> str:
    """SAP's padding and a difference of case do not make another material."""
    alike = [each for each in known if match_key(each) == match_key(name)]
    return alike[0] if len(alike) == 1 else name
