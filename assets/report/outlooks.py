"""Each material's history and forecast, and what the forecast has been worth."""

from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from assets.report.by_material import Row, derived_rows, total
from assets.report.charts import Chart, axis, chart, series
from assets.runtime.months import months_from

PAST_MONTHS = 36
PAST = f"""
    SELECT material, month, sum(quantity) AS quantity, sum(left_out) AS left_out FROM own
    WHERE month > (SELECT max(month) FROM own) - INTERVAL {PAST_MONTHS} MONTH GROUP BY ALL ORDER BY ALL
"""
# The least, since users write a huge price for "never".
PRICES = "SELECT material, min(unit_cost) AS price FROM own WHERE unit_cost > 0 GROUP BY ALL"


@dataclass(frozen=True)
class Outlook:
    past: list[Row]
    forecast: list[Row]
    accuracy: Row  # of `derived.forecast_accuracy`
    price: float | None  # turns a quantity into a sum of money, by which to rank what needs attention

    @property
    def expected(self) -> float:
        return total(self.forecast, "mean")

    @property
    def own_months(self) -> int:
        return sum(row["method"] == "planner" for row in self.forecast)

    def worth(self, quantity: float) -> float | None:
        return None if self.price is None else quantity * self.price

    def chart(self, unit: str) -> Chart | None:
        rows = self.past + self.forecast
        if not rows:
            return None
        months = months_from(min(row["month"] for row in rows), max(row["month"] for row in rows))
        at = {month: n for n, month in enumerate(months)}
        step = 12 if len(months) > 36 else 6 if len(months) > 18 else 3
        ticks = [n for month, n in at.items() if month.month % step == 1]
        exceptional = [(at[row["month"]], row["quantity"] + row["left_out"]) for row in self.past if row["left_out"]]
        interval = [(at[row["month"]], row["low"], row["high"]) for row in self.forecast]
        drawn = [
            series("Issued", "past", [(at[row["month"]], row["quantity"]) for row in self.past], "bars"),
            series("With one-offs and projects", "muted", exceptional, "dots"),
            series("Forecast", "rolling", [(at[row["month"]], row["mean"]) for row in self.forecast]),
            series("90% interval", "rolling", interval, "band"),
        ]
        x = axis("", labels=[f"{month:%b %Y}" for month in months], ticks=ticks)
        return chart(x, axis(unit, zero=True), (each for each in drawn if each["points"]))


def read_outlooks(connection: DuckDBPyConnection, plan_month: date) -> dict[str, Outlook]:
    past, forecasts, prices, accuracy = (
        derived_rows(connection, table, sql, plan_month)
        for table, sql in (
            ("past_demand", PAST),
            ("forecasts", "FROM own ORDER BY month"),
            ("prices", PRICES),
            ("forecast_accuracy", "FROM own"),
        )
    )
    return {
        material: Outlook(past[material], forecasts[material], row, next((p["price"] for p in prices[material]), None))
        for material, (row,) in accuracy.items()
    }
