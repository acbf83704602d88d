"""A plan as a buyer acts on it: the recommended one, and `rolling`'s where that is another."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import ClassVar

from duckdb import DuckDBPyConnection

from assets.demand.cut_off import month_end
from assets.report.bands import Band
from assets.report.by_material import Row, grouped, total, with_scenarios
from assets.report.charts import Chart, axis, chart, series
from assets.report.gaps import Gap, summed_gap
from assets.report.tables import query_month

RECOMMENDED = "recommended"
# The plans behind each of the page's tabs that shows sheets.
PLANS = {
    RECOMMENDED: "history.recommended_plans",
    "rolling": "(FROM history.current_plans WHERE model = 'rolling')",
}

_OWN = "SEMI JOIN plans USING (plan_id)"
PARTS = {
    "orders": """
        SELECT material, o.* FROM history.orders o JOIN plans USING (plan_id)
        ORDER BY kind = 'transfer', value DESC, source, location, delivery_date""",
    "contracts": f"""
        SELECT c.* EXCLUDE (value), coalesce(signed_for * price, 0) AS value FROM (FROM history.contracts {_OWN}) c
        LEFT JOIN (
            SELECT plan_id, location AS supplier, period, sum(quantity * unit_cost) / sum(quantity) AS price
            FROM history.purchases JOIN plans USING (plan_id)
            JOIN derived.prices USING (plan_month, material, location, month) GROUP BY ALL
        ) USING (plan_id, supplier, period)
        WHERE action != 'none' OR barred ORDER BY valid_from, supplier, period""",
    "openings": f"FROM history.openings {_OWN} WHERE opened ORDER BY warehouse",
    "costs": f"FROM history.costs {_OWN} WHERE abs(cost) >= 0.005",
    "months": f"""
        SELECT r.*, coalesce(bought, 0) AS bought, coalesce(short, 0) AS short FROM (FROM history.reserves {_OWN}) r
        LEFT JOIN (SELECT plan_id, month, sum(quantity) AS bought FROM history.purchases {_OWN} GROUP BY ALL)
            USING (plan_id, month)
        LEFT JOIN (
            SELECT plan_id, month, sum(quantity / scenarios) AS short
            FROM history.shortages JOIN plans USING (plan_id) GROUP BY ALL
        ) USING (plan_id, month)
        ORDER BY month""",
}


@dataclass(frozen=True)
class Sheet:
    """`plan` is its row of `history.plans`."""

    # The plan weighs these, but nobody is paid them.
    NOT_PAID: ClassVar = ("shortage", "risk")

    plan: Row
    orders: list[Row]
    contracts: list[Row]
    openings: list[Row]
    costs: list[Row]
    months: list[Row]

    @property
    def usable(self) -> bool:
        return self.plan["status"] in ("optimal", "feasible")

    @property
    def to_sign(self) -> list[Row]:
        return [row for row in self.contracts if row["action"] == "sign_now"]

    @property
    def purchases(self) -> list[Row]:
        """The orders that bring something into the network."""
        return [row for row in self.orders if row["kind"] != "transfer"]

    @property
    def paid(self) -> float:
        return total((row for row in self.costs if row["component"] not in self.NOT_PAID), "cost")

    @property
    def gap(self) -> Gap:
        return summed_gap([self.plan])

    def cost(self, component: str) -> float:
        return total((row for row in self.costs if row["component"] == component), "cost")

    @cached_property
    def bands(self) -> list[tuple[Row, Band]]:
        last_day = month_end(self.months[-1]["month"]) if self.months else date.min
        return [(row, Band.of(row, self.plan["model"], last_day)) for row in self.contracts]

    def chart(self, unit: str) -> Chart | None:
        if sum(total(self.months, column) for column in ("stock", "reserve", "short")) < 0.005:
            return None

        def points(column: str) -> list[tuple[int, float]]:
            return [(n, row[column]) for n, row in enumerate(self.months)]

        drawn = [series("Stock", "past", points("stock"), "bars")]
        if total(self.months, "reserve"):
            drawn.append(series("Reserve", "rolling", points("reserve"), "dashed"))
        if total(self.months, "short") >= 0.005:
            drawn.append(series("Short", "alarm-red", points("short")))
        return chart(axis("", labels=[f"{row['month']:%b}" for row in self.months]), axis(unit, zero=True), drawn)


def read_sheets(connection: DuckDBPyConnection, plan_month: date) -> dict[str, dict[str, Sheet]]:
    """By tab and material. A tab with nothing of its own to show is left out."""
    sheets: dict[str, dict[str, Sheet]] = {}
    shown: set[str] = set()
    for tab, table in PLANS.items():
        plans = query_month(connection, with_scenarios(table), plan_month).to_dicts()
        if shown.issuperset(plan["plan_id"] for plan in plans):
            continue
        shown.update(plan["plan_id"] for plan in plans)
        own = f"WITH plans AS MATERIALIZED ({with_scenarios(table)}) "
        parts = {
            name: grouped(query_month(connection, own + sql, plan_month).iter_rows(named=True), "plan_id")
            for name, sql in PARTS.items()
        }
        sheets[tab] = {
            plan["material"]: Sheet(plan, **{name: rows[plan["plan_id"]] for name, rows in parts.items()})
            for plan in plans
        }
    return sheets
