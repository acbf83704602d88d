"""Everything that `report.html` shows about one planning month.

The page has a tab for the recommendation, one for `rolling` if its plans are not those, and one for each other model.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report import tables
from assets.report.attention import Matter, matters_of
from assets.report.by_material import Row, derived_rows, grouped
from assets.report.changes import changes
from assets.report.flows import SHOWN, Flows, read_flows
from assets.report.outlooks import Outlook, read_outlooks
from assets.report.plan_figures import Figures, read_figures
from assets.report.plan_sheets import PLANS, RECOMMENDED, Sheet, read_sheets
from assets.report.positions import Position, read_positions

MATERIALS = f"""
    SELECT DISTINCT material, name, unit FROM {SHOWN} LEFT JOIN derived.materials USING (plan_month, material)
    WHERE plan_month = $month ORDER BY material
"""
# The kind of warning that says that a recommendation is missing, out of date or held by an approval.
OF_THE_RECOMMENDATION = "recommendation"


@dataclass(frozen=True)
class Contents:
    plan_month: date
    materials: dict[str, Row]  # those that have a plan of any model
    unplanned: list[str]
    sheets: dict[str, dict[str, Sheet]]  # by tab and material
    matters: dict[str, dict[str, list[Matter]]]  # the same
    outlooks: dict[str, Outlook]
    positions: dict[str, Position]
    figures: Figures
    models: list[str]  # those of the paper that were run
    changes: dict[str, pl.DataFrame]  # by tab
    flows: Flows
    warnings: list[Row]

    @property
    def tabs(self) -> list[str]:
        return [*self.sheets, *self.models]


def read_contents(connection: DuckDBPyConnection, plan_month: date) -> Contents:
    materials = {row["material"]: row for row in tables.query_month(connection, MATERIALS, plan_month).to_dicts()}
    sheets, figures = read_sheets(connection, plan_month), read_figures(connection, plan_month)
    outlooks, positions = read_outlooks(connection, plan_month), read_positions(connection, plan_month)
    warnings = tables.warnings(connection, plan_month).to_dicts()
    told = grouped((row for row in warnings if row["kind"] == OF_THE_RECOMMENDATION), "material")
    models, changed = figures.plans["model"].unique().sort().to_list(), changes(connection, plan_month)

    def matters(tab: str, name: str) -> list[Matter]:
        said = told[name] if tab == RECOMMENDED else []
        return matters_of(name, sheets[tab].get(name), outlooks.get(name), positions.get(name), said)

    return Contents(
        plan_month=plan_month,
        materials=materials,
        unplanned=sorted(derived_rows(connection, "materials", "FROM own", plan_month).keys() - materials.keys()),
        sheets=sheets,
        matters={tab: {material: matters(tab, material) for material in materials} for tab in sheets},
        outlooks=outlooks,
        positions=positions,
        figures=figures,
        models=models,
        changes={tab: changes(connection, plan_month, PLANS[tab]) for tab in sheets}
        | {model: changed.filter(model=model) for model in models},
        flows=read_flows(connection, plan_month),
        warnings=warnings,
    )
