"""`plan.xlsx`: the recommendation, the decisions of the paper's models, then the published tables."""

from datetime import date
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report import tables
from assets.report.decisions import decisions
from assets.report.sheets import Workbook, add_pointer, add_sheet, new_workbook
from assets.report.wording import MODEL_TITLES, counted
from assets.runtime.warehouse.tables import PUBLISHED
from assets.wording.report import say
from solver.settings import MODELS

# Writing cells is slow. When the tables together are longer than the first limit, only the short ones are shown.
ALL_TABLES_ROW_LIMIT, SHORT_TABLE_ROW_LIMIT = 100_000, 10_000
CONTRACT_TERMS = (
    *("material", "model", "supplier", "action", "quantity", "valid_from", "valid_to", "min_take", "max_take"),
    *("sign_by", "value", "name", "unit"),
)
LARGEST_FIRST = {"advice": "value", "levels": "value", "cover": "stock_value"}
EXACT = (
    *("quantity", "unit_cost", "safety_stock", "floor"),
    *("reorder_point", "max_level", "present_reorder_point", "present_max_level"),
)


def write_workbook(connection: DuckDBPyConnection, plan_month: date, path: Path, *, in_doubt: bool = False) -> None:
    """`in_doubt`: part of the recommendation is missing or out of date."""
    lengths = {name: tables.row_count(connection, name, plan_month) for name in PUBLISHED}
    limit = ALL_TABLES_ROW_LIMIT if sum(lengths.values()) <= ALL_TABLES_ROW_LIMIT else SHORT_TABLE_ROW_LIMIT
    with new_workbook(path) as book:
        book.set_properties({"title": say("title", month=f"{plan_month:%B %Y}")})
        # Beside a recommendation, the paper's models are for programs: a buyer must not sign what they say.
        hidden = _add_recommendation(book, connection, plan_month, in_doubt)
        if lengths["summary"]:
            _add_models_side_by_side(book, connection, plan_month, bool(lengths["openings"]), hidden)
        for name, rows in lengths.items():
            if rows > limit:
                add_pointer(book, name, rows, limit, f"{name}.csv, beside this workbook", hidden)
            else:
                add_sheet(book, name, tables.published(connection, name, plan_month), hidden=hidden)
        add_sheet(book, "warnings", tables.warnings(connection, plan_month))


def _add_recommendation(book: Workbook, connection: DuckDBPyConnection, plan_month: date, in_doubt: bool) -> bool:
    """Returns whether there is one."""

    def table(name: str) -> pl.DataFrame:
        return tables.published(connection, name, plan_month, "recommended")

    if (plans := table("summary")).is_empty():
        return False
    add_sheet(book, say("sheet_orders_in_doubt" if in_doubt else "sheet_orders"), table("orders"), exact=EXACT)
    to_sign = table("contracts").filter(pl.col("action").is_in(["sign_now", "sign_later"]))
    to_sign = to_sign.sort(pl.col("action") != "sign_now", maintain_order=True).select(CONTRACT_TERMS)
    add_sheet(book, say("sheet_contracts"), to_sign, exact=EXACT)
    add_sheet(book, say("sheet_summary"), plans)
    for name, first in LARGEST_FIRST.items():
        rows = table(name).sort(first, descending=True, nulls_last=True, maintain_order=True)
        for_reading = rows.select("material", "name", pl.exclude("material", "name", "plan_month", "model"))
        add_sheet(book, say(f"sheet_{name}"), for_reading, exact=EXACT)
    add_sheet(book, say("sheet_stock_curve"), table("stock_curve"))
    return True


def _add_models_side_by_side(
    book: Workbook, connection: DuckDBPyConnection, plan_month: date, openings: bool, hidden: bool
) -> None:
    plans = tables.plans(connection, plan_month).filter(pl.col("model").is_in(MODELS))
    decided, notes = decisions(connection, plan_month), _notes(plans)
    contracts = decided.contracts.with_columns(
        contract=pl.when("signed_already").then(pl.lit("signed already")).otherwise(pl.lit("to sign"))
    )
    add_sheet(
        book,
        "Sign",
        _side_by_side(contracts, plans, "supplier", "contract", "capacity"),
        [f"Contracts: whole units to call off from {plan_month:%B %Y} to the end of the contract year", *notes],
        hidden=hidden,
    )
    if openings:
        add_sheet(
            book,
            "Open",
            _side_by_side(decided.openings.with_columns(units=1), plans, "warehouse"),
            ["Warehouses to open: 1 means open it", *notes],
            hidden=hidden,
        )
    add_sheet(
        book,
        "Order",
        _side_by_side(decided.orders, plans, "kind", "location", "unit_cost"),
        [f"Orders for {plan_month:%B %Y}, in whole units", *notes],
        hidden=hidden,
    )


def _notes(plans: pl.DataFrame) -> list[str]:
    models = "; ".join(f"{model.upper()}: {MODEL_TITLES[model].lower()}" for model in plans["model"].unique().sort())
    notes = [f"Each model's column is a plan of its own: follow one. {models}."]
    if missing := plans.filter(~pl.col("usable")).height:
        notes.append(f"{counted(missing, 'plan')} could not be made. The summary sheet says which, and why.")
    if unproven := plans.filter(status="feasible").height:
        notes.append(f"{counted(unproven, 'plan')} stopped before being proven best. The summary sheet gives the gap.")
    return notes


def _side_by_side(rows: pl.DataFrame, plans: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """A column of `units` for each model: 0 where its plan takes none, and empty where it has no plan."""
    planned = {model: plans.filter("usable", model=model)["material"] for model in plans["model"].unique().sort()}
    return (
        rows.join(plans.select(*tables.PLAN, "name", "unit"), on=tables.PLAN)
        .group_by("material", "name", "unit", *columns)
        .agg(pl.col("units").filter(pl.col("model") == model).sum().alias(model.upper()) for model in planned)
        .with_columns(
            pl.when(pl.col("material").is_in(materials.implode())).then(pl.col(model.upper()))
            for model, materials in planned.items()
        )
        .sort("material", *columns)
        .drop(name for name in ("name", "unit") if plans[name].is_null().all())
    )
