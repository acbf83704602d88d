"""Everything that `report.html` shows about one planning month.

The page has a tab for the recommendation. The analyst has one for the solver's figures, one for `rolling` if its plans
are not the recommended ones, and one for each other model.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report import tables
from assets.report.attention import matters_of
from assets.report.changes import changes
from assets.report.flows import SHOWN, Flows, read_flows
from assets.report.followed import PLANS, RECOMMENDED, Followed, read_followed
from assets.report.grounds import Grounds, read_grounds
from assets.report.plan_figures import Figures, read_figures


@dataclass(frozen=True)
class Contents:
    plan_month: date
    materials: pl.DataFrame  # those of `grounds` that have a plan of any model
    unplanned: list[str]
    followed: dict[str, Followed]  # by tab
    matters: dict[str, pl.DataFrame]  # the same
    curve: pl.DataFrame
    grounds: Grounds
    figures: Figures
    models: list[str]  # those of the paper that were run
    changes: dict[str, pl.DataFrame]  # by tab
    flows: Flows
    warnings: pl.DataFrame

    @property
    def tabs(self) -> list[str]:
        return [*self.followed, *self.models]


def read_contents(connection: DuckDBPyConnection, plan_month: date) -> Contents:
    listed = f"SELECT DISTINCT material FROM {SHOWN} WHERE plan_month = $month ORDER BY material"
    shown, grounds = tables.query_month(connection, listed, plan_month), read_grounds(connection, plan_month)
    followed, figures = read_followed(connection, plan_month), read_figures(connection, plan_month)
    warnings = tables.warnings(connection, plan_month)
    models, changed = figures.plans["model"].unique().sort().to_list(), changes(connection, plan_month)
    return Contents(
        plan_month=plan_month,
        materials=shown.join(grounds.materials, on="material", how="left", maintain_order="left"),
        unplanned=grounds.materials.join(shown, on="material", how="anti")["material"].sort().to_list(),
        followed=followed,
        matters={
            tab: matters_of(
                plans, grounds, shown["material"], warnings if tab == RECOMMENDED else warnings.clear(), plan_month
            )
            for tab, plans in followed.items()
        },
        curve=tables.published(connection, "stock_curve", plan_month, "recommended"),
        grounds=grounds,
        figures=figures,
        models=models,
        changes={tab: changes(connection, plan_month, PLANS[tab]) for tab in followed}
        | {model: changed.filter(model=model) for model in models},
        flows=read_flows(connection, plan_month),
        warnings=warnings,
    )
